"""Policies whose pools never change: LinUCB, CW-OFUL, their per-user forms, and the oracle.

Their plain version is `Pooled` in tests/plain/policies.py.
"""

from typing import Any

import numpy as np

from locud.errors import LocudError
from locud.kernels.cache import kernel
from locud.kernels.choice import Bonus
from locud.kernels.ridge import Pools, rank_one_update, robust_weight, start_prefetch, variance_of
from locud.policies.compiled import Batch, RidgePolicy, look_ahead, serve
from locud.policies.constants import Constants


class GivenClusters(RidgePolicy):
    """One pool for each of the given clusters."""

    def __init__(self, items: np.ndarray, users: int, constants: Constants, clusters: Any) -> None:
        super().__init__(items, users, constants)
        self._require_memory(48)  # For sorting the labels
        if np.shape(clusters) != (self.users,):
            raise LocudError(f"clusters must hold a label for each of {self.users} users.")
        labels, self.pool_of = np.unique(clusters, return_inverse=True)
        self._make_pools(len(labels), ready=len(labels), bytes_per_user=0)

    def _loop(self) -> tuple[Any, ...]:
        return play, self.pools, self.pool_of, self.bonus, self.constants.weight_limit


class Shared(GivenClusters):
    def __init__(self, items: np.ndarray, users: int, constants: Constants) -> None:
        super().__init__(items, users, constants, np.broadcast_to(0, users))


class Individual(GivenClusters):
    def __init__(self, items: np.ndarray, users: int, constants: Constants) -> None:
        super().__init__(items, users, constants, range(users))


@kernel
def play(pools: Pools, pool_of: np.ndarray, bonus: Bonus, alpha: float, batch: Batch) -> None:
    for turn, now in enumerate(batch.order):
        pool = pool_of[batch.users[now]]
        start_prefetch(pools, pool_of[look_ahead(pools, pool_of, batch, turn)])
        item, reward = serve(pools, pool, bonus, batch, now)
        if batch.learn:
            variance = variance_of(pools, pool, item)
            weight = robust_weight(alpha, variance)
            rank_one_update(pools, pool, item, variance, weight, weight * reward)
