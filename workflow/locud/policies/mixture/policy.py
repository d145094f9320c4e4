"""The policy `mixture`: when to refit, and in what order."""

import numpy as np

from locud.memory import require_memory
from locud.policies.base import Policy
from locud.policies.mixture.beliefs import set_beliefs, set_posteriors
from locud.policies.mixture.clusters import (
    WIDEST_WITHIN,
    fit_clusters,
    learn_within,
    likelihoods,
)
from locud.policies.mixture.gaussian import log_evidence, regress
from locud.policies.mixture.history import make_history, settle, window_length
from locud.policies.mixture.outliers import judge, screen_by_median
from locud.policies.mixture.population import (
    first_guess,
    fit_users,
    learn_variances,
    widest_oddness,
)
from locud.policies.mixture.rounds import choose_one, learn_one, play
from locud.policies.ridge import Exploration, make_pools, pool_bytes

OPTIMISM = 1.0  # posterior standard deviations added to each item's mean
FIRST_REFIT = 16
GROWTH = 1.2


class Mixture(Policy):
    """Robust, clustered, empirical-Bayes UCB. It has no constants to tune."""

    def __init__(self, items: np.ndarray, users: int) -> None:
        super().__init__(items, users)
        features = principal_coordinates(self.items)
        users, dim = self.users, features.shape[1]
        each = 2 * pool_bytes(features) + 28 * dim**2 + 1000 * dim + 16 * window_length(users)
        require_memory(users * each, f"mixture with {users:,} users and {len(features):,} items")

        self.history = make_history(features, users)
        self.population = first_guess(self.history)
        self.rounds = 0
        self._membership, self._within = np.ones((users, 1)), WIDEST_WITHIN / 2
        self._beliefs = make_pools(features, users, 1.0, users)  # what users are served by
        self._fits = make_pools(features, users, 1.0, 0)  # what samples are judged by
        self._noise = 1.0  # the sigma that both were made with
        self._next_refit = FIRST_REFIT
        self._covariances = np.empty((2, users, dim, dim))
        self._triangles = np.empty((users, dim * (dim + 1) // 2))

    @property
    def clusters(self) -> np.ndarray:
        """Each user's likeliest cluster. A loner has a label of its own."""
        labels = self._membership.argmax(axis=1)
        labels = np.where(labels == 0, self._membership.shape[1] + np.arange(self.users), labels)
        return np.unique(labels, return_inverse=True)[1]

    @property
    def _exploration(self) -> Exploration:
        return Exploration(OPTIMISM * self._noise, False, False, self.history.features.shape[1])

    def _choose(self, user: int, slate: np.ndarray) -> int:
        return choose_one(self._beliefs, self._exploration, user, slate, np.empty((2, len(slate))))

    def _learn(self, user: int, item: int, reward: float) -> None:
        learn_one(self._beliefs, self._fits, self.history, self._noise, user, item, reward)
        self._advance(1)

    def _play(self, users: np.ndarray, slates: np.ndarray, rewards: np.ndarray) -> np.ndarray:
        positions, scratch = np.empty(len(users), np.int64), np.empty((2, slates.shape[1]))
        start = 0
        while start < len(users):
            stop = min(len(users), start + self._next_refit - self.rounds)
            part = [column[start:stop] for column in (users, slates, rewards, positions)]
            state = self._beliefs, self._fits, self.history, self._noise, self._exploration
            play(*state, part[0], part[1], part[2], part[3], scratch)
            self._advance(stop - start)
            start = stop
        return positions

    def _advance(self, rounds: int) -> None:
        self.rounds += rounds
        if self.rounds == self._next_refit:
            warming_up = self.rounds < max(2 * self.users, 4 * self.history.features.shape[1])
            self._review(warming_up or self.rounds == FIRST_REFIT)
            self._refit()
            self._next_refit = int(self.rounds * (2 if warming_up else GROWTH))

    def _review(self, warming_up: bool) -> None:
        """Decide anew which samples to trust."""
        history, population = self.history, self.population
        if warming_up:
            screen_by_median(history)
        else:
            doubt = np.vecdot(history.features @ population.centre_covariance, history.features)
            overturned = judge(
                history, self._fits, self._beliefs, self._noise, doubt / self._noise**2
            )
            population.oddness[overturned] = widest_oddness(population, history)
        settle(history)
        if self.rounds == FIRST_REFIT:
            self.population = first_guess(history)

    def _refit(self) -> None:
        """Fit the population, then the clusters, and give each user a new belief."""
        history, population = self.history, self.population
        loners = fit_users(population, history, self._covariances[0])
        centre, noise = population.centre, population.noise
        set_posteriors(self._fits, centre, loners, noise)

        sd = np.sqrt(self._within * np.maximum(population.spread, np.median(population.spread)))
        members = regress(history, centre, sd, noise, self._covariances[1])
        advantage = log_evidence(history, members, centre, noise)
        advantage -= log_evidence(history, loners, centre, noise)
        data = likelihoods(members, advantage, self._within, self._triangles)
        fit = fit_clusters(data, self._membership, np.random.default_rng(self.rounds))
        set_beliefs(self._beliefs, population, loners, members, fit)

        self._noise, self._membership = float(noise), fit.membership
        self._within = learn_within(data, fit)
        learn_variances(population, history, loners)


def principal_coordinates(items: np.ndarray) -> np.ndarray:
    """The items on their principal axes, less those they never use, with mean square length 1."""
    left, lengths, _ = np.linalg.svd(items, full_matrices=False)
    if lengths[0] == 0:
        return np.zeros((len(items), 1))
    lengths = lengths[lengths > 1e-9 * lengths[0]] / lengths[0]
    return np.ascontiguousarray(
        left[:, : len(lengths)] * lengths * np.sqrt(len(items) / (lengths**2).sum())
    )
