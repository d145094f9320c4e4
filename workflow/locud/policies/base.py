"""What every policy offers. The checks live here because compiled code makes none."""

import math
import pickle
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from locud.errors import LocudError, real_number, whole_number
from locud.kernels.memory import require_memory
from locud.kernels.simd import aligned_copy
from locud.kernels.vectors import as_vectors

# A run calls none of these on a subclass, so overriding one would change nothing.
NEVER_CALLED = ("play_rounds", "independent", "estimate")
USUAL_INDICES, USUAL_REWARDS = (int, np.int64), (float, bool, np.bool_)


class Policy(ABC):
    seeded: ClassVar[bool] = False  # Whether it draws random numbers, and so takes `seed`.
    # The dataclass of its constants, with their defaults, unless the protocols set them.
    own_constants: ClassVar[type | None] = None

    def __init__(self, items: np.ndarray, users: int) -> None:
        self.items = as_vectors("items", items)
        self.users = whole_number("users", users, 1)

    def __init_subclass__(cls) -> None:
        for name in NEVER_CALLED:
            owner = next((base for base in cls.__mro__ if name in vars(base)), Policy)
            if not is_built_in(owner):
                raise LocudError(
                    f"{cls.__name__} overrides {name}, which a run would never call. "
                    "Override select or update instead."
                )

    def _require_memory(self, per_user: int) -> None:
        """Beside that, the items are held in several forms, and a few d x d matrices."""
        count, dim = self.items.shape
        what = f"A policy for {self.users:,} users and {count:,} items of {dim:,} dimensions"
        require_memory(self.users * per_user + 32 * dim * (count + dim), what)

    def select(self, user: int, slate: Any) -> int:
        """Choose one of the item indices in `slate` for the user."""
        try:
            offered = np.asarray(slate)
        except ValueError:
            offered = np.empty(0)
        if offered.ndim != 1 or offered.size == 0 or offered.dtype.kind not in "iu":
            raise LocudError(f"A slate must be a non-empty list of item indices, not {slate!r}.")
        # On so few numbers, argmin and argmax are several times quicker than min and max.
        if offered.item(offered.argmin()) < 0 or offered.item(offered.argmax()) >= len(self.items):
            raise LocudError(f"A slate's items must be from 0 to {len(self.items) - 1}: {slate!r}.")
        return offered.item(self._choose(index("user", user, self.users), offered))

    def update(self, user: int, item: int, reward: float) -> None:
        """Learn from the reward that the user gave the item. True and False count as 1 and 0."""
        user, item = index("user", user, self.users), index("item", item, len(self.items))
        if not (isinstance(reward, USUAL_REWARDS) and math.isfinite(reward)):
            reward = real_number("reward", reward)
        self._learn(user, item, float(reward))

    def __getstate__(self) -> tuple[bytes, list[bytes]]:
        """Plain bytes, since joblib would turn arrays into read-only maps, and one into two.

        Cached properties are left out: they may hold compiled code.
        """
        state = {
            name: value
            for name, value in vars(self).items()
            if not isinstance(getattr(type(self), name, None), cached_property)
        }
        arrays: list[pickle.PickleBuffer] = []
        outline = pickle.dumps(state, protocol=5, buffer_callback=arrays.append)
        return outline, [bytes(array.raw()) for array in arrays]

    def __setstate__(self, state: tuple[bytes, list[bytes]]) -> None:
        outline, arrays = state
        copies = (aligned_copy(np.frombuffer(array, np.uint8)) for array in arrays)
        vars(self).update(pickle.loads(outline, buffers=copies))

    @property
    def clusters(self) -> np.ndarray | None:
        """A label per user: those with equal labels are pooled. None if it has no clusters."""
        return None

    @abstractmethod
    def _choose(self, user: int, slate: np.ndarray) -> int:
        """The position in the slate of the chosen item."""

    @abstractmethod
    def _learn(self, user: int, item: int, reward: float) -> None: ...

    def play_rounds(self, users: np.ndarray, slates: np.ndarray, rewards: np.ndarray) -> np.ndarray:
        """Choose and learn for many rounds, and return the chosen positions.

        `rewards` has the shape of `slates`; only the chosen item's entry may be read.
        """
        positions = np.empty(len(users), np.int64)
        for now, (user, slate) in enumerate(zip(users.tolist(), slates, strict=True)):
            position = positions[now] = self._choose(user, slate)
            self._learn(user, slate.item(position), rewards.item(now, position))
        return positions


def is_built_in(cls: type) -> bool:
    return cls.__module__.startswith("locud.policies.")


def plays_in_batches(policy: object) -> bool:
    """`play_rounds` passes `select` and `update` by, so it is for our own, unchanged policies."""
    return is_built_in(type(policy)) and all(
        getattr(getattr(policy, name), "__func__", None) is getattr(Policy, name)
        for name in ("select", "update")
    )


def index(name: str, value: Any, count: int) -> int:
    """A whole number below `count`. The usual types skip the general, slower check."""
    if type(value) in USUAL_INDICES and 0 <= value < count:
        return int(value)
    return whole_number(name, value, 0, count - 1)
