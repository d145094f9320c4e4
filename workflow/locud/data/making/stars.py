"""`feedback: stars`: deal real ratings into slates, so that each is offered at most once."""

import numpy as np

from locud.data.making.labels import labels_of
from locud.data.making.outsiders import Rows, Settings, item_vectors, rows_of, scaled
from locud.data.making.selection import latest, top
from locud.data.reading.table import Table
from locud.errors import LocudError
from locud.world.instance import random_users
from locud.world.replay import Replay
from locud.world.seeds import generator

SLATE = 5
FEWEST_RATINGS = 20  # Of the median served user. With under four rounds nobody can be learnt.


def stars(table: Table, settings: Settings, seed: int) -> Replay:
    everything = rows_of(table)
    rows = everything.only(latest(everything.users, everything.items))
    served = served_users(np.bincount(rows.users), settings["users"], seed)
    outsiders = rows.only(~served[rows.users])
    chosen = most_rated(outsiders, len(table.columns["item"].values), settings["items"])
    offered = rows.only(served[rows.users]).of_items(chosen)
    offered = offered._replace(users=(np.cumsum(served) - 1)[offered.users])

    counts = np.bincount(offered.users, minlength=settings["users"])
    if np.median(counts) < FEWEST_RATINGS:
        raise LocudError(
            f"too few ratings per user for the feedback stars. The {len(counts):,} served users "
            f"rated from {counts.min():,} to {counts.max():,} of the {chosen.sum():,} items, with "
            f"a median of {np.median(counts):g}, and it must be at least {FEWEST_RATINGS}. "
            "Ask for fewer `users` or more `items`."
        )
    dealt = offered.only(deal(offered.users, generator(seed, "replay")))
    labels = labels_of(table, settings)
    return Replay(
        item_vectors(outsiders.of_items(chosen), settings["items"], settings),
        random_users(len(counts), settings["corrupted"], seed)
        if labels is None
        else labels[served],
        dealt.users[:, 0].copy(),
        dealt.items,
        scaled(dealt.ratings, rows.ratings),
    )


def served_users(activity: np.ndarray, count: int, seed: int) -> np.ndarray:
    """Mark a random half of the 2 x `count` most active. The other half shape the items."""
    if len(activity) < 2 * count:
        raise LocudError(
            f"the feedback stars serves half of the {2 * count:,} most active users, but it has "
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


def deal(users: np.ndarray, draws: np.random.Generator) -> np.ndarray:
    """Row numbers, a slate of one user's to a line. What does not fill a last slate is left out."""
    shuffled = draws.permutation(len(users))
    by_user = shuffled[np.argsort(users[shuffled], kind="stable")]
    counts = np.bincount(users)
    place = np.arange(len(users)) - np.repeat(np.cumsum(counts) - counts, counts)
    slates = by_user[place < np.repeat(counts - counts % SLATE, counts)].reshape(-1, SLATE)
    return slates[draws.permutation(len(slates))]
