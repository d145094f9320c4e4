"""Worlds in which real ratings are the rewards: `stars`, `log` and `preferences: ratings`."""

from typing import NamedTuple

import numpy as np

from locud.data.prepare.item_vectors import RatingRows, Settings, item_vectors, rows_of, scaled
from locud.data.prepare.labels import labels_of
from locud.data.prepare.selection import latest, top
from locud.data.read.table import Table
from locud.errors import LocudError, whole_number
from locud.kernels.memory import require_memory
from locud.world.instance import random_users
from locud.world.kinds import Rated, Replay, require_slates
from locud.world.seeds import generator

SLATE = 5
FEWEST_RATINGS = 20  # Of the median served user. With under four rounds nobody can be learnt.


class Raters(NamedTuple):
    """Ratings of the chosen items, by the users who are served and by those who shape the items.

    The items and the served users are numbered from 0.
    """

    served: RatingRows  # Scaled to [0, 1]
    unserved: RatingRows
    corrupted: np.ndarray

    @property
    def counts(self) -> np.ndarray:
        """How many items each served user rated."""
        return np.bincount(self.served.users, minlength=len(self.corrupted))


def split_raters(table: Table, settings: Settings, seed: int, world: str) -> Raters:
    """`world` is what the errors call the setting that asked for this."""
    everything = rows_of(table)
    rows = everything.only(latest(everything.users, everything.items))
    served = served_users(np.bincount(rows.users), settings["users"], seed, world)
    unserved = rows.only(~served[rows.users])
    chosen = most_rated(
        unserved.items, table, settings["items"], "the users who are not served rated"
    )
    users, items, ratings = rows.only(served[rows.users]).of_items(chosen)
    labels = labels_of(table, settings)
    return Raters(
        RatingRows((np.cumsum(served) - 1)[users], items, scaled(ratings, rows.ratings)),
        unserved.of_items(chosen),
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


def most_rated(items: np.ndarray, table: Table, count: int, whose: str) -> np.ndarray:
    popularity = np.bincount(items, minlength=len(table.columns["item"].values))
    if (found := np.count_nonzero(popularity)) < count:
        raise LocudError(f"{count:,} items were asked for, but {whose} {found:,}.")
    return top(popularity, popularity > 0, count)


def stars(table: Table, settings: Settings, seed: int) -> Replay:
    """Real ratings in slates, so that each is offered at most once."""
    raters = split_raters(table, settings, seed, "the feedback stars")
    counts, items = raters.counts, settings["items"]
    if np.median(counts) < FEWEST_RATINGS:
        raise LocudError(
            f"too few ratings per user for the feedback stars. The {len(counts):,} served users "
            f"rated from {counts.min():,} to {counts.max():,} of the {items:,} items, with "
            f"a median of {np.median(counts):g}, and it must be at least {FEWEST_RATINGS}. "
            "Ask for fewer `users` or more `items`."
        )
    offered = raters.served.only(rows_by_slate(raters.served.users, generator(seed, "replay")))
    rounds = offered.users[:, 0].copy(), offered.items, offered.ratings
    return Replay(item_vectors(raters.unserved, items, settings), raters.corrupted, *rounds)


def rows_by_slate(users: np.ndarray, draws: np.random.Generator) -> np.ndarray:
    """Row numbers, a slate of one user's to a line. What does not fill a last slate is left out."""
    shuffled = draws.permutation(len(users))
    by_user = shuffled[np.argsort(users[shuffled], kind="stable")]
    counts = np.bincount(users)
    place = np.arange(len(users)) - np.repeat(np.cumsum(counts) - counts, counts)
    slates = by_user[place < np.repeat(counts - counts % SLATE, counts)].reshape(-1, SLATE)
    return slates[draws.permutation(len(slates))]


def rated(table: Table, settings: Settings, seed: int, slate: int) -> Rated:
    """The rating that a user really gave is the item's expected reward."""
    users, items = settings["users"], settings["items"]
    raters = split_raters(table, settings, seed, "`preferences: ratings`")
    require_slates(raters.counts, items, slate)
    require_memory(16 * users * items, f"The ratings of {users:,} users and {items:,} items")
    ratings = np.full((users, items), np.nan)
    ratings[raters.served.users, raters.served.items] = raters.served.ratings
    return Rated(item_vectors(raters.unserved, items, settings), raters.corrupted, ratings)


def log(table: Table, settings: Settings, seed: int) -> Replay:
    """In order of date, the most rated items' ratings by users with `least_ratings` of them.

    The seed orders the ratings of one date, and numbers the users. A file's own order may tell
    the labels: YelpZip lists each business's filtered reviews first, and numbers users in turn.
    """
    if (labels := labels_of(table, settings)) is None:
        raise LocudError("the feedback log scores detectors against real labels: set `labels`.")
    least = whole_number("least_ratings", settings.get("least_ratings", 8), 1)
    draws, everything, times = generator(seed, "replay"), rows_of(table), table.times()
    pairs = everything.users * (everything.items.max() + 1) + everything.items
    events = latest(*(np.unique(key, return_inverse=True)[1] for key in (pairs, times)))
    shuffled = draws.permutation(np.flatnonzero(events))
    order = shuffled[np.argsort(times[shuffled], kind="stable")]
    # A later rating of the same item is a round of its own. For all else only the last counts.
    rounds = everything.only(order)
    rows = rounds.only(latest(everything.users, everything.items)[order])

    items = settings["items"]
    chosen = most_rated(rows.items, table, items, "it has")
    rows, rounds = rows.of_items(chosen), rounds.of_items(chosen)
    counts = np.bincount(rows.users, minlength=len(labels))
    if not (served := counts >= least).any():
        raise LocudError(
            f"no user has {least:,} ratings of the {items:,} most rated items; the most is "
            f"{counts.max():,}. Lower `least_ratings`."
        )
    members = draws.permutation(np.flatnonzero(served))
    number_of = np.zeros(len(served), np.int64)
    number_of[members] = np.arange(len(members))
    theirs = rounds.only(served[rounds.users])
    return Replay(
        item_vectors(rows.only(~served[rows.users]), items, settings),
        labels[members],
        number_of[theirs.users],
        theirs.items.reshape(-1, 1),
        scaled(theirs.ratings, everything.ratings[events]).reshape(-1, 1),
    )
