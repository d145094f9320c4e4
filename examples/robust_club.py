"""The paper's two algorithms in plain NumPy, to read and to change. robust_club.yaml runs them.

They do what `rclub-wcu` and `occud` do with timing="lagged" and bonus="sqrt". The line numbers in
the comments are the paper's.
"""

import numpy as np
from scipy.sparse.csgraph import connected_components


def f(n):
    return np.sqrt((1 + np.log(1 + n)) / (1 + n))


class RobustClub:
    """Algorithm 1, RCLUB-WCU. `offset` is the paper's alpha C, and `ridge` its lambda."""

    def __init__(self, items, users, *, beta, alpha, alpha1, offset, ridge=1.0):
        # Line 1: the input
        self.items, self.ridge = items, ridge
        self.beta, self.alpha, self.alpha1, self.offset = beta, alpha, alpha1, offset
        # Line 2: empty statistics for each user, and a complete graph
        dim = items.shape[1]
        self.M, self.b = np.zeros((users, dim, dim)), np.zeros((users, dim))
        self.T, self.w = np.zeros(users, int), np.ones(users)
        self.thetas = np.zeros((users, dim))
        self.edges = ~np.eye(users, dtype=bool)
        self.clusters = np.zeros(users, int)  # A label for each connected component

    def pool(self, user):
        """Line 5: V, the users whose samples serve this one, as a boolean per user."""
        return self.clusters == self.clusters[user]

    def sums(self, members):
        """Line 6: M_V and b_V."""
        prior = self.ridge * np.eye(self.items.shape[1])
        return prior + self.M[members].sum(axis=0), self.b[members].sum(axis=0)

    def select(self, user, slate):
        # Lines 4 to 6: the estimate of the user's cluster
        M, b = self.sums(self.pool(user))
        inverse, x = np.linalg.inv(M), self.items[slate]
        # Line 7: the largest x.theta + beta |x|, in the norm of M^-1. Of ties, the first wins.
        ucb = x @ (inverse @ b) + self.beta * np.sqrt(np.vecdot(x @ inverse, x))
        return slate[np.argmax(ucb >= ucb.max() - 1e-12)]

    def update(self, user, item, reward):
        # Line 8: add the sample with the user's last weight, then compute the next weight.
        x = self.items[item]
        self.M[user] += self.w[user] * np.outer(x, x)
        self.b[user] += self.w[user] * reward * x
        self.T[user] += 1
        M, b = self.sums([user])
        self.thetas[user] = np.linalg.solve(M, b)
        norm = np.sqrt(x @ np.linalg.solve(M, x))
        self.w[user] = 1.0 if norm <= self.alpha else self.alpha / norm

        # Line 10: delete edges. As in the authors' code, a user not yet served keeps its own.
        gaps = np.linalg.norm(self.thetas - self.thetas[user], axis=1)
        limits = self.alpha1 * (f(self.T[user]) + f(self.T) + self.offset)
        deleted = self.edges[user] & (gaps >= limits) & (self.T > 0)
        if deleted.any():
            self.edges[user, deleted] = self.edges[deleted, user] = False
            _, self.clusters = connected_components(self.edges, directed=False)


class Occud:
    """Algorithm 2, OCCUD. It reads the RobustClub that it watches. `occud` has delta = 1 / T."""

    def __init__(self, items, users, policy, delta=1e-6):
        self.items, self.users, self.policy, self.delta = items, users, policy, delta
        dim = items.shape[1]
        self.M, self.b = np.zeros((users, dim, dim)), np.zeros((users, dim))

    def update(self, users, items, rewards):
        # Line 2: the statistics without weights
        for user, x, reward in zip(users, self.items[items], rewards, strict=True):
            self.M[user] += np.outer(x, x)
            self.b[user] += reward * x

    def radius(self, M, samples, offset):
        """One of the two fractions in line 7. M includes lambda I."""
        dim, ridge = len(M), self.policy.ridge
        width = np.sqrt(dim * np.log(1 + samples / (ridge * dim)) + 2 * np.log(1 / self.delta))
        return (width + np.sqrt(ridge) + offset) / np.sqrt(np.linalg.eigvalsh(M).min())

    def inequality(self, user):
        """The left and the right side of line 7."""
        policy = self.policy
        # Line 5: the robust statistics of the user's cluster
        members = policy.pool(user)
        M_V, b_V = policy.sums(members)
        M = policy.ridge * np.eye(len(M_V)) + self.M[user]
        gap = np.linalg.norm(np.linalg.solve(M, self.b[user]) - np.linalg.solve(M_V, b_V))
        of_cluster = self.radius(M_V, policy.T[members].sum(), policy.offset)
        return gap, self.radius(M, policy.T[user], 0.0) + of_cluster

    def scores(self):
        # Lines 4 and 6: every user of every component
        gaps, thresholds = np.transpose([self.inequality(user) for user in range(self.users)])
        return gaps / thresholds

    def flags(self):
        return self.scores() > 1
