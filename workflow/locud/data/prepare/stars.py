"""`feedback: stars`: deal real ratings into slates, so that each is offered at most once."""

import numpy as np

from locud.data.prepare.outsiders import Settings, item_vectors
from locud.data.prepare.served import split
from locud.data.read.table import Table
from locud.errors import LocudError
from locud.world.replay import Replay
from locud.world.seeds import generator

SLATE = 5
FEWEST_RATINGS = 20  # Of the median served user. With under four rounds nobody can be learnt.


def stars(table: Table, settings: Settings, seed: int) -> Replay:
    people = split(table, settings, seed, "the feedback stars")
    counts, items = people.counts, settings["items"]
    if np.median(counts) < FEWEST_RATINGS:
        raise LocudError(
            f"too few ratings per user for the feedback stars. The {len(counts):,} served users "
            f"rated from {counts.min():,} to {counts.max():,} of the {items:,} items, with "
            f"a median of {np.median(counts):g}, and it must be at least {FEWEST_RATINGS}. "
            "Ask for fewer `users` or more `items`."
        )
    dealt = people.served.only(deal(people.served.users, generator(seed, "replay")))
    rounds = dealt.users[:, 0].copy(), dealt.items, dealt.ratings
    return Replay(item_vectors(people.outsiders, items, settings), people.corrupted, *rounds)


def deal(users: np.ndarray, draws: np.random.Generator) -> np.ndarray:
    """Row numbers, a slate of one user's to a line. What does not fill a last slate is left out."""
    shuffled = draws.permutation(len(users))
    by_user = shuffled[np.argsort(users[shuffled], kind="stable")]
    counts = np.bincount(users)
    place = np.arange(len(users)) - np.repeat(np.cumsum(counts) - counts, counts)
    slates = by_user[place < np.repeat(counts - counts % SLATE, counts)].reshape(-1, SLATE)
    return slates[draws.permutation(len(slates))]
