"""Choose the most active users and the items that they rated most."""

from typing import NamedTuple

import numpy as np

from locud.errors import LocudError

FIRST_CUT = 3


class Quota(NamedTuple):
    """Take `size` of the users marked in `members`. `name` is what messages call them."""

    name: str
    members: np.ndarray
    size: int


def latest(users: np.ndarray, items: np.ndarray) -> np.ndarray:
    """Mark the last row of each (user, item)."""
    pairs = users.astype(np.int64) * (int(items.max()) + 1) + items
    order = np.argsort(pairs, kind="stable")
    pairs.sort()
    keep = np.ones(len(pairs), bool)
    keep[order[:-1][pairs[:-1] == pairs[1:]]] = False
    return keep


def top(counts: np.ndarray, among: np.ndarray, count: int) -> np.ndarray:
    """Mark the `count` largest counts among those marked. Ties go to the smaller id."""
    candidates = np.flatnonzero(among)
    chosen = np.zeros(len(among), bool)
    chosen[candidates[np.argsort(-counts[candidates], kind="stable")[:count]]] = True
    return chosen


def select(
    users: np.ndarray, items: np.ndarray, quotas: list[Quota], item_count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Mark the chosen user ids and item ids, given the user and the item of every rating."""
    activity = np.bincount(users)
    for name, members, count in quotas:
        if members.sum() < count:
            raise LocudError(f"{count:,} {name} were asked for, but it has {members.sum():,}.")
    active = np.any([top(activity, q.members, FIRST_CUT * q.size) for q in quotas], axis=0)

    popularity = np.bincount(items[active[users]], minlength=items.max() + 1)
    if (rated := np.count_nonzero(popularity)) < item_count:
        have = "it has" if active.all() else f"its {active.sum():,} most active users rated"
        raise LocudError(f"{item_count:,} items were asked for, but {have} {rated:,}.")
    popular = top(popularity, popularity > 0, item_count)

    activity = np.bincount(users[popular[items]], minlength=len(activity))
    return np.any([top(activity, active & q.members, q.size) for q in quotas], axis=0), popular
