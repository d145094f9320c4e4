"""Play rounds under an attack, and keep account of what its lies change."""

import math
from numbers import Real
from typing import Any, Protocol

import numpy as np

from locud.errors import LocudError
from locud.plugins.answers import unwrapped
from locud.plugins.calls import call, require_methods
from locud.world.rounds import Rounds, chosen
from locud.world.world import Attack

Played = tuple[np.ndarray, np.ndarray]  # The chosen positions, and the reported rewards.


class Player(Protocol):
    def select(self, user: int, slate: np.ndarray) -> int: ...
    def update(self, user: int, item: int, reward: float) -> None: ...
    def play_rounds(
        self, users: np.ndarray, slates: np.ndarray, rewards: np.ndarray
    ) -> np.ndarray: ...


class Attacker:
    """`spent` is the sum of |reported - honest| over the chosen items. A `plugin` is a user's."""

    def __init__(self, attack: Attack, corrupted: np.ndarray, plugin: Any = None) -> None:
        self.attack, self.corrupted, self.plugin = attack, corrupted, plugin
        self.budget = math.inf if attack.budget is None else attack.budget
        self.spent = 0.0
        if plugin is not None:
            require_methods("An attack", plugin, "corrupt")

    @property
    def left(self) -> float:
        return self.budget - self.spent

    def play(self, player: Player, rounds: Rounds, now: int) -> Played:
        """Let the player choose and learn in these rounds, the first of which is round `now`."""
        size = len(rounds.users)
        if self.left <= 0 or now >= self.attack.stop or now + size <= self.attack.start:
            return play_honestly(player, rounds)
        if self.attack.budget is None:
            return self.play_as_written(player, rounds)
        liars_rounds = np.flatnonzero(self.corrupted[rounds.users])
        if self.plugin is None:
            parts = self.play_within_budget(player, rounds, liars_rounds)
        else:
            parts = self.play_asking(player, rounds, liars_rounds, now)
        if (done := sum(len(positions) for positions, _ in parts)) < size:
            parts.append(play_honestly(player, rounds.part(done, size)))
        positions, reported = map(np.concatenate, zip(*parts, strict=True))
        return positions, reported

    def play_as_written(self, player: Player, rounds: Rounds) -> Played:
        positions = player.play_rounds(rounds.users, rounds.slates, rounds.rewards)
        reported = chosen(rounds.rewards, positions)
        self.spent += float(np.abs(reported - chosen(rounds.honest, positions)).sum())
        return positions, reported

    def play_within_budget(
        self, player: Player, rounds: Rounds, liars_rounds: np.ndarray
    ) -> list[Played]:
        """Play until the budget is spent, in the longest batches that no choices can overspend.

        Each batch uses up a share of what is left, so their number grows as the budget's logarithm.
        """
        dearest = np.abs(rounds.rewards[liars_rounds] - rounds.honest[liars_rounds]).max(axis=1)
        worst_before = np.concatenate([[0], dearest.cumsum()])
        stops = np.append(liars_rounds, len(rounds.users))
        parts, done, lies = [], 0, 0
        while self.left > 0 and done < len(rounds.users):
            safe = max(lies, int(worst_before.searchsorted(worst_before[lies] + self.left)) - 1)
            if stops[safe] > done:
                parts.append(self.play_as_written(player, rounds.part(done, stops[safe])))
                done, lies = stops[safe], safe
            else:
                position = choose(player, rounds, done)
                parts.append(
                    self.tell(player, rounds, done, position, rounds.rewards[done, position])
                )
                done, lies = done + 1, lies + 1
        return parts

    def play_asking(
        self, player: Player, rounds: Rounds, liars_rounds: np.ndarray, now: int
    ) -> list[Played]:
        """Ask the user's attack in each liar's round. The rounds in between go in batches."""
        parts, done = [], 0
        for row in liars_rounds.tolist():
            if self.left <= 0:
                break
            if row > done:
                parts.append(play_honestly(player, rounds.part(done, row)))
            position, slate = choose(player, rounds, row), rounds.slates[row]
            seen = int(rounds.users[row]), slate.copy(), int(slate[position])
            lie = call(self.plugin.corrupt, now + row, *seen, float(rounds.honest[row, position]))
            lie = unwrapped(lie)
            if not (isinstance(lie, Real | np.bool_) and math.isfinite(lie)):
                raise LocudError(
                    f"{type(self.plugin).__name__}.corrupt returned {lie!r} in round {now + row}. "
                    "It must return the reward to report, a finite number."
                )
            parts.append(self.tell(player, rounds, row, position, float(lie)))
            done = row + 1
        return parts

    def tell(self, player: Player, rounds: Rounds, row: int, position: int, lie: float) -> Played:
        """Report one lie, cut to fit the budget."""
        honest = float(rounds.honest[row, position])
        if abs(lie - honest) > self.left:
            lie, self.spent = honest + math.copysign(self.left, lie - honest), self.budget
        else:
            self.spent += float(abs(lie - honest))
        player.update(int(rounds.users[row]), int(rounds.slates[row, position]), float(lie))
        return np.array([position]), np.array([lie])


def choose(player: Player, rounds: Rounds, row: int) -> int:
    slate = rounds.slates[row]
    return slate.tolist().index(player.select(int(rounds.users[row]), slate))


def play_honestly(player: Player, rounds: Rounds) -> Played:
    positions = player.play_rounds(rounds.users, rounds.slates, rounds.honest)
    return positions, chosen(rounds.honest, positions)
