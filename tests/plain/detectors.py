"""OCCUD (Algorithm 2) and GCUD in plain NumPy. Both read a `plain.policies.Graph`."""

import numpy as np

from plain.policies import f
from plain.protocols import radius


def occud_threshold(policy, user):
    constants, members = policy.constants, policy.pool(user)
    if constants.protocol in ("released", "recovered"):
        visits = constants.rounds / len(policy.n)
        return 8 * (f(visits) + f(members.sum() * visits))
    ridge, delta, alpha_c = constants.ridge, 1 / constants.rounds, constants.offset
    own_radius = radius(policy.dim, policy.n[user], ridge, delta)
    cluster_radius = radius(policy.dim, policy.n[members].sum(), ridge, delta) + alpha_c
    own_least = np.linalg.eigvalsh(policy.unweighted_M[user]).min() + ridge
    cluster_least = np.linalg.eigvalsh(policy.sums(members)[0]).min()
    return own_radius / np.sqrt(own_least) + cluster_radius / np.sqrt(cluster_least)


def occud(policy):
    """Each user's gap and threshold. The score is their ratio, and above 1 it is a flag."""
    gaps, thresholds = [], []
    for user in range(len(policy.n)):
        own = np.linalg.solve(policy.prior + policy.unweighted_M[user], policy.unweighted_b[user])
        gaps.append(np.linalg.norm(own - policy.theta(policy.pool(user))))
        thresholds.append(policy.constants.occud_factor * occud_threshold(policy, user))
    return np.array(gaps), np.array(thresholds)


def gcud(policy, share):
    """Each user's score and flag. Among equal scores the lower user index is flagged first."""
    users = range(len(policy.n))
    scores = [np.linalg.norm(policy.theta([i]) - policy.theta(policy.pool(i))) for i in users]
    flags = np.zeros(len(users), bool)
    for label in set(policy.clusters):
        ranked = sorted(np.flatnonzero(policy.clusters == label), key=lambda i: -scores[i])
        flags[ranked[: round(share * len(ranked))]] = True
    return np.array(scores), flags
