"""Which samples to trust: those that are probably neither a lie nor wild noise."""

from typing import Any

import numpy as np

from locud.kernels.medians import MAD_TO_SD
from locud.kernels.ridge import Pools
from locud.policies.mixture.chain import Chain, smooth
from locud.policies.mixture.errors import left_out, predictions
from locud.policies.mixture.history import Samples, bounds
from locud.policies.mixture.noise import (
    learn_excess,
    learn_noisiness,
    learn_wild,
    on_levels,
    tameness,
)
from locud.policies.mixture.population import Population
from locud.policies.mixture.rounds import Judge

CHAIN = Chain()
PATIENCE = 200  # From this many samples on, a user's lies are taken to be the minority.
LATEST = 50  # samples that show the present state, of a user or of everyone
TOO_HIGH = 2.0  # a mean standard residual


def first_judge(users: int) -> Judge:
    """It believes nothing, as there is no model yet."""
    return Judge(1.0, np.full(users, np.inf), 0.0, np.inf, 0.0, CHAIN, np.full(users, CHAIN.start))


def near_median(rewards: np.ndarray) -> np.ndarray:
    """Before there is a model, trust what is within 3 robust deviations of the densest half.

    The first cut is narrow, so that a third of lies cannot stretch it; the later ones widen it.
    """
    if on_levels(rewards):
        return np.ones(len(rewards), bool)
    ordered, half = np.sort(rewards), len(rewards) // 2
    first = (ordered[half:] - ordered[: len(rewards) - half]).argmin()
    near = ordered[first : first + half + 1]
    for _ in range(4):
        middle = np.median(near)
        trusted = np.abs(rewards - middle) <= 3 * MAD_TO_SD * np.median(abs(near - middle))
        near = rewards[trusted]
    return trusted


def review(
    samples: Samples,
    pairs: np.ndarray,
    fits: Pools,
    judge: Judge,
    population: Population,
) -> tuple[np.ndarray, Judge, np.ndarray]:
    """A verdict on each of the merged samples, the judge of those to come, and each item's excess.

    `fits` were made from the trusted samples, with the noise of `judge`.
    """
    users, features = len(judge.noisiness), fits.items[:, : len(population.centre)]
    edges, own = bounds(samples, users), judge.noisiness[samples.users]
    errors, variances = np.empty((2, len(own)))
    left_out(pairs, predictions(fits, samples), judge, samples, errors, variances)
    doubt = np.vecdot(features @ population.centre_covariance, features)
    # Quirks that were found since the fits count at once, or their samples would all be dropped.
    quirks = max(judge.quirks, population.quirks * (population.noise / judge.noise) ** 2)
    deviations = np.sqrt(judge.noise**2 * (own * (1 + quirks) + variances) + doubt[samples.items])
    z, lies = errors / deviations, np.empty(len(own))
    suspect = z - shortfalls(samples, errors, fits.theta[:, 0], population, features) / deviations
    z /= np.sqrt(1 + quirks)  # Real quirks have tails, and a favourite's is large by choice.

    smooth(judge.chain, edges, suspect, lies, judge.lying)
    levels = on_levels(samples.rewards)
    wild = 0.0 if levels else learn_wild(z, 1 - lies)
    verdicts = (1 - lies) * tameness(z, wild) > 0.5
    if groups := misfits(z, verdicts, edges):
        for rows, true in groups:  # They are judged again, by the median and spread of the true.
            again = (errors[rows] - np.median(errors[rows][true])) / deviations[rows]
            z[rows] = suspect[rows] = again / max(MAD_TO_SD * np.median(np.abs(again[true])), 1)
        smooth(judge.chain, edges, suspect, lies, judge.lying)
        verdicts = (1 - lies) * tameness(z, wild) > 0.5

    # Only on levels: elsewhere the noise is even, and the size of a residual says much of tastes.
    counted = verdicts & (levels and not quirks)
    excess = learn_excess(samples.items[counted], z[counted], deviations[counted], len(features))
    noisiness = learn_noisiness(samples.users[verdicts], (z * np.sqrt(own))[verdicts], users)
    return verdicts, judge._replace(wild=wild, noisiness=noisiness), excess


def shortfalls(
    samples: Samples,
    errors: np.ndarray,
    levels: np.ndarray,
    population: Population,
    features: np.ndarray,
) -> np.ndarray:
    """How far the user's own prediction is below the others', as far as noise could explain it.

    Lies that were once believed lower the user's fit, and would then vouch for each other. So a
    reward is held against the other users too, the more the less they differ. The level and the
    slopes count apart, since users may differ widely in taste and not at all in level.
    """
    in_level, noise = np.median(levels) - levels, population.scatter
    in_level /= 1 + (MAD_TO_SD * np.median(np.abs(in_level)) / noise) ** 2
    usual = (features[:, 1:] @ population.centre[1:])[samples.items]
    in_taste = usual - (samples.rewards - errors - levels[samples.users])
    in_taste /= 1 + population.spread[1:].mean() / noise**2
    return np.maximum(in_level[samples.users] + in_taste, 0)


def misfits(z: np.ndarray, verdicts: np.ndarray, edges: np.ndarray) -> list[tuple[slice, Any]]:
    """Where it is the fit that is wrong: the samples, and those of them that show the truth.

    Lies are taken to be the minority. So the fit is wrong for a user whose many samples are mostly
    dropped, and the latest too. It is wrong for everyone if that holds of all samples, or if the
    users' latest rewards are far too high: then it was made from lies.
    """
    counts = np.diff(edges)
    each = LATEST // np.count_nonzero(counts) + 1
    latest = (edges[1:, None] - 1 - np.arange(each))[np.arange(each) < counts[:, None]]
    if max(verdicts.mean(), verdicts[latest].mean()) < 1 / 2:
        return [(slice(None), ~verdicts)]
    if np.mean(z[latest].clip(-CHAIN.clip, CHAIN.clip)) > TOO_HIGH:
        return [(slice(None), latest)]
    before = np.append(0, np.cumsum(verdicts))
    mostly = 2 * np.diff(before[edges]) < counts
    lately = 2 * (before[edges[1:]] - before[np.maximum(edges[1:] - LATEST, 0)]) < LATEST
    users = np.flatnonzero(mostly & lately & (counts >= PATIENCE))
    parts = [slice(edges[user], edges[user + 1]) for user in users]
    return [(rows, ~verdicts[rows]) for rows in parts]
