"""The yardstick for speed: plain NumPy, vectorised per round, with one fresh inverse per update."""

import math

import numpy as np
from scipy.sparse.csgraph import connected_components

from locud.policies.constants import Constants


class Pool:
    def __init__(self, gram: np.ndarray, moment: np.ndarray, samples: int = 0) -> None:
        self.gram, self.moment, self.samples = gram, moment, samples
        self.solve()

    def solve(self) -> None:
        self.inverse = np.linalg.inv(self.gram)
        self.theta = self.inverse @ self.moment

    def add(self, x: np.ndarray, reward: float, weight: float) -> None:
        self.gram += np.outer(weight * x, x)
        self.moment += weight * reward * x
        self.samples += 1
        self.solve()


class Fixed:
    """LinUCB and CW-OFUL under `released`, with a pool for everyone or one for each user."""

    def __init__(self, items: np.ndarray, users: int, constants: Constants, shared: bool) -> None:
        self.items, self.constants, self.finished = items, constants, 0
        self.pool_of = [self.fresh()] * users if shared else [self.fresh() for _ in range(users)]

    def fresh(self) -> Pool:
        return Pool(np.eye(self.items.shape[1]), np.zeros(self.items.shape[1]))

    def weight(self, pool: Pool, x: np.ndarray) -> float:
        alpha = self.constants.alpha
        return 1.0 if alpha is None else min(1.0, alpha / math.sqrt(x @ pool.inverse @ x))

    def select(self, user: int, slate: np.ndarray) -> int:
        pool, offered, beta = self.pool_of[user], self.items[slate], self.constants.beta
        if beta == "growing":
            dim, rounds = offered.shape[1], max(self.finished, 1)
            beta = 1 + math.sqrt(dim * math.log1p(pool.samples / dim) + math.log(2 * rounds**4))
        bounds = offered @ pool.theta + beta * np.vecdot(offered @ pool.inverse, offered)
        return slate[np.argmax(bounds >= bounds.max() - 1e-12)]

    def update(self, user: int, item: int, reward: float) -> None:
        pool, x = self.pool_of[user], self.items[item]
        pool.add(x, reward, self.weight(pool, x))
        self.finished += 1


class Graph(Fixed):
    """CLUB and RCLUB-WCU under `released`."""

    def __init__(self, items: np.ndarray, users: int, constants: Constants) -> None:
        super().__init__(items, users, constants, shared=True)
        self.own = [self.fresh() for _ in range(users)]
        self.thetas, self.weights = np.zeros((users, items.shape[1])), np.ones(users)
        self.confidence = np.full(users, np.inf)  # Nobody is cut from a user not yet served.
        self.edges, self.components = ~np.eye(users, dtype=bool), 1

    def update(self, user: int, item: int, reward: float) -> None:
        own, x, constants = self.own[user], self.items[item], self.constants
        own.add(x, reward, self.weights[user])
        self.weights[user] = self.weight(own, x)
        self.pool_of[user].add(x, reward, self.weights[user])
        self.finished += 1
        self.thetas[user] = own.theta
        self.confidence[user] = math.sqrt((1 + math.log1p(own.samples)) / (1 + own.samples))
        differences = self.thetas - own.theta
        limits = constants.alpha1 * (self.confidence + self.confidence[user] + constants.offset)
        cut = self.edges[user] & (np.sqrt(np.vecdot(differences, differences)) >= limits)
        if cut.any():
            self.edges[user, cut] = self.edges[cut, user] = False
            if not (self.edges[cut] & self.edges[user]).any(axis=1).all():
                self.split(self.pool_of[user])

    def split(self, old: Pool) -> None:
        members = np.flatnonzero([pool is old for pool in self.pool_of])
        count, labels = connected_components(self.edges[np.ix_(members, members)], directed=False)
        for label in range(count if count > 1 else 0):
            parts = [self.own[user] for user in members[labels == label]]
            gram = sum(part.gram for part in parts) - (len(parts) - 1) * np.eye(len(old.gram))
            pool = Pool(gram, sum(p.moment for p in parts), sum(p.samples for p in parts))
            for user in members[labels == label]:
                self.pool_of[user] = pool
