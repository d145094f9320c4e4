"""A fast policy of one's own: LinUCB for each user, with its two hot functions compiled by Numba.

The class stays plain Python. The functions take only arrays and numbers, and may use loops.
"""

import numba
import numpy as np


class CompiledLinUCB:
    def __init__(self, items, users, beta=0.2):
        self.items, self.beta = np.array(items, float, order="C"), beta
        dim = self.items.shape[1]
        self.inverses = np.tile(np.eye(dim), (users, 1, 1))  # M^-1
        self.thetas = np.zeros((users, dim))

    def select(self, user, slate):
        return best_item(self.inverses[user], self.thetas[user], self.items, slate, self.beta)

    def update(self, user, item, reward):
        add_sample(self.inverses[user], self.thetas[user], self.items[item], reward)


# `cache` keeps the code in __pycache__, or every run and every trial of a search would compile it.
# `fastmath` lets the compiler reorder a sum, and so add several terms at once.
@numba.njit(cache=True, fastmath={"reassoc", "contract"})
def best_item(inverse, theta, items, slate, beta):
    """The largest x.theta + beta sqrt(x' M^-1 x). Of ties, the first wins."""
    offered = items[slate]
    directions = offered @ inverse
    best, highest = slate[0], -np.inf
    for at, x in enumerate(offered):
        mean = variance = 0.0
        for axis in range(len(x)):
            mean += x[axis] * theta[axis]
            variance += x[axis] * directions[at, axis]
        ucb = mean + beta * np.sqrt(max(variance, 0.0))
        if ucb > highest + 1e-12:
            best, highest = slate[at], ucb
    return best


@numba.njit(cache=True, fastmath={"reassoc", "contract"})
def add_sample(inverse, theta, x, reward):
    """M += x x' and b += r x, in place, by the Sherman-Morrison formula."""
    direction = inverse @ x
    gain = direction / (1 + x @ direction)
    theta += gain * (reward - x @ theta)
    for row in range(len(x)):
        for column in range(len(x)):
            inverse[row, column] -= gain[row] * direction[column]
