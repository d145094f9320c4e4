"""Fit a world's sizes to its instance, and make both smaller."""

from dataclasses import replace

import numpy as np

from locud.errors import LocudError, real_number
from locud.world.kinds import AnyInstance, Rated, Replay
from locud.world.world import REPLAYED, World

FLIPPED_PART = 4  # In a replay, a flip lasts a quarter of the run.


def fitted(world: World, instance: AnyInstance) -> World:
    """In a replay, the ratings set T, K and the flip's length."""
    if isinstance(instance, Replay) != (world.feedback in REPLAYED):
        raise LocudError(
            f"The feedback {world.feedback} does not fit this instance: stars and log replay real "
            "ratings, and the others need preferences. Set stars and log in a study's config."
        )
    if not isinstance(instance, Replay):
        return replace(world, rated=isinstance(instance, Rated))
    rounds, slate = instance.slates.shape
    return replace(world, rounds=rounds, slate=slate, attack_rounds=rounds // FLIPPED_PART)


def shrunk(instance: AnyInstance, world: World, share: float) -> tuple[AnyInstance, World]:
    """That share of the users, evenly over liars and clusters, with as many rounds for each."""
    users = len(instance.corrupted)
    count = max(1, round(real_number("share", share, 0, 1) * users))
    if count < users:
        clusters = np.zeros(users) if instance.clusters is None else instance.clusters
        in_groups = np.lexsort((clusters, instance.corrupted))
        middles = (2 * np.arange(count) + 1) * users // (2 * count)
        instance = instance.of_users(np.sort(in_groups[middles]))
        world = replace(
            world,
            rounds=max(1, round(world.rounds * count / users)),
            attack_rounds=round(world.attack_rounds * count / users),
            budget=world.budget * count / users,
        )
    return instance, fitted(world, instance)
