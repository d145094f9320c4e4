"""The policy `mixture`: when to refit, and in what order."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from locud.kernels.binding import bound
from locud.kernels.choice import Exploration, make_scratch
from locud.kernels.memory import require_memory
from locud.kernels.ridge import make_pools, pool_bytes
from locud.policies.base import Policy
from locud.policies.mixture.beliefs import set_beliefs, set_posteriors
from locud.policies.mixture.clusters import Likelihoods, fit_clusters, likelihoods
from locud.policies.mixture.features import coordinates
from locud.policies.mixture.gaussian import Posterior, log_evidence, regress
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
    false_scatter,
    first_guess,
    fit_users,
    learn_variances,
)
from locud.policies.mixture.quirks import learn_quirks, top_of_scale
from locud.policies.mixture.rounds import Beliefs, choose_one, learn_one, play
from locud.policies.mixture.trust import first_judge, near_median, review
from locud.policies.mixture.within import FIRST_WITHIN, learn_within
from locud.policies.pooled import grouped

FIRST_REFIT = 16
LEAST_OPTIMISM, MOST_OPTIMISM = 0.5, 2.5
SLOWNESS = 5  # A user's rounds per item for which optimism grows by 1


class Mixture(Policy):
    """Robust, clustered, empirical-Bayes UCB. It has no constants to tune."""

    def __init__(self, items: np.ndarray, users: int) -> None:
        super().__init__(items, users)
        features = coordinates(self.items)
        users, dim = self.users, features.shape[1]
        each = 2 * pool_bytes(features) + 28 * dim**2 + 1000 * dim + 24 * len(features)
        each += FEWEST_KEPT * BYTES_PER_SAMPLE
        require_memory(users * each, f"mixture with {users:,} users and {len(features):,} items")

        self.sums = make_sums(features, users)
        self.population = first_guess(self.sums)
        self.rounds = 0
        self._judged, self._fresh, self._waiting = make_samples(0), make_samples(FIRST_REFIT), 0
        self._judge, self._exploration = first_judge(users), Exploration(0.0, False, False, dim)
        self._membership, self._within = np.ones((users, 1)), FIRST_WITHIN
        self._pools = make_pools(features, users, 1.0, users)  # what users are served by
        self._beliefs = Beliefs(self._pools, np.zeros(self.sums.pairs.shape, np.float32))
        self._fits = make_pools(features, users, 1.0, 0)  # what samples are judged by
        self._covariances = np.empty((2, users, dim, dim))
        self._triangles = np.empty((users, dim * (dim + 1) // 2), np.float32)

    @property
    def samples(self) -> Samples:
        """A copy of all that are kept: by user, and each user's in order of time."""
        return merged(self._judged, self._fresh.take(slice(self._waiting)))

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

    @cached_property
    def _calls(self) -> tuple[Callable[..., int], Callable[..., None]]:
        choose = bound(choose_one, self._beliefs, self._judge, self._exploration)
        return choose, bound(learn_one, self._beliefs, self._judge)

    def _choose(self, user: int, slate: np.ndarray) -> int:
        return self._calls[0](user, slate, make_scratch(len(slate)))

    def _learn(self, user: int, item: int, reward: float) -> None:
        self._calls[1](user, item, reward)
        fresh, at = self._fresh, self._waiting
        fresh.users[at], fresh.items[at], fresh.rewards[at] = user, item, reward
        self._advance(1)

    def play_rounds(self, users: np.ndarray, slates: np.ndarray, rewards: np.ndarray) -> np.ndarray:
        positions, scratch = np.empty(len(users), np.int64), make_scratch(slates.shape[1])
        start = 0
        while start < len(users):
            stop = min(len(users), start + len(self._fresh.users) - self._waiting)
            part, rows = slice(start, stop), slice(self._waiting, self._waiting + stop - start)
            state, order = (self._beliefs, self._judge, self._exploration), grouped(users[part])
            play(*state, users[part], slates[part], rewards[part], positions[part], order, scratch)
            fresh, chosen = self._fresh, (np.arange(start, stop), positions[part])
            fresh.users[rows], fresh.items[rows] = users[part], slates[chosen]
            fresh.rewards[rows] = rewards[chosen]
            self._advance(stop - start)
            start = stop
        return positions

    def _advance(self, rounds: int) -> None:
        self.rounds += rounds
        self._waiting += rounds
        if self._waiting < len(self._fresh.users):
            return
        dim = self.sums.moment.shape[1]
        warm = max(2 * self.users, 4 * dim, 2 * FIRST_REFIT)
        warming_up = self.rounds < warm
        self._review(warming_up)
        self._refit(warming_up)
        growth = 2 if warming_up else 0.2 if self.rounds < 2 * dim * self.users else 0.5
        wait = min(int(self.rounds * growth), self.users * most_kept(self.users) // 2)
        wait = min(wait, warm - self.rounds) if warming_up else wait
        self._fresh, self._waiting = make_samples(wait), 0
        vars(self).pop("_calls", None)  # They hold the last judge and bonus.

    def _review(self, warming_up: bool) -> None:
        """Decide anew which samples to trust."""
        samples = self.samples
        if warming_up:
            settle(self.sums, samples, near_median(samples.rewards))
            self.population = first_guess(self.sums)
        else:
            sums, population, had_quirks = self.sums, self.population, self._judge.quirks
            verdicts, self._judge, population.excess = review(
                samples, sums.pairs, self._fits, self._judge, population
            )
            settle(sums, samples, verdicts)
            population.noisiness = self._judge.noisiness
            if population.quirks or had_quirks:
                weigh(sums, population.quirks)
                self._beliefs.pairs[:] = sums.pairs
                self._judge = self._judge._replace(top=top_of_scale(sums.pairs, population.noise))
        self._judged = kept(samples, self.users)

    def _refit(self, warming_up: bool) -> None:
        """Fit the population, then the clusters, and give each user a new belief."""
        sums, population = self.sums, self.population
        loners, noise = fit_users(population, sums, self._covariances[0]), float(population.noise)
        self._judge = self._judge._replace(
            noise=noise, noisiness=population.noisiness, quirks=float(population.quirks)
        )
        beta = noise * optimism(population, self.rounds / self.users, len(self.items))
        self._exploration = self._exploration._replace(beta=beta)
        set_posteriors(self._fits, population.centre, loners, noise)
        if warming_up:
            set_beliefs(self._pools, population, loners)
        else:
            data = self._likelihoods(loners)
            fit = fit_clusters(data, self._membership, np.random.default_rng(self.rounds))
            set_beliefs(self._pools, population, loners, (data.members, fit))
            well_known = self.rounds > 4 * sums.moment.size
            self._membership = fit.membership
            uneven = false_scatter(population, sums, data.members)
            self._within = learn_within(data, fit, uneven, well_known)
        learn_variances(population, sums, loners)
        if not warming_up:
            learn_quirks(population, sums, self._judged, self._pools, self._judge)

    def _likelihoods(self, loners: Posterior) -> Likelihoods:
        sums, population = self.sums, self.population
        centre, noise = population.centre, population.noises
        sd = np.sqrt(self._within * np.maximum(population.spread, np.median(population.spread)))
        members = regress(sums, centre, sd, noise, self._covariances[1])
        advantage = log_evidence(sums, members, centre, noise)
        advantage -= log_evidence(sums, loners, centre, noise)
        doubt = population.centre_covariance
        return likelihoods(members, advantage, self._within, doubt, self._triangles)


def optimism(population: Population, rounds: float, items: int) -> float:
    """Posterior deviations added to an item's mean, after so many `rounds` of the mean user.

    It grows by the share of a slope's variance that those reveal, and by all of it where there are
    quirks, which only trying can reveal. Where items are few and come again, it grows further.
    """
    slopes = population.spread[1:]
    signal = rounds * slopes.mean() / len(slopes)
    share = 1 if population.quirks else signal / (signal + population.noise**2)
    return min(LEAST_OPTIMISM + max(float(share), rounds / items / SLOWNESS), MOST_OPTIMISM)
