"""What a liar would report for each item on the slate.

Its plain version is `Plain` in tests/world/test_attacks.py.
"""

import numpy as np

from locud.world.rounds import BLOCK, Buffers, Rounds
from locud.world.seeds import generator
from locud.world.world import BOUNDED, PLUGIN_ATTACK, World

FAVOURED_SHARE = 0.1  # The items that `promote` boosts and `target` spares.
TOP = 3
STEALTH = 1.5  # times `noise`


class Liars:
    """Writes a built-in attack into the rounds of one run, which must come in order."""

    def __init__(self, corrupted: np.ndarray, items: int, world: World, seed: int) -> None:
        self.world, self.attack, self.bounded = world, world.lies, world.feedback in BOUNDED
        self.members, self.draws = corrupted | self.attack.everyone, generator(seed, "attack")
        self.favoured = self.draws.permutation(items) < round(FAVOURED_SHARE * items)

    def corrupt(self, rounds: Rounds, noise: np.ndarray, now: int, buffers: Buffers) -> Rounds:
        """`rounds` are honest and start at `now`, a multiple of BLOCK."""
        first = max(self.attack.start - now, 0)
        last = min(self.attack.stop - now, len(rounds.users))
        if first >= last or self.world.attack == PLUGIN_ATTACK:
            return rounds
        rows = first + np.flatnonzero(self.members[rounds.users[first:last]])
        if self.attack.flip_chance:
            drawn_from = first - first % BLOCK
            chances = self.draws.random(last - drawn_from)
            rows = rows[chances[rows - drawn_from] < self.attack.flip_chance]
        rewards = buffers("lies", rounds.honest.shape)
        rewards[:] = rounds.honest
        theirs = rounds.slates, rounds.expected, rounds.honest, noise[:, None]
        rewards[rows] = self.reports(*(column.take(rows, axis=0) for column in theirs))
        return rounds._replace(rewards=rewards)

    def reports(
        self, slates: np.ndarray, expected: np.ndarray, honest: np.ndarray, noise: np.ndarray
    ) -> np.ndarray:
        match self.world.attack:
            case "promote":
                return honest + self.attack.promotion * self.favoured[slates]
            case "top-n":
                top = np.argsort(-expected, axis=1, kind="stable")[:, :TOP]
                np.put_along_axis(honest, top, 0.0 if self.world.on_unit_scale else -1.0, axis=1)
                return honest
            case "target":
                return np.where(self.favoured[slates], honest, 0.0 if self.bounded else noise)
            case "stealth":
                side = np.sign(expected - expected.mean(axis=1, keepdims=True))
                return honest - STEALTH * self.world.noise * side
            case _ if self.world.rated and not self.bounded:
                return 1 - expected + noise
            case _:
                return 1 - honest if self.bounded else noise - expected
