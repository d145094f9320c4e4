"""`feedback: log`: a data set's own ratings in order of date, with nothing simulated."""

import numpy as np

from locud.data.prepare.labels import labels_of
from locud.data.prepare.outsiders import Settings, item_vectors, rows_of, scaled
from locud.data.prepare.selection import latest, top
from locud.data.read.table import Table
from locud.errors import LocudError, whole_number
from locud.world.replay import Replay
from locud.world.seeds import generator


def log(table: Table, settings: Settings, seed: int) -> Replay:
    """The ratings of the most rated items, by the users who have `least_ratings` of them.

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

    popularity = np.bincount(rows.items)
    if len(popularity) < (items := settings["items"]):
        raise LocudError(f"{items:,} items were asked for, but it has {len(popularity):,}.")
    chosen = top(popularity, popularity > 0, items)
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
