"""A user's own policy: any object with `select(user, slate)` and `update(user, item, reward)`."""

from typing import Any

import numpy as np

from locud.plugins.answers import chosen_item, labels_per_user
from locud.plugins.calls import call, require_methods


class PluginPolicy:
    """Plays it like one of ours, and checks its answers. It gets copies, never the stream."""

    def __init__(self, policy: Any, users: int) -> None:
        require_methods("A policy", policy, "select", "update")
        self.policy, self.users, self.name = policy, users, type(policy).__name__

    def select(self, user: int, slate: np.ndarray) -> int:
        given = call(self.policy.select, user, slate.copy())
        return chosen_item(given, slate.tolist(), f"{self.name}.select")

    def update(self, user: int, item: int, reward: float) -> None:
        call(self.policy.update, user, item, reward)

    def play_rounds(self, users: np.ndarray, slates: np.ndarray, rewards: np.ndarray) -> np.ndarray:
        positions = np.empty(len(users), np.int64)
        for now, (user, slate) in enumerate(zip(users.tolist(), slates, strict=True)):
            item = self.select(user, slate)
            position = positions[now] = slate.tolist().index(item)
            call(self.policy.update, user, item, rewards.item(now, position))
        return positions

    @property
    def clusters(self) -> np.ndarray | None:
        if (given := call(getattr, self.policy, "clusters", None)) is None:
            return None
        return labels_per_user(given, self.users, f"{self.name}.clusters")
