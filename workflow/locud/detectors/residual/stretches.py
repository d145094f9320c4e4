"""For `residual`: is some stretch of a user's rounds lower, or higher, than the user's others?

Take a positive number f per round. If every order of them is as likely, each is a fair draw from
those that remain, so f over their mean has expectation 1, whatever came before. So has the product
over a stretch, and so has a weighted mean E of such products, taken forwards or backwards in time.
1 / E is then a p-value, whatever the noise's distribution.
"""

import math

import numpy as np
from scipy.special import logsumexp

from locud.kernels.cache import kernel

TILTS = (-4.0, -2.0, -1.0, 1.0, 2.0, 4.0)  # f = exp(tilt z).
CLIP = 4.0
FROM_THE_START = 0.5  # the weight of the stretches that begin with the user's first round
ENDING = 0.02  # The weights of the stretches' lengths are geometric, with this rate.


def stretch_evidence(edges: np.ndarray, least: float, *series: np.ndarray) -> np.ndarray:
    """ln E per user. Of several series, each tilt takes the weakest, so one valid one is enough."""
    logs = np.min([tilted_evidence(edges, least, errors) for errors in series], axis=0)
    return logsumexp(logs, axis=(0, 1)) - np.log(2 * len(TILTS))


def tilted_evidence(edges: np.ndarray, least: float, errors: np.ndarray) -> np.ndarray:
    """ln E per tilt, direction and user. z is in the user's deviations, or in `least` if larger."""
    counts = np.diff(edges)
    owners = np.repeat(np.arange(len(counts)), counts)

    def mean(values: np.ndarray) -> np.ndarray:
        return np.bincount(owners, values, len(counts)) / np.maximum(counts, 1)

    centred = errors - mean(errors)[owners]
    z = (centred / np.maximum(np.sqrt(mean(centred**2)), least)[owners]).clip(-CLIP, CLIP)
    logs = np.zeros((len(TILTS), 2, len(counts)))
    for tilt, (forward, backward) in zip(TILTS, logs, strict=True):
        values = np.exp(tilt * z)
        sum_stretches(values[::-1].copy(), len(z) - edges[::-1], backward)
        sum_stretches(values, edges, forward)
    logs[:, 1] = logs[:, 1, ::-1]
    return logs


@kernel
def sum_stretches(values: np.ndarray, edges: np.ndarray, out: np.ndarray) -> None:
    """ln of the weighted mean, over all of a user's stretches, of the product of their stakes.

    A stake is a value over the mean of those from it on. The stakes replace the values.
    """
    for user in range(len(out)):
        first, stop = edges[user], edges[user + 1]
        total = 0.0
        for at in range(stop - 1, first - 1, -1):
            total += values[at]
            values[at] *= (stop - at) / total
        beginning = (1 - FROM_THE_START) / (stop - first)
        running, ended, taken = FROM_THE_START, 0.0, 0.0
        for at in range(first, stop):
            running = (running + beginning) * values[at]
            ended += running * ENDING
            running *= 1 - ENDING
            if running > 1e200:  # A factor is taken out, so that nothing overflows.
                running, ended, beginning = running * 1e-100, ended * 1e-100, beginning * 1e-100
                taken += math.log(1e100)
        out[user] = math.log(ended + running) + taken if stop > first else 0.0
