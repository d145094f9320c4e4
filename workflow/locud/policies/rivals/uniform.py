"""The policy `random`, which learns nothing: the yardstick for regret on real ratings."""

import numpy as np

from locud.policies.base import Policy


class Uniform(Policy):
    seeded = True

    def __init__(self, items: np.ndarray, users: int, seed: int) -> None:
        super().__init__(items, users)
        # The world's generators have no spawn key, so none of them shares these draws.
        self.draws = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(1,)))

    def _choose(self, user: int, slate: np.ndarray) -> int:
        return int(self.draws.random() * len(slate))

    def _learn(self, user: int, item: int, reward: float) -> None:
        pass

    def play_rounds(self, users: np.ndarray, slates: np.ndarray, rewards: np.ndarray) -> np.ndarray:
        return (self.draws.random(len(users)) * slates.shape[1]).astype(np.int64)
