"""Policies whose pools never change: LinUCB, CW-OFUL, their per-user forms, and the oracle.

Their plain version is `Pooled` in tests/plain/policies.py.
"""

from typing import Any

import numpy as np

from locud.errors import LocudError
from locud.kernels.cache import kernel
from locud.kernels.choice import Exploration, choose
from locud.kernels.memory import require_memory
from locud.kernels.ridge import (
    Pools,
    absorb,
    examine,
    fetch_during_round,
    make_pools,
    pool_bytes,
    robust_weight,
)
from locud.policies.constants import Constants
from locud.policies.pooled import Batch, RidgePolicy, look_ahead


class GivenClusters(RidgePolicy):
    """One pool for each of the given clusters."""

    def __init__(
        self, items: np.ndarray, users: int, constants: Constants, clusters: np.ndarray
    ) -> None:
        super().__init__(items, users, constants)
        if np.shape(clusters) != (self.users,):
            raise LocudError(f"clusters must hold a label for each of {self.users} users.")
        labels, self.pool_of = np.unique(clusters, return_inverse=True)
        require_memory(len(labels) * pool_bytes(self.items), f"A policy of {len(labels):,} pools")
        self.pools = make_pools(self.items, len(labels), constants.ridge, ready=len(labels))

    def _loop(self) -> tuple[Any, ...]:
        return play, self.pools, self.pool_of, self.exploration, self.constants.weight_limit


class Shared(GivenClusters):
    def __init__(self, items: np.ndarray, users: int, constants: Constants) -> None:
        require_memory(32 * users, f"A policy for {users:,} users")
        super().__init__(items, users, constants, np.zeros(users, np.int64))


class Individual(GivenClusters):
    def __init__(self, items: np.ndarray, users: int, constants: Constants) -> None:
        require_memory(users * pool_bytes(items), f"A policy for {users:,} users")
        super().__init__(items, users, constants, np.arange(users))


@kernel
def play(
    pools: Pools, pool_of: np.ndarray, exploration: Exploration, alpha: float, batch: Batch
) -> None:
    for turn, now in enumerate(batch.order):
        pool, slate = pool_of[batch.users[now]], batch.slates[now]
        fetch_during_round(pools, pool_of[look_ahead(pools, pool_of, batch, turn)])
        position = choose(pools, pool, slate, exploration, batch.finished[0] + now, batch.scratch)
        batch.chosen[now] = position
        if batch.learn:
            item, reward = slate[position], batch.rewards[now, position]
            variance = examine(pools, pool, item)
            weight = robust_weight(alpha, variance)
            absorb(pools, pool, item, variance, weight, weight * reward)
