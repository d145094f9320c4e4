"""When and how corrupted users lie."""

from dataclasses import dataclass
from typing import NamedTuple

from locud.errors import real_number, unknown, whole_number

ATTACKS = ("flip", "flip-everyone", "late", "intermittent", "promote", "none")
FLIP_SIZE = 2.0
INTERMITTENT_CHANCE = 0.05
PROMOTION = 0.2
PROMOTED_SHARE = 0.1


class Attack(NamedTuple):
    """In rounds [start, stop) a liar flips with some chance, and boosts the promoted items."""

    start: int = 0
    stop: int = 0
    flip_chance: float = 0.0
    promotion: float = 0.0
    everyone: bool = False

    def corruption(self, corrupted_share: float) -> float:
        """The paper's C: expected corrupted rounds times the largest change, and at least 1."""
        rounds = (self.stop - self.start) * (1.0 if self.everyone else corrupted_share)
        return max(1.0, rounds * (self.flip_chance * FLIP_SIZE + self.promotion))


@dataclass(frozen=True)
class World:
    """How an instance is played: horizon T, slate size K, noise, and the attack with length k."""

    rounds: int = 1_000_000
    slate: int = 20
    noise: float = 0.1
    attack: str = "flip"
    attack_rounds: int = 20_000

    def __post_init__(self) -> None:
        for name, least in (("rounds", 1), ("slate", 1), ("attack_rounds", 0)):
            object.__setattr__(self, name, whole_number(name, getattr(self, name), least))
        real_number("noise", self.noise, 0)
        if self.attack not in ATTACKS:
            raise unknown("attack", self.attack, ATTACKS)

    @property
    def lies(self) -> Attack:
        first, half = min(self.attack_rounds, self.rounds), self.rounds // 2
        return {
            "flip": Attack(0, first, 1.0),
            "flip-everyone": Attack(0, first, 1.0, everyone=True),
            "late": Attack(half, min(half + self.attack_rounds, self.rounds), 1.0),
            "intermittent": Attack(0, self.rounds, INTERMITTENT_CHANCE),
            "promote": Attack(0, self.rounds, promotion=PROMOTION),
            "none": Attack(),
        }[self.attack]
