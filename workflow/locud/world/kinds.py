"""The kinds of instance. Two have real ratings for rewards, and so no preferences or clusters."""

from dataclasses import dataclass

import numpy as np

from locud.errors import LocudError
from locud.world.instance import Instance


@dataclass(frozen=True, eq=False)
class Replay:
    """`items` is N x d, and `corrupted` holds a boolean per user.

    Round t offers `slates[t]` to `users[t]`, who gave those items `ratings[t]`, scaled to [0, 1].
    """

    items: np.ndarray
    corrupted: np.ndarray
    users: np.ndarray
    slates: np.ndarray
    ratings: np.ndarray
    clusters = None

    def of_users(self, kept: np.ndarray) -> "Replay":
        """Only their rounds. `kept` is in ascending order."""
        theirs = np.isin(self.users, kept)
        users = np.searchsorted(kept, self.users[theirs])
        rounds = users, self.slates[theirs], self.ratings[theirs]
        return Replay(self.items, self.corrupted[kept], *rounds)


@dataclass(frozen=True, eq=False)
class Rated:
    """`items` is N x d, and `corrupted` holds a boolean per user.

    `ratings` is u x N, scaled to [0, 1], with NaN where the user did not rate the item.
    """

    items: np.ndarray
    corrupted: np.ndarray
    ratings: np.ndarray
    clusters = None

    def of_users(self, kept: np.ndarray) -> "Rated":
        return Rated(self.items, self.corrupted[kept], self.ratings[kept])


def require_slates(counts: np.ndarray, items: int, slate: int) -> None:
    """`counts` says how many of the items each user rated."""
    if short := np.count_nonzero(counts < slate):
        raise LocudError(
            f"too few ratings per user for `preferences: ratings`. The {len(counts):,} served "
            f"users rated from {counts.min():,} to {counts.max():,} of the {items:,} items, with a "
            f"median of {np.median(counts):g}, so {short:,} cannot fill a slate of {slate}. "
            "Ask for fewer `users`, more `items` or a smaller `slate`."
        )


AnyInstance = Instance | Rated | Replay
STORED_AS: dict[str, type[AnyInstance]] = {"instance": Instance, "rated": Rated, "replay": Replay}
