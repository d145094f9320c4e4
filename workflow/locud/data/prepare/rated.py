"""`preferences: ratings`: the rating that a user really gave is the item's expected reward."""

import numpy as np

from locud.data.prepare.outsiders import Settings, item_vectors
from locud.data.prepare.served import split
from locud.data.read.table import Table
from locud.kernels.memory import require_memory
from locud.world.rated import Rated, require_slates


def rated(table: Table, settings: Settings, seed: int, slate: int) -> Rated:
    users, items = settings["users"], settings["items"]
    people = split(table, settings, seed, "`preferences: ratings`")
    require_slates(people.counts, items, slate)
    require_memory(16 * users * items, f"The ratings of {users:,} users and {items:,} items")
    ratings = np.full((users, items), np.nan)
    ratings[people.served.users, people.served.items] = people.served.ratings
    return Rated(item_vectors(people.outsiders, items, settings), people.corrupted, ratings)
