"""A policy of one's own: a ridge regression per user, and a random item now and then."""

import numpy as np


class EpsilonGreedy:
    def __init__(self, items, users, seed=0, epsilon=0.02):
        """`items` has one vector per row, and `users` is how many users there are."""
        self.items = items
        self.epsilon = epsilon
        self.random = np.random.default_rng(seed)
        dim = items.shape[1]
        self.inverses = np.tile(np.eye(dim), (users, 1, 1))
        self.estimates = np.zeros((users, dim))

    def select(self, user, slate):
        """Return one of the item indices in `slate`."""
        if self.random.random() < self.epsilon:
            return self.random.choice(slate)
        return slate[np.argmax(self.items[slate] @ self.estimates[user])]

    def update(self, user, item, reward):
        """Add the sample to the user's regression, by the Sherman-Morrison formula."""
        x = self.items[item]
        direction = self.inverses[user] @ x
        gain = direction / (1 + x @ direction)
        self.estimates[user] += gain * (reward - x @ self.estimates[user])
        self.inverses[user] -= np.outer(gain, direction)
