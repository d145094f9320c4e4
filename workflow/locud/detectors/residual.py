"""The detector `residual`, our extension: whose rewards does no single preference explain?

It regresses each user's rewards on the items, and takes up to three views of the residuals. None
assumes a distribution or a level of the noise. The p-values are approximate: docs/mixture.md.

The first view asks whether some stretch of a user's rounds is lower, or higher, than the others.
Take a positive number f per round. If every order of them is as likely, each is a fair draw from
those that remain, so f over their mean has expectation 1, whatever came before. So has the product
over a stretch, and so has a weighted mean E of such products, taken forwards or backwards in time.
1 / E is then a p-value, whatever the noise's distribution.
"""

import math
import warnings

import numpy as np
from scipy.linalg.lapack import dposv
from scipy.special import bdtrc, log_ndtr, logsumexp
from scipy.stats import false_discovery_control

from locud.detectors.detection import Detection
from locud.errors import real_number
from locud.kernels.cache import kernel
from locud.kernels.memory import require_memory
from locud.policies.constants import MAD_TO_SD
from locud.policies.mixture.history import BYTES_PER_SAMPLE, Samples, user_starts
from locud.policies.mixture.noise import on_levels
from locud.policies.mixture.policy import Mixture

EDGE = 0.02  # No mean is taken to be nearer than this to an end of a scale from 0 to 1.

WINSOR = 5.0  # A residual moves the fit no more than one of this many deviations would.

TILTS = (-4.0, -2.0, -1.0, 1.0, 2.0, 4.0)  # f = exp(tilt z).
CLIP = 4.0
FROM_THE_START = 0.5  # the weight of the stretches that begin with the user's first round
ENDING = 0.02  # The weights of the stretches' lengths are geometric, with this rate.

FEWEST_PEERS = 10
FEWEST_SAMPLES = 30
FAR = 4.0  # robust deviations
LEEWAY = 2.0  # An honest user may have this many times the usual share of far residuals.


def residual(policy: Mixture, *, rate: float = 0.05) -> Detection:
    """Flag users at the false discovery rate `rate`. A positive score is -ln of the p-value."""
    rate = real_number("rate", rate, 0, 1)
    samples = policy.samples
    require_memory(BYTES_PER_SAMPLE * len(samples.users), "The detector residual")
    starts = user_starts(samples, policy.users)
    views = take_views(policy, samples, starts)
    # An honest user's E passes 2 with probability at most a half.
    calibrated = 2 * np.diff(starts) @ (views[0] > np.log(2)) <= starts[-1]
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


def take_views(policy: Mixture, samples: Samples, starts: np.ndarray) -> list[np.ndarray]:
    """-ln p per user, from each view that can be taken. The first compares a user with itself."""
    rewards, least = samples.rewards, policy.population.noise / 2
    errors = residuals(policy, samples, starts)
    if policy.population.quirks:
        return apart_from_quirks(policy, samples, errors, least)
    if not on_levels(rewards):
        peers = against_peers(errors, samples.items, starts)
        return [stretch_evidence(starts, least, errors), *peers]
    if len(rewards) and np.ptp(rewards):
        # Rewards vary less where their mean nears an end of the scale, as it does with learning.
        means = ((rewards - errors - rewards.min()) / np.ptp(rewards)).clip(EDGE, 1 - EDGE)
        errors /= 2 * np.sqrt(means * (1 - means))
    # The shape of such a residual depends on the fit, so the rewards themselves must agree.
    return [stretch_evidence(starts, least, errors, rewards)]


def apart_from_quirks(
    policy: Mixture, samples: Samples, errors: np.ndarray, least: float
) -> list[np.ndarray]:
    """First rewards for an item are held against each other, and so are repeats.

    Only items with a good quirk are repeated, so a mix of the two would rise for every user.
    """
    is_first, is_repeated, within = firsts_and_repeats(samples, len(policy.items))
    firsts, repeats = (
        user_starts(samples.take(some), policy.users) for some in (is_first, is_repeated)
    )
    return [
        stretch_evidence(firsts, least, errors[is_first], samples.rewards[is_first]),
        stretch_evidence(repeats, least, within),
    ]


def residuals(policy: Mixture, samples: Samples, starts: np.ndarray) -> np.ndarray:
    """The residuals of a ridge regression round the policy's belief. Quirks stay in them.

    The order of the samples plays no part in it, nor does the policy's trust.
    """
    population, features, noises = policy.population, policy.sums.features, policy.population.noises
    ridges, limits = noises[:, None] ** 2 / population.spread, WINSOR * population.scatter
    errors, places = samples.rewards.copy(), np.empty(len(features), np.intp)
    for user in np.flatnonzero(np.diff(starts)):
        rows, limit = slice(*starts[user : user + 2]), limits * noises[user] / population.noise
        items, sizes = samples.items[rows], np.bincount(samples.items[rows])
        seen = np.flatnonzero(sizes)
        places[seen] = np.arange(len(seen))
        x, sizes, groups = features[seen], sizes[seen], places[items]
        own = errors[rows] - (x @ policy.estimates[user])[groups]
        totals = np.bincount(groups, np.minimum(np.maximum(own, -limit), limit))
        weighted = x.T / (1 + sizes * population.quirks)
        gram = (weighted * sizes) @ x
        gram.flat[:: len(gram) + 1] += ridges[user]
        errors[rows] = own - (x @ dposv(gram, weighted @ totals)[1])[groups]
    return errors


def firsts_and_repeats(samples: Samples, items: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Marks on each pair's first sample and on those of pairs with several, and their residuals.

    Those are from the pair's own mean, and scaled to one variance.
    """
    keys = samples.users.astype(np.int64) * items + samples.items
    _, firsts, pair, sizes = np.unique(keys, True, True, True)
    is_first, is_repeated = np.zeros(len(keys), bool), sizes[pair] > 1
    is_first[firsts] = True
    within = samples.rewards - (np.bincount(pair, samples.rewards) / sizes)[pair]
    return is_first, is_repeated, within[is_repeated] / np.sqrt(1 - 1 / sizes[pair][is_repeated])


def stretch_evidence(starts: np.ndarray, least: float, *series: np.ndarray) -> np.ndarray:
    """ln E per user. Of several series, each tilt takes the weakest, so one valid one is enough."""
    logs = np.min([tilted_evidence(starts, least, errors) for errors in series], axis=0)
    return logsumexp(logs, axis=(0, 1)) - np.log(2 * len(TILTS))


def tilted_evidence(starts: np.ndarray, least: float, errors: np.ndarray) -> np.ndarray:
    """ln E per tilt, direction and user. z is in the user's deviations, or in `least` if larger."""
    counts = np.diff(starts)
    owners = np.repeat(np.arange(len(counts)), counts)

    def mean(values: np.ndarray) -> np.ndarray:
        return np.bincount(owners, values, len(counts)) / np.maximum(counts, 1)

    centred = errors - mean(errors)[owners]
    z = (centred / np.maximum(np.sqrt(mean(centred**2)), least)[owners]).clip(-CLIP, CLIP)
    logs = np.zeros((len(TILTS), 2, len(counts)))
    for tilt, (forward, backward) in zip(TILTS, logs, strict=True):
        values = np.exp(tilt * z)
        sum_stretches(values[::-1].copy(), len(z) - starts[::-1], backward)
        sum_stretches(values, starts, forward)
    logs[:, 1] = logs[:, 1, ::-1]
    return logs


@kernel
def sum_stretches(values: np.ndarray, starts: np.ndarray, out: np.ndarray) -> None:
    """ln of the weighted mean, over all of a user's stretches, of the product of their stakes.

    A stake is a value over the mean of those from it on. The stakes replace the values.
    """
    for user in range(len(out)):
        first, stop = starts[user], starts[user + 1]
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


def against_peers(errors: np.ndarray, items: np.ndarray, starts: np.ndarray) -> list[np.ndarray]:
    """-ln p per user, for too many far residuals and for residuals that go with the item.

    Lies that go on throughout show only in these ways, against the other users.
    The list is empty if the peers are too few, or if their own residuals go with the item.
    """
    judged = np.flatnonzero(np.diff(starts) >= FEWEST_SAMPLES)
    if len(judged) < FEWEST_PEERS:
        return []
    rows, counts = (
        [slice(starts[user], starts[user + 1]) for user in judged],
        np.diff(starts)[judged],
    )
    scales = MAD_TO_SD * np.array([middle(np.abs(errors[part])) for part in rows])
    if not np.median(scales):
        return []
    # Nobody is held to less noise than the usual user has.
    scales = np.maximum(scales, np.median(scales))
    measures = [
        measure(errors[part] / s, items[part]) for part, s in zip(rows, scales, strict=True)
    ]
    far, item_z = np.array(measures).T
    views = np.zeros((2, len(starts) - 1))
    views[0, judged] = -np.log(np.maximum(too_many(far, counts), 1e-300))
    if (known := ~np.isnan(item_z)).any():
        usual = np.quantile(item_z[known], 0.5, weights=counts[known], method="inverted_cdf")
        if usual > 1:
            return []
    if known.sum() < FEWEST_PEERS:
        return [views[0]]
    width = max(MAD_TO_SD * np.median(np.abs(item_z[known] - usual)), 1)
    views[1, judged[known]] = -log_ndtr((max(usual, 0) - item_z[known]) / width)
    return list(views)


def too_many(far: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Binomial p-values. The usual share is of the users whom the last pass did not suspect."""
    share = np.median((far + 1) / counts)
    for _ in range(3):
        p_values = bdtrc(far - 1, counts, min(LEEWAY * share, 1))
        plain = p_values > 0.01
        share = (far[plain].sum() + 1) / max(counts[plain].sum(), 1)
    return p_values


def middle(values: np.ndarray) -> float:
    return np.partition(values, len(values) // 2)[len(values) // 2]


def measure(z: np.ndarray, items: np.ndarray) -> tuple[int, float]:
    """How many are far, and a normal score of the analysis of variance of z by item, or NaN."""
    far = int((np.abs(z) > FAR * (1 + 3 / len(z) ** 0.5)).sum())  # The scale is an estimate.
    z = z.clip(-3, 3)
    sizes, sums = np.bincount(items), np.bincount(items, z)
    groups, explained = np.count_nonzero(sizes), sums @ (sums / np.maximum(sizes, 1))
    if len(z) - groups < FEWEST_SAMPLES:
        return far, np.nan
    # The fit takes some of the items' share, so the test errs on the safe side.
    ratio = np.cbrt(explained / groups / max((z @ z - explained) / (len(z) - groups), 0.5))
    a, b = 2 / (9 * groups), 2 / (9 * (len(z) - groups))  # Paulson's approximation to F
    return far, ((1 - b) * ratio - (1 - a)) / (a + b * ratio**2) ** 0.5
