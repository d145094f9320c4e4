"""Simple detectors that watch the rounds, and so can watch any policy."""

import numpy as np

from locud.kernels.memory import require_memory


class MeanReward:
    """The score is everyone's mean reward less the user's; 0 for a user not yet served."""

    def __init__(self, items: np.ndarray, users: int) -> None:
        self.counts, self.sums = np.zeros(users), np.zeros(users)

    def update(self, users: np.ndarray, items: np.ndarray, rewards: np.ndarray) -> None:
        np.add.at(self.counts, users, 1.0)
        np.add.at(self.sums, users, rewards)

    def scores(self) -> np.ndarray:
        everyones = self.sums.sum() / max(self.counts.sum(), 1)
        return np.where(self.counts > 0, everyones - self.sums / np.maximum(self.counts, 1), 0.0)


class ItemDistance:
    """The score is the user's mean of |reward - the item's mean over all rounds so far|."""

    def __init__(self, items: np.ndarray, users: int) -> None:
        self.users, self.rounds = users, 0
        self.batches: list[tuple[np.ndarray, ...]] = []

    def update(self, users: np.ndarray, items: np.ndarray, rewards: np.ndarray) -> None:
        self.rounds += len(users)
        what = f"item-distance, which keeps all {self.rounds:,} rounds so far,"
        require_memory(64 * self.rounds, what, "Play fewer rounds, or leave it out.")
        self.batches.append((users, items, rewards))

    def scores(self) -> np.ndarray:
        users, items, rewards = map(np.concatenate, zip(*self.batches, strict=True))
        averages = np.bincount(items, rewards) / np.maximum(np.bincount(items), 1)
        distances = np.bincount(users, np.abs(rewards - averages[items]), self.users)
        return distances / np.maximum(np.bincount(users, minlength=self.users), 1)


class ReviewCount(MeanReward):
    """For a real log: who writes the most?"""

    def scores(self) -> np.ndarray:
        return self.counts
