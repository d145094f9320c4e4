"""`table-ucb`: UCB on each user's own mean reward per item. It reads no vectors.

A pair of user and item with n rewards of sum s has the index

    (s + k prior) / (n + k) + beta * bonus(1 / (n + k)),   prior = item's mean + user's level.

Each pair counts once in the item's mean and in the level, however often it was chosen; else the
favourites would raise both. Its plain version is `Table` in tests/plain/rivals.py.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from locud.errors import real_number
from locud.kernels.cache import inlined, kernel
from locud.kernels.choice import TIE, upper_bound
from locud.kernels.lanes import prefetch
from locud.kernels.memory import require_memory
from locud.policies.base import Policy
from locud.policies.constants import Constants, positive

COUNT, SUM, SURPLUS = range(3)


@dataclass(frozen=True)
class TableConstants:
    beta: float = 0.1
    bonus: str = "sqrt"
    prior_weight: float = 0.25  # k
    smoothing: float = 5.0  # Pairs at the usual value that an item's mean and a level start with

    def __post_init__(self) -> None:
        Constants(real_number("beta", self.beta, 0), self.bonus)
        positive("prior_weight", self.prior_weight)
        positive("smoothing", self.smoothing)


class State(NamedTuple):
    beta: float
    linear: bool
    prior_weight: float
    smoothing: float
    pairs: np.ndarray  # Per user and item: n, s, and s / n less the item's mean when last served
    of_item: np.ndarray  # The count and the sum of the pairs' means, as for everyone
    of_all: np.ndarray
    of_user: np.ndarray  # The count and the sum of the pairs' surpluses


class Table(Policy):
    own_constants = TableConstants

    def __init__(self, items: np.ndarray, users: int, constants: TableConstants) -> None:
        super().__init__(items, users)
        self.constants, count = constants, len(self.items)
        require_memory(24 * users * count, f"table-ucb with {users:,} users and {count:,} items")
        self.state = State(
            beta=float(constants.beta),
            linear=constants.bonus == "linear",
            prior_weight=float(constants.prior_weight),
            smoothing=float(constants.smoothing),
            pairs=np.zeros((users, count, 3)),
            of_item=np.zeros((count, 2)),
            of_all=np.zeros(2),
            of_user=np.zeros((users, 2)),
        )

    @property
    def clusters(self) -> None:
        return None

    def _choose(self, user: int, slate: np.ndarray) -> int:
        return int(self._play([user], slate[None], np.zeros((1, len(slate))), learns=False)[0])

    def _learn(self, user: int, item: int, reward: float) -> None:
        self._play([user], [[item]], [[reward]], learns=True)

    def play_rounds(self, users: np.ndarray, slates: np.ndarray, rewards: np.ndarray) -> np.ndarray:
        return self._play(users, slates, rewards, learns=True)

    def _play(self, users: Any, slates: Any, rewards: Any, learns: bool) -> np.ndarray:
        usual: Any = ("C_CONTIGUOUS", "WRITEABLE")  # The kernel is compiled for one kind of array.
        users, slates = np.require(users, np.int64, usual), np.require(slates, np.int64, usual)
        rewards, chosen = np.require(rewards, np.float64, usual), np.empty(len(users), np.int64)
        play(self.state, users, slates, rewards, chosen, np.empty(slates.shape[1]), learns)
        return chosen


@kernel
def play(
    state: State,
    users: np.ndarray,
    slates: np.ndarray,
    rewards: np.ndarray,
    chosen: np.ndarray,
    indices: np.ndarray,
    learns: bool,
) -> None:
    for now, user in enumerate(users):
        following = min(now + 1, len(users) - 1)
        for item in slates[following]:
            prefetch(state.pairs[users[following], item], 0)
        at = chosen[now] = choose(state, user, slates[now], indices)
        if learns:
            learn(state, user, slates[now, at], rewards[now, at])


@inlined
def item_mean(state: State, item: int) -> float:
    usual = state.of_all[SUM] / max(state.of_all[COUNT], 1.0)
    total = state.of_item[item, SUM] + state.smoothing * usual
    return total / (state.of_item[item, COUNT] + state.smoothing)


@inlined
def choose(state: State, user: int, slate: np.ndarray, indices: np.ndarray) -> int:
    level, best = state.of_user[user, SUM] / (state.of_user[user, COUNT] + state.smoothing), -np.inf
    for position, item in enumerate(slate):
        variance = 1 / (state.pairs[user, item, COUNT] + state.prior_weight)
        total = state.pairs[user, item, SUM] + state.prior_weight * (item_mean(state, item) + level)
        indices[position] = upper_bound(total * variance, variance, state.beta, state.linear)
        best = max(best, indices[position])
    for position in range(len(slate)):
        if indices[position] >= best - TIE:
            return position
    return 0


@inlined
def learn(state: State, user: int, item: int, reward: float) -> None:
    pair = state.pairs[user, item]
    is_new, before = pair[COUNT] == 0, pair[SUM] / max(pair[COUNT], 1.0)
    pair[COUNT] += 1
    pair[SUM] += reward
    mean = pair[SUM] / pair[COUNT]
    surplus = mean - item_mean(state, item)
    add(state.of_user[user], is_new, surplus - pair[SURPLUS])
    add(state.of_item[item], is_new, mean - before)
    add(state.of_all, is_new, mean - before)
    pair[SURPLUS] = surplus


@inlined
def add(totals: np.ndarray, is_new: bool, change: float) -> None:
    totals[COUNT] += is_new
    totals[SUM] += change
