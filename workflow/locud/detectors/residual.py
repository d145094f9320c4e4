"""The detector `residual`, our extension: whose rewards does no single preference explain?

Each user's rewards are compared with a robust regression on that user's own samples, so clusters
play no part. The evidence is a likelihood ratio E. An honest user's has mean at most 1, so 1 / E
is a p-value by Markov's inequality, and the Benjamini-Hochberg rule on such p-values holds the
false discovery rate whatever their dependence.
"""

import numpy as np
from scipy.special import logsumexp
from scipy.stats import false_discovery_control

from locud.detectors.detection import Detection
from locud.errors import real_number
from locud.policies.mixture.gaussian import regress
from locud.policies.mixture.history import History, filled, held, settle
from locud.policies.mixture.policy import Mixture
from locud.policies.mixture.population import Population

# The alternatives: this share of a user's residuals is this many times as wide as the noise.
SHARES = (0.002, 0.02, 0.2)
WIDTHS = (3.0, 8.0)
STRETCH = 16  # rounds of one user
SLOTS_AT_ONCE = 2**17


def residual(policy: Mixture, *, rate: float = 0.05) -> Detection:
    """Flag users at the false discovery rate `rate`. The score is ln E."""
    rate = real_number("rate", rate, 0, 1)
    history, population = policy.history, policy.population
    scores = np.zeros(policy.users)
    # Until the noise level is roughly known, nothing is evidence.
    if population.noise_error < 0.5:
        step = max(1, SLOTS_AT_ONCE // history.items.shape[1])
        for start in range(0, policy.users, step):
            rows = slice(start, start + step)
            part = History(history.features, *(column[rows].copy() for column in history[1:]))
            scores[rows] = log_evidence(part, standard_residuals(part, population, rows))
    p_values = np.exp(-np.maximum(scores, 0))
    flags = (false_discovery_control(p_values) <= rate) & (rate > 0)
    return Detection(scores, flags, {"p_value": p_values})


def standard_residuals(history: History, population: Population, rows: slice) -> np.ndarray:
    """Per user and slot, scaled so that an honest user's vary no more than independent N(0, 1).

    It changes `history`. The prior is wide and the noise level is an upper confidence bound, so
    that neither an unusual taste nor a low estimate passes for a lie.
    """
    present = filled(history)
    # Someone the policy mostly disbelieves may only be unusual: fit all that they said.
    doubted = 2 * history.trusted.sum(axis=1) <= held(history)
    history.trusted[doubted] = present[doubted]
    settle(history)

    centre, noise = population.centre, population.noise * np.exp(1.5 * population.noise_error)
    usual = population.spread.mean() + centre @ centre / len(centre)
    sd = np.sqrt(2 * (population.oddness[rows, None] * population.spread + usual))
    fit = regress(history, centre, sd, noise, np.empty(history.gram.shape))
    means = (centre + sd * fit.offset) @ history.features.T
    errors = np.where(present, history.rewards - np.take_along_axis(means, history.items, 1), 0)
    # A dropped sample is not in the fit, so the fit's own error adds to its variance.
    for user in np.flatnonzero((dropped := present & ~history.trusted).any(axis=1)):
        x = history.features[history.items[user, dropped[user]]] * sd[user] / noise
        errors[user, dropped[user]] /= np.sqrt(1 + np.vecdot(x @ fit.covariance[user], x))
    return errors / noise


def log_evidence(history: History, residuals: np.ndarray) -> np.ndarray:
    """ln E per user: the mean of the likelihood ratios from four views of the residuals."""
    users, slots = np.nonzero(filled(history))
    values, (count, window) = residuals[users, slots], residuals.shape
    # Single rewards show blatant lies, stretches of time a faint burst, and items a promotion.
    groupings = (slots, window), (slots // STRETCH, window), (history.items[users, slots], None)
    views = []
    for groups, most in groupings:
        most = most or len(history.features)
        sizes = np.bincount(users * most + groups)
        used = np.flatnonzero(sizes)
        squares = np.bincount(users * most + groups, values)[used] ** 2 / sizes[used]
        views.append(log_ratios(squares, used // most, count))

    # Of the n samples that have left the window, one may be a lie: E >= ratio(the worst) / n.
    gone = history.served - held(history)
    worst = log_density_ratio(history.worst, WIDTHS[-1]) - np.log(np.maximum(gone, 1))
    views.append(np.where(gone > 0, worst, -np.inf))
    return logsumexp(views, axis=0) - np.log(len(views))


def log_density_ratio(squares: np.ndarray, width: float) -> np.ndarray:
    """ln of the density of N(0, width^2) over that of N(0, 1), at z^2 = squares"""
    return squares * (1 - width**-2) / 2 - np.log(width)


def log_ratios(squares: np.ndarray, owners: np.ndarray, users: int) -> np.ndarray:
    """ln of the mean over the alternatives of prod (1 - share + share * density ratio), per user"""
    sums = []
    for width in WIDTHS:
        logs = log_density_ratio(squares, width)
        excess = np.maximum(logs - 100, 0)  # It is added afterwards, so that nothing overflows.
        ratios = np.exp(logs - excess)
        for share in SHARES:
            terms = np.log(1 - share + share * ratios) + excess
            sums.append(np.bincount(owners, terms, users))
    return logsumexp(sums, axis=0) - np.log(len(sums))
