"""The loop of a run: play the rounds in batches, and keep the score."""

import math
import sys
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from threadpoolctl import ThreadpoolController

from locud.detectors.detection import Detection
from locud.errors import LocudError
from locud.policies.base import plays_in_batches
from locud.policies.plugin import PluginPolicy
from locud.simulation.detector_set import DetectorSet
from locud.simulation.timing import Progress, Stopwatch, clocked
from locud.world.agreement import ClusterScores
from locud.world.kinds import AnyInstance
from locud.world.rounds import BLOCK, Rounds, chosen
from locud.world.spending import Attacker
from locud.world.world import World

if TYPE_CHECKING:
    import pandas as pd

CURVE_POINTS = 100
# Policies serve a batch user by user, which pays once it has about ten rounds for each.
SHORTEST_BATCH, LONGEST_BATCH = 10 * BLOCK, 100 * BLOCK

GiveUp = Callable[[int, float], bool]


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """The total `regret`, what the attack `spent`, the final `policy`, and two DataFrames."""

    regret: float
    policy: Any
    curve_arrays: dict[str, np.ndarray]
    found: dict[str, dict[int, Detection]]  # By detector, then round.
    spent: float
    world: World  # As it was played.
    final_clusters: np.ndarray | None
    policy_seconds: float  # Of CPU time, for its choosing and learning

    def __repr__(self) -> str:
        return f"Run(regret={self.regret:,.1f}, rounds={self.curve_arrays['round'][-1]:,})"

    @cached_property
    def curves(self) -> "pd.DataFrame":
        """Columns: round, regret (cumulative), clusters (how many), ari (adjusted Rand index)."""
        import pandas as pd

        return pd.DataFrame(self.curve_arrays)

    @cached_property
    def detections(self) -> "pd.DataFrame":
        """Columns: round, detector, user, score, flag (missing if the detector only ranks)."""
        import pandas as pd

        rows = [
            (now, detector, user, score, None if found.flags is None else found.flags[user])
            for detector, by_round in self.found.items()
            for now, found in by_round.items()
            for user, score in enumerate(found.scores)
        ]
        table = pd.DataFrame(rows, columns=["round", "detector", "user", "score", "flag"])
        return table.astype({"flag": "boolean"}) if table["flag"].isna().any() else table


@dataclass(frozen=True, eq=False)
class Simulation:
    """All that one run needs. It is played once."""

    instance: AnyInstance
    world: World
    policy: Any
    label: str
    detectors: dict[str, Any]
    plugin_attack: Any = None

    def with_detectors(self, more: dict[str, Any]) -> "Simulation":
        for name in self.detectors.keys() & more.keys():
            if more[name] != name:
                raise LocudError(
                    f"{name} is already a detector of {self.label}. Give yours another name."
                )
        return replace(self, detectors=self.detectors | more)

    def play(self, batches: Iterable[Rounds], give_up: GiveUp | None = None) -> Run:
        """`give_up(round, regret)` is asked at each curve point, and ends the run there."""
        # One thread: matrices this small gain nothing from more, and sums keep one order.
        with thread_pools(len(sys.modules)).limit(limits=1), clocked("play"):
            return self._play(batches, give_up)

    def _play(self, batches: Iterable[Rounds], give_up: GiveUp | None) -> Run:
        instance, world, policy = self.instance, self.world, self.policy
        corrupted = instance.corrupted
        player = policy if plays_in_batches(policy) else PluginPolicy(policy, len(corrupted))
        attacker = Attacker(world.lies, corrupted, self.plugin_attack)
        detectors = DetectorSet(self.detectors, policy, instance.items, corrupted)
        score, progress = ClusterScores(instance.clusters), Progress(self.label, world.rounds)
        marks = set(evenly_spaced(world.rounds, CURVE_POINTS))
        checks = set(evenly_spaced(world.rounds, world.checkpoints))
        points, regret, labels, stopwatch = [], 0.0, None, Stopwatch()

        for start, rounds in cut(batches, sorted(marks | checks)):
            with stopwatch.running():
                positions, reported = attacker.play(player, rounds, start)
            regret, now = (
                add_by_block(regret, rounds.regrets(positions), start),
                start + len(positions),
            )
            if checks and detectors.watchers:
                with clocked("checkpoints"):
                    detectors.show(rounds.users, chosen(rounds.slates, positions), reported)
            if now in checks:
                with clocked("checkpoints"):
                    detectors.check(now)
            if now in marks:
                labels = player.clusters
                points.append((now, regret, *score(labels)))
                if give_up and give_up(now, regret):
                    break
            if not give_up:  # A search reports its own progress.
                progress.reach(now)
        columns = map(np.array, zip(*points, strict=True))
        curves = dict(zip(("round", "regret", "clusters", "ari"), columns, strict=True))
        return Run(
            regret,
            policy,
            curves,
            detectors.found,
            attacker.spent,
            world,
            labels,
            stopwatch.seconds,
        )


def batch_size(world: World) -> int:
    """About the rounds from one curve point to the next."""
    multiple = math.ceil(world.rounds / CURVE_POINTS / SHORTEST_BATCH)
    return min(multiple * SHORTEST_BATCH, LONGEST_BATCH)


def add_by_block(total: float, values: np.ndarray, start: int) -> float:
    """Summed in the stream's blocks, so that the size of a batch does not change the rounding."""
    for edge in range(-(start % BLOCK), len(values), BLOCK):
        total += float(values[max(edge, 0) : edge + BLOCK].sum())
    return total


def cut(batches: Iterable[Rounds], stops: list[int]) -> Iterator[tuple[int, Rounds]]:
    """The batches, cut so that none passes a stop, each with the number of rounds before it."""
    start = 0
    for batch in batches:
        end = start + len(batch.users)
        now = start
        for stop in [*stops[bisect_right(stops, start) : bisect_right(stops, end - 1)], end]:
            yield now, batch.part(now - start, stop - start)
            now = stop
        start = end


def evenly_spaced(rounds: int, count: int) -> list[int]:
    count = min(count, rounds)
    return [rounds * step // count for step in range(1, count + 1)]


@lru_cache(maxsize=1)
def thread_pools(modules_loaded: int) -> ThreadpoolController:
    """Finding them takes as long as a short run, so it is done again only after an import."""
    return ThreadpoolController()
