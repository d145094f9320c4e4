"""Each user's Bayesian linear regression, for all users at once.

The prior is theta ~ N(centre, diag(sd^2)) and the noise has sd sigma. With R = diag(sd / sigma),
the posterior covariance in units of the prior's sd is J = (I + R G R)^-1.
"""

from typing import NamedTuple

import numpy as np

from locud.policies.mixture.history import History
from locud.policies.mixture.matrices import invert_all


class Posterior(NamedTuple):
    """A row per user."""

    sd: np.ndarray  # the prior's
    covariance: np.ndarray  # J
    offset: np.ndarray  # (posterior mean - centre) / sd
    log_determinant: np.ndarray  # ln |I + R G R|


def regress(
    history: History, centre: np.ndarray, sd: np.ndarray, noise: float, out: np.ndarray
) -> Posterior:
    """`sd` has a row per user, or one for all. `out` receives J."""
    users, dim = history.moment.shape
    sd = np.broadcast_to(sd, (users, dim))
    log_determinant = invert_all(history.gram, sd / noise, out)
    unexplained = history.moment - (history.gram.reshape(-1, dim) @ centre).reshape(users, dim)
    return Posterior(sd, out, np.matvec(out, sd * unexplained / noise**2), log_determinant)


def squared_errors(history: History, theta: np.ndarray) -> np.ndarray:
    """sum (r - x.theta)^2 over each user's trusted samples"""
    fitted = np.vecdot(theta, np.matvec(history.gram, theta) - 2 * history.moment)
    return np.maximum(history.squares + fitted, 0)


def log_evidence(
    history: History, posterior: Posterior, centre: np.ndarray, noise: float
) -> np.ndarray:
    """ln p(rewards) with theta integrated out, less the term n ln(sigma sqrt(2 pi))"""
    errors = squared_errors(history, centre + posterior.sd * posterior.offset) / noise**2
    return -(errors + (posterior.offset**2).sum(axis=1) + posterior.log_determinant) / 2
