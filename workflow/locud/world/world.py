"""A world's settings, and when its corrupted users lie. `lies.py` has what they say."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from locud.errors import LocudError, real_number, unknown, whole_number

SCHEDULED = ("flip", "flip-everyone", "late", "intermittent", "promote", "none")
BUDGETED = ("top-n", "target", "stealth")
ATTACKS = (*SCHEDULED, *BUDGETED)
OWN = "own"  # Stands for any attack of a user's own.

REPLAYED = ("stars", "log")
FEEDBACKS = ("gaussian", "student", "clicks", *REPLAYED)
BOUNDED = ("clicks", *REPLAYED)  # Their rewards lie in [0, 1].
UNBOUNDED_ATTACKS = ("promote", "stealth")

INTERMITTENT_CHANCE = 0.05
PROMOTION = 0.2


class Attack(NamedTuple):
    """Liars may lie in rounds [start, stop), and while any `budget` lasts."""

    start: int = 0
    stop: int = 0
    flip_chance: float = 0.0
    promotion: float = 0.0
    everyone: bool = False
    flip_size: float = 2.0
    budget: float | None = None

    def corruption(self, corrupted_share: float) -> float:
        """The paper's C: the budget, or expected corrupted rounds times the largest change."""
        if self.budget is not None:
            return max(1.0, self.budget)
        rounds = (self.stop - self.start) * (1.0 if self.everyone else corrupted_share)
        return max(1.0, rounds * (self.flip_chance * self.flip_size + self.promotion))


@dataclass(frozen=True)
class World:
    """How an instance is played: horizon T, slate size K, feedback, and the attack."""

    rounds: int = 1_000_000
    slate: int = 20
    noise: float = 0.1
    attack: str = "flip"
    attack_rounds: int = 20_000
    feedback: str = "gaussian"
    click_rate: float = 1.0
    noise_spread: float = 0.0
    misspecification: float = 0.0
    budget: float = 2000.0
    rated: bool = False  # The expected rewards are real ratings. The instance decides that.

    def __post_init__(self) -> None:
        for name, least in (("rounds", 1), ("slate", 1), ("attack_rounds", 0)):
            object.__setattr__(self, name, whole_number(name, getattr(self, name), least))
        for name in ("noise", "misspecification", "budget"):
            object.__setattr__(self, name, real_number(name, getattr(self, name), 0))
        real_number("click_rate", self.click_rate, 0, 1)
        real_number("noise_spread", self.noise_spread, 0, 10)
        if self.attack not in (*ATTACKS, OWN):
            raise unknown("attack", self.attack, ATTACKS)
        if self.feedback not in FEEDBACKS:
            raise unknown("feedback", self.feedback, FEEDBACKS)
        self._refuse_what_has_no_meaning()

    def _refuse_what_has_no_meaning(self) -> None:
        if self.feedback == "log" and self.attack != "none":
            raise LocudError("The feedback log simulates nothing, so it needs the attack none.")
        if self.feedback in BOUNDED and self.attack in UNBOUNDED_ATTACKS:
            raise LocudError(
                f"The attack {self.attack} shifts a reward, which has no meaning under the "
                f"feedback {self.feedback}. It needs gaussian or student."
            )
        if self.feedback == "clicks" and self.noise_spread:
            raise LocudError("noise_spread has no meaning under the feedback clicks.")
        if self.feedback not in BOUNDED and self.click_rate != 1:
            raise LocudError(f"click_rate needs the feedback clicks, not {self.feedback}.")

    @classmethod
    def from_settings(cls, settings: Mapping[str, Any]) -> "World":
        """From a config's `world`, which also has keys that are not the world's."""
        return cls(**{one.name: settings[one.name] for one in fields(cls) if one.name in settings})

    @property
    def on_unit_scale(self) -> bool:
        """Whether rewards, but for noise, go from 0 to 1. Otherwise they go from -1."""
        return self.rated or self.feedback in BOUNDED

    @property
    def lies(self) -> Attack:
        if self.attack not in SCHEDULED:
            return Attack(0, self.rounds, budget=self.budget)
        first, half = min(self.attack_rounds, self.rounds), self.rounds // 2
        return {
            "flip": Attack(0, first, 1.0),
            "flip-everyone": Attack(0, first, 1.0, everyone=True),
            "late": Attack(half, min(half + self.attack_rounds, self.rounds), 1.0),
            "intermittent": Attack(0, self.rounds, INTERMITTENT_CHANCE),
            "promote": Attack(0, self.rounds, promotion=PROMOTION),
            "none": Attack(),
        }[self.attack]._replace(flip_size=1.0 if self.on_unit_scale else 2.0)
