"""The detector `residual`, our extension: whose rewards does no single preference explain?

It regresses each user's rewards on the items, and takes up to three views of the residuals. None
assumes a distribution or a level of the noise. The p-values are approximate: docs/mixture.md.
"""

import warnings

import numpy as np
from scipy.stats import false_discovery_control

from locud.detectors.detection import Detection
from locud.detectors.residual.leftovers import firsts_and_repeats, leftovers
from locud.detectors.residual.peers import against_peers
from locud.detectors.residual.stretches import stretch_evidence
from locud.errors import real_number
from locud.policies.mixture.history import Samples, bounds
from locud.policies.mixture.noise import on_levels
from locud.policies.mixture.policy import Mixture

EDGE = 0.02  # No mean is taken to be nearer than this to an end of a scale from 0 to 1.


def residual(policy: Mixture, *, rate: float = 0.05) -> Detection:
    """Flag users at the false discovery rate `rate`. A positive score is -ln of the p-value."""
    rate = real_number("rate", rate, 0, 1)
    samples = policy.samples
    edges = bounds(samples, policy.users)
    views = take_views(policy, samples, edges)
    # An honest user's E passes 2 with probability at most a half.
    calibrated = 2 * np.diff(edges) @ (views[0] > np.log(2)) <= edges[-1]
    scores = np.max(views, axis=0) - np.log(len(views))

    p_values = np.exp(-np.maximum(scores, 0))
    flags = (false_discovery_control(p_values) <= rate) & (rate > 0)
    if not calibrated:
        if flags.any():
            warnings.warn(
                "residual flags nobody: most users' rewards have changed over time, so it cannot "
                "tell a lie from a change of the world. Its scores still rank the users.",
                stacklevel=3,
            )
        flags[:], p_values[:] = False, 1
    evidence = {"p_value": p_values, "calibrated": np.full(policy.users, calibrated)}
    return Detection(scores, flags, evidence)


def take_views(policy: Mixture, samples: Samples, edges: np.ndarray) -> list[np.ndarray]:
    """-ln p per user, from each view that can be taken. The first compares a user with itself."""
    rewards, least = samples.rewards, policy.population.noise / 2
    errors = leftovers(policy, samples, edges)
    if policy.population.quirks:
        return apart_from_quirks(policy, samples, errors, least)
    if not on_levels(rewards):
        peers = against_peers(errors, samples.items, edges)
        return [stretch_evidence(edges, least, errors), *peers]
    if len(rewards) and np.ptp(rewards):
        # Rewards vary less where their mean nears an end of the scale, as it does with learning.
        means = ((rewards - errors - rewards.min()) / np.ptp(rewards)).clip(EDGE, 1 - EDGE)
        errors /= 2 * np.sqrt(means * (1 - means))
    # The shape of such a residual depends on the fit, so the rewards themselves must agree.
    return [stretch_evidence(edges, least, errors, rewards)]


def apart_from_quirks(
    policy: Mixture, samples: Samples, errors: np.ndarray, least: float
) -> list[np.ndarray]:
    """First rewards for an item are held against each other, and so are repeats.

    Only items with a good quirk are repeated, so a mix of the two would rise for every user.
    """
    is_first, is_repeated, within = firsts_and_repeats(samples, len(policy.items))
    firsts, repeats = (bounds(samples.take(some), policy.users) for some in (is_first, is_repeated))
    return [
        stretch_evidence(firsts, least, errors[is_first], samples.rewards[is_first]),
        stretch_evidence(repeats, least, within),
    ]
