"""Consecutive rounds, with what every item on offer would return."""

from typing import NamedTuple

import numpy as np

# Draws are made a whole block at a time, so a shorter run is a prefix of a longer one.
BLOCK = 1000


class Rounds(NamedTuple):
    """A row per round. All but `users` and `best` have a column per item on offer.

    `rewards` are what the user would report, if the attack had no budget to keep. Only the chosen
    item's is ever read, so a lie that depends on the choice can be written down beforehand.
    """

    users: np.ndarray
    slates: np.ndarray
    rewards: np.ndarray
    expected: np.ndarray
    best: np.ndarray
    honest: np.ndarray  # The very array `rewards`, where nobody lies.

    def regrets(self, positions: np.ndarray) -> np.ndarray:
        """What choosing these positions in the slates loses, free of noise and corruption."""
        return self.best - chosen(self.expected, positions)

    def part(self, start: int, stop: int) -> "Rounds":
        return Rounds(*[column[start:stop] for column in self])


class Buffers:
    """Gives arrays to fill: new ones if they are to be kept, and else each purpose's last one."""

    def __init__(self, keep: bool) -> None:
        self.keep = keep
        self.arrays: dict[str, np.ndarray] = {}

    def __call__(self, purpose: str, shape: tuple[int, ...], kind: type = float) -> np.ndarray:
        if self.keep or purpose not in self.arrays or self.arrays[purpose].shape != shape:
            self.arrays[purpose] = np.empty(shape, kind)
        return self.arrays[purpose]


def chosen(table: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """One entry of each row."""
    return table.take(np.arange(0, table.size, table.shape[1]) + positions)
