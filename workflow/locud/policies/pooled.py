"""What the policies over the ridge core have in common."""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from locud.errors import LocudError
from locud.kernels.binding import Held, bound, hold
from locud.kernels.cache import inlined
from locud.kernels.choice import Exploration, Scratch, make_scratch
from locud.kernels.lanes import DOUBLES, prefetch
from locud.kernels.ridge import Pools, expect
from locud.policies.base import Policy, index


class Batch(NamedTuple):
    """Consecutive rounds. A kernel fills in `chosen`, and reads only the chosen rewards."""

    users: np.ndarray
    slates: np.ndarray
    rewards: np.ndarray
    chosen: np.ndarray
    order: np.ndarray  # The rounds in the order of play.
    scratch: Scratch
    finished: np.ndarray  # Holds t, the rounds before these.
    learn: bool


def make_batch(
    users: np.ndarray, slates: np.ndarray, rewards: np.ndarray, order: np.ndarray, learn: bool
) -> Batch:
    chosen, scratch = np.empty(len(users), np.int64), make_scratch(slates.shape[1])
    return Batch(users, slates, rewards, chosen, order, scratch, np.zeros(1, np.int64), learn)


def single_round(slate: int, learn: bool) -> Held:
    users, slates, order = (np.zeros(shape, np.int64) for shape in (1, (1, slate), 1))
    return hold(make_batch(users, slates, np.zeros((1, slate)), order, learn))


class RidgePolicy(Policy):
    """`select`, `update` and a simulation all go through one compiled loop, `_loop`."""

    pools: Pools
    pool_of: np.ndarray  # Whose samples serve each user.
    # A rank-one update of M^-1 loses as many of its 16 digits as x' M^-1 x has.
    largest_variance: ClassVar[float] = 1e13

    def __init__(self, items: np.ndarray, users: int, constants: Any) -> None:
        super().__init__(items, users)
        self.constants = constants
        self.finished = 0
        growing = constants.beta == "growing"
        self.exploration = Exploration(
            beta=0.0 if growing else float(constants.beta),
            growing=growing,
            linear=constants.bonus == "linear",
            dim=self.items.shape[1],
        )
        require_scaled(self.items, constants.ridge, self.largest_variance)

    @property
    def clusters(self) -> np.ndarray | None:
        return np.unique(self.pool_of, return_inverse=True)[1]

    @property
    def independent(self) -> bool:
        """Whether users of different pools never affect each other again."""
        return True

    def estimate(self, user: int) -> np.ndarray:
        """The theta with which the user is served."""
        pool = self.pool_of[index("user", user, self.users)]
        return self.pools.theta[pool, : self.items.shape[1]].copy()

    @abstractmethod
    def _loop(self) -> tuple[Any, ...]:
        """The kernel, then its arguments but for the last, a Batch. They stay the same objects."""

    @cached_property
    def _play(self) -> Callable[[Held], None]:
        return bound(*self._loop())

    # Single rounds reuse their arrays, since making them would cost as much as the round.
    @cached_property
    def _question(self) -> Held:
        return single_round(1, learn=False)

    @cached_property
    def _answer(self) -> Held:
        return single_round(1, learn=True)

    def _choose(self, user: int, slate: np.ndarray) -> int:
        if self._question.value.slates.size != len(slate):
            self._question = single_round(len(slate), learn=False)
        batch = self._question.value
        batch.users[0], batch.slates[0], batch.finished[0] = user, slate, self.finished
        self._play(self._question)
        return batch.chosen.item()

    def _learn(self, user: int, item: int, reward: float) -> None:
        batch = self._answer.value
        batch.users[0], batch.finished[0] = user, self.finished
        batch.slates[0, 0], batch.rewards[0, 0] = item, reward
        self._play(self._answer)
        self.finished += 1

    def play_rounds(self, users: np.ndarray, slates: np.ndarray, rewards: np.ndarray) -> np.ndarray:
        """Shortcut, pool by pool: independent pools are served in turn, each from the cache."""
        usual: Any = ("C_CONTIGUOUS", "WRITEABLE")  # The kernel is compiled for one kind of array.
        users, slates = np.require(users, np.int64, usual), np.require(slates, np.int64, usual)
        rewards = np.require(rewards, np.float64, usual)
        order = grouped(self.pool_of[users]) if self.independent else np.arange(len(users))
        batch = make_batch(users, slates, rewards, order, learn=True)
        batch.finished[0] = self.finished
        self._play(hold(batch))
        self.finished += len(users)
        return batch.chosen


def grouped(pools: np.ndarray) -> np.ndarray:
    """The rounds, pool by pool. Short keys sort fastest; pools that share one merely take turns."""
    return np.argsort(pools.astype(np.uint16), kind="stable")


def require_scaled(items: np.ndarray, ridge: float, largest_variance: float) -> None:
    with np.errstate(over="ignore"):
        longest = np.linalg.norm(items, axis=1).max()
    if longest > (most := np.sqrt(ridge * largest_variance)):
        raise LocudError(
            f"Scale the items: column {np.abs(items).max(axis=0).argmax()} reaches "
            f"{np.abs(items).max():.3g}, and with a ridge of {ridge:g} the estimates lose their "
            f"precision on vectors longer than {most:.3g}. Lengths near 1 are best."
        )


@inlined
def look_ahead(pools: Pools, pool_of: np.ndarray, batch: Batch, turn: int) -> int:
    """Start fetching what the next turns will read, and return the next one's user."""
    last = len(batch.order) - 1
    following, later = batch.order[min(turn + 1, last)], batch.order[min(turn + 2, last)]
    width = batch.slates.shape[1]
    for at in range(0, width + DOUBLES - 1, DOUBLES):
        prefetch(batch.slates[later], at)
        prefetch(batch.rewards[later], at)
    upcoming = batch.users[following]
    expect(pools, pool_of[upcoming], batch.slates[following])
    return upcoming
