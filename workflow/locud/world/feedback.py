"""What an honest user returns: a mean for each item, and one draw of noise per round."""

import numpy as np

from locud.kernels.memory import require_memory
from locud.world.instance import Instance
from locud.world.kinds import Rated
from locud.world.seeds import generator
from locud.world.world import World


def mean_rewards(
    instance: Instance | Rated, world: World, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """A table with a column per item, and each user's row in it. Equal users share a row."""
    users, items = len(instance.corrupted), len(instance.items)
    if isinstance(instance, Rated):
        means, rows = instance.ratings, np.arange(users)
    else:
        tastes, rows = np.unique(instance.preferences, axis=0, return_inverse=True)
        needed = 2 * users if world.misspecification else len(tastes)
        require_memory(8 * needed * items, f"A world of {users:,} users and {items:,} items")
        means = tastes @ instance.items.T
    if size := world.misspecification:
        means, rows = means[rows], np.arange(users)
        means += generator(seed, "misspecification").uniform(-size, size, means.shape)
    if world.feedback == "clicks":
        means = world.click_rate * means.clip(0, 1)
    return means, rows


class Noise:
    """The noise of each round; under clicks, the uniform number that a click's chance must beat."""

    def __init__(self, world: World, users: int, seed: int) -> None:
        self.feedback, self.draws = world.feedback, generator(seed, "feedback")
        logarithms = world.noise_spread * generator(seed, "noise-spread").standard_normal(users)
        self.deviations = world.noise * np.exp(logarithms)

    def __call__(self, users: np.ndarray, normals: np.ndarray) -> np.ndarray:
        if self.feedback == "clicks":
            return self.draws.random(len(users))
        if self.feedback == "student":
            # Student's t is z / sqrt(chi2 / 3), and its standard deviation is sqrt(3).
            normals = normals / np.sqrt(self.draws.chisquare(3, len(users)))
        return self.deviations[users] * normals
