"""Each user's Bayesian linear regression, for all users at once.

The prior is theta ~ N(centre, diag(sd^2)) and the user's noise has sd sigma. With
R = diag(sd / sigma), the posterior covariance in units of the prior's sd is
J = (I + R G R)^-1.
"""

from typing import NamedTuple

import numpy as np

from locud.policies.mixture.history import Sums
from locud.policies.mixture.matrices import invert_all


class Posterior(NamedTuple):
    """A row per user."""

    sd: np.ndarray  # the prior's
    covariance: np.ndarray  # J
    offset: np.ndarray  # (posterior mean - centre) / sd
    log_determinant: np.ndarray  # ln |I + R G R|


def regress(
    sums: Sums, centre: np.ndarray, sd: np.ndarray, noise: np.ndarray, out: np.ndarray
) -> Posterior:
    """`sd` is per axis, and `noise` per user. `out` receives J."""
    users, dim = sums.moment.shape
    sd = np.broadcast_to(sd, (users, dim))
    log_determinant = invert_all(sums.gram, sd / noise[:, None], out)
    unexplained = sums.moment - (sums.gram.reshape(-1, dim) @ centre).reshape(users, dim)
    offset = np.matvec(out, sd * unexplained / noise[:, None] ** 2)
    return Posterior(sd, out, offset, log_determinant)


def squared_errors(sums: Sums, theta: np.ndarray) -> np.ndarray:
    """sum (r - x.theta)^2 over each user's trusted samples, less what quirks explain"""
    fitted = np.vecdot(theta, np.matvec(sums.gram, theta) - 2 * sums.moment)
    return np.maximum(sums.squares - sums.in_quirks + fitted, 0)


def log_evidence(
    sums: Sums, posterior: Posterior, centre: np.ndarray, noise: np.ndarray
) -> np.ndarray:
    """ln p(rewards) with theta integrated out, less the term n ln(sigma sqrt(2 pi))"""
    errors = squared_errors(sums, centre + posterior.sd * posterior.offset) / noise**2
    return -(errors + (posterior.offset**2).sum(axis=1) + posterior.log_determinant) / 2
