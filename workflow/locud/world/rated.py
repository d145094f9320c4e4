"""A world whose expected rewards are real ratings. It has no vectors of users, and no clusters."""

from dataclasses import dataclass

import numpy as np

from locud.errors import LocudError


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
