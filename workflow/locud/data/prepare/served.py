"""Split real raters into those who are served, and those whose ratings shape the items."""

from typing import NamedTuple

import numpy as np

from locud.data.prepare.labels import labels_of
from locud.data.prepare.outsiders import Rows, Settings, rows_of, scaled
from locud.data.prepare.selection import latest, top
from locud.data.read.table import Table
from locud.errors import LocudError
from locud.world.instance import random_users
from locud.world.seeds import generator


class Split(NamedTuple):
    """Ratings of the chosen items. Those and the served users are numbered from 0."""

    served: Rows  # Scaled to [0, 1]
    outsiders: Rows
    corrupted: np.ndarray

    @property
    def counts(self) -> np.ndarray:
        """How many items each served user rated."""
        return np.bincount(self.served.users, minlength=len(self.corrupted))


def split(table: Table, settings: Settings, seed: int, world: str) -> Split:
    """`world` is what the errors call the setting that asked for this."""
    everything = rows_of(table)
    rows = everything.only(latest(everything.users, everything.items))
    served = served_users(np.bincount(rows.users), settings["users"], seed, world)
    outsiders = rows.only(~served[rows.users])
    chosen = most_rated(outsiders, len(table.columns["item"].values), settings["items"])
    users, items, ratings = rows.only(served[rows.users]).of_items(chosen)
    labels = labels_of(table, settings)
    return Split(
        Rows((np.cumsum(served) - 1)[users], items, scaled(ratings, rows.ratings)),
        outsiders.of_items(chosen),
        random_users(settings["users"], settings["corrupted"], seed)
        if labels is None
        else labels[served],
    )


def served_users(activity: np.ndarray, count: int, seed: int, world: str) -> np.ndarray:
    """Mark a random half of the 2 x `count` most active. The other half shape the items."""
    if len(activity) < 2 * count:
        raise LocudError(
            f"{world} serves half of the {2 * count:,} most active users, but it has "
            f"{len(activity):,}, with a median of {np.median(activity):g} ratings. "
            f"Set `users` to at most {len(activity) // 2:,}."
        )
    active = np.flatnonzero(top(activity, activity > 0, 2 * count))
    served = np.zeros(len(activity), bool)
    served[generator(seed, "served").permutation(active)[:count]] = True
    return served


def most_rated(outsiders: Rows, all_items: int, count: int) -> np.ndarray:
    popularity = np.bincount(outsiders.items, minlength=all_items)
    if (rated := np.count_nonzero(popularity)) < count:
        raise LocudError(
            f"{count:,} items were asked for, but the users who are not served rated {rated:,}."
        )
    return top(popularity, popularity > 0, count)
