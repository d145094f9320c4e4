"""The policy `mixture`: when to refit, and in what order."""

from typing import Any

import numpy as np

from locud.kernels.choice import Bonus
from locud.kernels.ridge import make_pools, pool_bytes
from locud.policies.compiled import CompiledPolicy
from locud.policies.mixture.beliefs import set_beliefs, set_posteriors
from locud.policies.mixture.clusters import (
    FIRST_WITHIN,
    Likelihoods,
    fit_clusters,
    learn_within,
    likelihoods,
)
from locud.policies.mixture.history import (
    BYTES_PER_SAMPLE,
    FEWEST_KEPT,
    Samples,
    kept,
    make_samples,
    make_sums,
    merged,
    most_kept,
    settle,
    weigh,
)
from locud.policies.mixture.population import (
    Population,
    Posterior,
    false_scatter,
    first_guess,
    fit_users,
    learn_variances,
    log_evidence,
    regress,
)
from locud.policies.mixture.quirks import learn_quirks, top_of_scale
from locud.policies.mixture.rounds import Beliefs, play
from locud.policies.mixture.trust import first_trust, near_median, review

FIRST_REFIT = 16
LEAST_OPTIMISM, MOST_OPTIMISM = 0.5, 2.5
SLOWNESS = 5  # A user's rounds per item for which optimism grows by 1

FLAT = 1e-9  # A column that varies by less than this share of its size is constant.


class Mixture(CompiledPolicy):
    """Robust, clustered, empirical-Bayes UCB. It has no constants to tune."""

    def __init__(self, items: np.ndarray, users: int) -> None:
        super().__init__(items, users)
        features = coordinates(self.items)
        users, dim = self.users, features.shape[1]
        each = 2 * pool_bytes(features) + 28 * dim**2 + 1000 * dim + 24 * len(features)
        self._require_memory(each + FEWEST_KEPT * BYTES_PER_SAMPLE)

        self.sums = make_sums(features, users)
        self.population = first_guess(self.sums)
        self.pool_of, self._last_refit, self.next_refit = np.arange(users), 0, FIRST_REFIT
        self._judged, self._fresh = make_samples(0), make_samples(FIRST_REFIT)
        self._trust, self._bonus = first_trust(users), Bonus(0.0, False, False, dim)
        self._membership, self._within = np.ones((users, 1)), FIRST_WITHIN
        self._pools = make_pools(features, users, 1.0, users)  # what users are served by
        self._beliefs = Beliefs(self._pools, np.zeros(self.sums.pairs.shape, np.float32))
        self._fits = make_pools(features, users, 1.0, 0)  # what samples are judged by
        self._covariances = np.empty((2, users, dim, dim))
        self._triangles = np.empty((users, dim * (dim + 1) // 2), np.float32)

    @property
    def samples(self) -> Samples:
        """A copy of all that are kept: by user, and each user's in order of time."""
        return merged(self._judged, self._fresh.take(slice(self.finished - self._last_refit)))

    @property
    def estimates(self) -> np.ndarray:
        """The mean of each user's belief, in the coordinates of `sums.features`."""
        return self._pools.theta[:, : self.sums.moment.shape[1]]

    @property
    def clusters(self) -> np.ndarray:
        """Each user's likeliest cluster. A loner has a label of its own."""
        labels = self._membership.argmax(axis=1)
        labels = np.where(labels == 0, self._membership.shape[1] + np.arange(self.users), labels)
        return np.unique(labels, return_inverse=True)[1]

    def _loop(self) -> tuple[Any, ...]:
        model = self._beliefs, self.pool_of, self._trust, self._bonus
        return play, *model, self._fresh, self._last_refit

    def _refit(self) -> None:
        dim = self.sums.moment.shape[1]
        warm = max(2 * self.users, 4 * dim, 2 * FIRST_REFIT)
        warming_up = self.finished < warm
        self._review(warming_up)
        self._fit(warming_up)
        growth = 2 if warming_up else 0.2 if self.finished < 2 * dim * self.users else 0.5
        wait = min(int(self.finished * growth), self.users * most_kept(self.users) // 2)
        wait = min(wait, warm - self.finished) if warming_up else wait
        self._fresh = make_samples(wait)
        self._last_refit, self.next_refit = self.finished, self.finished + wait

    def _review(self, warming_up: bool) -> None:
        """Decide anew which samples to trust."""
        samples = self.samples
        if warming_up:
            settle(self.sums, samples, near_median(samples.rewards))
            self.population = first_guess(self.sums)
        else:
            sums, population, had_quirks = self.sums, self.population, self._trust.quirks
            verdicts, self._trust, population.excess = review(
                samples, sums.pairs, self._fits, self._trust, population
            )
            settle(sums, samples, verdicts)
            population.noisiness = self._trust.noisiness
            if population.quirks or had_quirks:
                weigh(sums, population.quirks)
                self._beliefs.pairs[:] = sums.pairs
                self._trust = self._trust._replace(top=top_of_scale(sums.pairs, population.noise))
        self._judged = kept(samples, self.users)

    def _fit(self, warming_up: bool) -> None:
        """Fit the population, then the clusters, and give each user a new belief."""
        sums, population = self.sums, self.population
        loners, noise = fit_users(population, sums, self._covariances[0]), float(population.noise)
        self._trust = self._trust._replace(
            noise=noise, noisiness=population.noisiness, quirks=float(population.quirks)
        )
        beta = noise * optimism(population, self.finished / self.users, len(self.items))
        self._bonus = self._bonus._replace(beta=beta)
        set_posteriors(self._fits, population.centre, loners, noise)
        if warming_up:
            set_beliefs(self._pools, population, loners)
        else:
            data = self._likelihoods(loners)
            fit = fit_clusters(data, self._membership, np.random.default_rng(self.finished))
            set_beliefs(self._pools, population, loners, (data.members, fit))
            well_known = self.finished > 4 * sums.moment.size
            self._membership = fit.membership
            uneven = false_scatter(population, sums, data.members)
            self._within = learn_within(data, fit, uneven, well_known)
        learn_variances(population, sums, loners)
        if not warming_up:
            learn_quirks(population, sums, self._judged, self._pools, self._trust)

    def _likelihoods(self, loners: Posterior) -> Likelihoods:
        sums, population = self.sums, self.population
        centre, noise = population.centre, population.noises
        sd = np.sqrt(self._within * np.maximum(population.spread, np.median(population.spread)))
        members = regress(sums, centre, sd, noise, self._covariances[1])
        advantage = log_evidence(sums, members, centre, noise)
        advantage -= log_evidence(sums, loners, centre, noise)
        return likelihoods(
            members, advantage, self._within, population.centre_covariance, self._triangles
        )


def optimism(population: Population, rounds: float, items: int) -> float:
    """Posterior deviations added to an item's mean, after so many `rounds` of the mean user.

    It grows by the share of a slope's variance that those reveal, and by all of it where there are
    quirks, which only trying can reveal. Where items are few and come again, it grows further.
    """
    slopes = population.spread[1:]
    signal = rounds * slopes.mean() / len(slopes)
    share = 1 if population.quirks else signal / (signal + population.noise**2)
    return min(LEAST_OPTIMISM + max(float(share), rounds / items / SLOWNESS), MOST_OPTIMISM)


def coordinates(items: np.ndarray) -> np.ndarray:
    """A column of ones, for a user's level; then each column that varies, centred and scaled.

    The scaled columns have equal variances, which sum to 1, so no column's units matter.
    """
    sizes = np.abs(items).max(axis=0)
    columns = items / np.where(sizes > 0, sizes, 1)
    columns = columns[:, columns.std(axis=0) > FLAT]
    slopes = (columns - columns.mean(axis=0)) / (columns.std(axis=0) * np.sqrt(columns.shape[1]))
    # With no column that varies, one of zeros spares the rest of the code a special case.
    slopes = slopes if slopes.size else np.zeros(len(items))
    return np.ascontiguousarray(np.column_stack([np.ones(len(items)), slopes]))
