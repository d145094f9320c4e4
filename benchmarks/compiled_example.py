"""Time examples/compiled_linucb.py beside NumPy: ./run python benchmarks/compiled_example.py

A time is the CPU time of `locud.simulate` at the paper's size, without compilation.
"""

import sys
from pathlib import Path

import numpy as np
from speed import timed
from tabulate import tabulate

import locud

sys.path.append(str(Path(__file__).parents[1] / "examples"))
from compiled_linucb import CompiledLinUCB

ROUNDS, REPEATS = 10_000, 3


class Textbook:
    """It keeps M and b, and inverts M in each round, as examples/robust_club.py does."""

    def __init__(self, items, users, beta=0.2):
        self.items, self.beta = items, beta
        self.matrices = np.tile(np.eye(items.shape[1]), (users, 1, 1))
        self.moments = np.zeros((users, items.shape[1]))

    def select(self, user, slate):
        inverse = np.linalg.inv(self.matrices[user])
        return best(slate, self.items[slate], inverse, inverse @ self.moments[user], self.beta)

    def update(self, user, item, reward):
        self.matrices[user] += np.outer(self.items[item], self.items[item])
        self.moments[user] += reward * self.items[item]


class RankOne(CompiledLinUCB):
    """The example's own formulas, in NumPy."""

    def select(self, user, slate):
        return best(slate, self.items[slate], self.inverses[user], self.thetas[user], self.beta)

    def update(self, user, item, reward):
        x = self.items[item]
        direction = self.inverses[user] @ x
        gain = direction / (1 + x @ direction)
        self.thetas[user] += gain * (reward - x @ self.thetas[user])
        self.inverses[user] -= np.outer(gain, direction)


def best(slate, x, inverse, theta, beta):
    ucbs = x @ theta + beta * np.sqrt(np.vecdot(x @ inverse, x))
    return slate[np.argmax(ucbs >= ucbs.max() - 1e-12)]


def main():
    instance = locud.synthetic()
    runs = {CompiledLinUCB: [], Textbook: [], RankOne: []}
    for _ in range(REPEATS):  # They take turns, as a host's load varies. The fastest counts.
        for cls, found in runs.items():
            found.append(timed(instance, cls(instance.items, len(instance.corrupted)), ROUNDS))
    if len({regret for found in runs.values() for _, regret in found}) > 1:
        sys.exit("They do not choose alike, so the comparison is unfair.")
    times = {cls.__name__: min(time for time, _ in found) for cls, found in runs.items()}
    rows = [(name, time, time / times["CompiledLinUCB"]) for name, time in times.items()]
    print(tabulate(rows, ("policy", "us/round", "times as long"), "github", floatfmt=".1f"))


if __name__ == "__main__":
    main()
