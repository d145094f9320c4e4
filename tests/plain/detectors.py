"""OCCUD, after examples/robust_club.py, and GCUD in plain NumPy. Both read a plain `Graph`."""

import numpy as np

from plain.policies import f


def occud(policy):
    """Each user's gap and threshold. The score is their ratio, and above 1 it is a flag."""
    constants, users = policy.constants, range(len(policy.n))
    gaps, thresholds = np.transpose([policy.occud.inequality(user) for user in users])
    if constants.occud_rule != "algorithm":
        visits = np.array(policy.n, float)
        if constants.occud_rule == "released":
            visits[:] = constants.rounds / len(users)
        thresholds = 8 * (f(visits) + f(np.array([visits[policy.pool(i)].sum() for i in users])))
    return gaps, constants.occud_factor * thresholds


def gcud(policy, share):
    """Each user's score and flag. Among equal scores the lower user index is flagged first."""
    users = range(len(policy.n))
    scores = [np.linalg.norm(policy.theta([i]) - policy.theta(policy.pool(i))) for i in users]
    flags = np.zeros(len(users), bool)
    for label in set(policy.clusters):
        ranked = sorted(np.flatnonzero(policy.clusters == label), key=lambda i: -scores[i])
        flags[ranked[: round(share * len(ranked))]] = True
    return np.array(scores), flags
