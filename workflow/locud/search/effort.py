"""How many trials each stage of a search gets. Every policy gets the same number per constant."""

from typing import NamedTuple

SMALL_SHARE = 0.125
FEWEST_USERS = 50


def small_share(users: int) -> float:
    """The size of the cheap world, which has as many rounds per user as the full one."""
    return min(1.0, max(SMALL_SHARE, FEWEST_USERS / users))


class Effort(NamedTuple):
    per_constant: int
    constants: int

    @property
    def starts(self) -> int:
        """How many winners of other searches are tried."""
        return 2 + 2 * self.per_constant

    @property
    def samples(self) -> int:
        """Trials at sampled points, less those that starts take."""
        return 3 * self.per_constant * self.constants

    @property
    def basins(self) -> int:
        """How many of the small world's best trials are followed up."""
        return min(2, 1 + self.per_constant // 2)

    @property
    def evolution(self) -> int:
        """Trials of each CMA-ES."""
        return 3 * self.per_constant * self.constants // 2

    @property
    def bisection(self) -> int:
        """Trials that fit the threshold to one setting of the other constants."""
        return min(7, 2 + self.per_constant)

    @property
    def rounds(self) -> int:
        """The most that the last local search may take, if each of them gains."""
        return 1 + self.per_constant

    def most_runs(self, users: int) -> int:
        """A generous estimate of the whole search, in runs of the full size."""
        candidates = 2 * self.basins
        small = (1 + self.bisection) * (self.starts + self.samples) + candidates * self.evolution
        full = candidates * (self.bisection + 6) + self.rounds * (2 * self.constants + 6) + 30
        return round(small * small_share(users)) + full
