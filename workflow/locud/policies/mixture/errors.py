"""What a user's regression predicts for each of the samples, and how far it errs."""

import numpy as np

from locud.kernels.cache import kernel
from locud.kernels.halves import quadratic_form
from locud.kernels.ridge import Pools, dot
from locud.policies.mixture.history import COUNT, SUM, Samples
from locud.policies.mixture.rounds import Judge


def predictions(fits: Pools, samples: Samples) -> np.ndarray:
    """x.theta and q for each of the merged samples."""
    fitted = np.empty((len(samples.users), 2))
    predict(fits, samples, fitted, np.full((len(fits.items), 3), -1.0))
    return fitted


@kernel
def predict(fits: Pools, samples: Samples, fitted: np.ndarray, known: np.ndarray) -> None:
    """Shortcut: `known` holds per item the last user that had it, and that user's two values."""
    for at in range(len(fitted)):
        user, item = samples.users[at], samples.items[at]
        if known[item, 0] != user:
            known[item, 0], known[item, 1] = user, dot(fits.items[item], fits.theta[user])
            known[item, 2] = quadratic_form(fits.inverse[user], fits.items[item], fits.rows)
        fitted[at, 0], fitted[at, 1] = known[item, 1], known[item, 2]


@kernel
def left_out(
    pairs: np.ndarray,
    fitted: np.ndarray,
    judge: Judge,
    samples: Samples,
    errors: np.ndarray,
    variances: np.ndarray,
) -> None:
    """Each sample's error, and its q, under the regression on the user's other samples."""
    for at in range(len(errors)):
        user, reward = samples.users[at], samples.rewards[at]
        mean, q = fitted[at, 0], fitted[at, 1]
        weight, target = samples.trusted[at] / judge.noisiness[user], reward
        if judge.quirks > 0 and samples.trusted[at]:  # What `believe` added, were it the last.
            pair = pairs[user, samples.items[at]]
            before = 1 + (pair[COUNT] - 1) * judge.quirks
            target = before * reward - judge.quirks * (pair[SUM] - reward)
            weight /= before * (before + judge.quirks)
        rest = max(1 - q * weight, 1e-9)
        errors[at], variances[at] = reward - target + (target - mean) / rest, q / rest
