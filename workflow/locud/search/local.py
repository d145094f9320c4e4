"""Local searches: bisection of a threshold, CMA-ES, and a pattern search."""

import math
from collections.abc import Sequence
from statistics import fmean

import numpy as np
from cmaes import CMA

from locud.search.space import Point, Space, Values
from locud.search.trials import Objective, Trial, best_of

GENERATION = 8
# In spans. Clusters are found only in a band of thresholds that is about this narrow.
STEP, BAND = 0.06, 0.008
PROBE_LIMIT = 1.05  # A probe only has to show that it is behind.
RISE = 0.01  # Each constant's step is fitted so that it costs about this much.
NOTICEABLE = 0.002


def bisect(space: Space, objective: Objective, start: Values, step: float, count: int) -> Trial:
    """Move the threshold alone: out until the best trial has a worse one on each side, then in."""
    name, point = space.threshold, space.point(start)
    assert name
    tried = {point[name]: objective.play("bisection", start)}
    for _ in range(count - 1):
        fractions = sorted(tried)
        at = min(range(len(fractions)), key=lambda index: tried[fractions[index]].loss)
        regime = tried[fractions[at]].outcome.regime
        if regime == "alone":
            fraction, step = fractions[-1] + step, 2 * step
        elif at == 0:
            fraction, step = fractions[0] - step, 2 * step
        elif at == len(fractions) - 1 and regime != "pooled":
            fraction = fractions[at] + (fractions[at] - fractions[at - 1]) / 2
        elif (
            regime == "pooled"
            or fractions[at] - fractions[at - 1] >= fractions[at + 1] - fractions[at]
        ):
            fraction = (fractions[at - 1] + fractions[at]) / 2
        else:
            fraction = (fractions[at] + fractions[at + 1]) / 2
        tried[fraction] = objective.play("bisection", space.values(point | {name: fraction}))
    return best_of(tried.values())


def first_steps(space: Space, point: Point, regime: str | None) -> dict[str, float]:
    """Shorter among clusters, since most constants move the band of thresholds that finds them."""
    steps = {}
    for name in space.movable(point):
        steps[name] = max(STEP, space.intervals[name].least_step)
        if regime == "clustered" and space.threshold and space.intervals[name].scale != "whole":
            steps[name] = BAND if name == space.threshold else STEP * 2 / 3
    return steps


def evolve(
    space: Space, objectives: Sequence[Objective], start: Trial, count: int, seed: int
) -> Values:
    """CMA-ES, whose centre averages the small world's noise away.

    The generations take the objectives in turn. Each is ranked by itself, so no seed is overfitted.
    """
    point = space.point(start.values)
    steps = first_steps(space, point, start.outcome.regime)
    if not steps or count < GENERATION:
        return start.values

    def values_at(shift: np.ndarray) -> Values:
        moves = zip(steps.items(), shift.tolist(), strict=False)
        return space.values(point | {name: point[name] + by * step for (name, step), by in moves})

    # The library takes no single dimension, so there is always a spare one.
    strategy = CMA(np.zeros(max(2, len(steps))), 1.0, seed=seed, population_size=GENERATION)
    for generation in range(count // GENERATION):
        objective = objectives[generation % len(objectives)]
        shifts = [strategy.ask() for _ in range(GENERATION)]
        strategy.tell([(at, objective.play("cma-es", values_at(at)).loss) for at in shifts])
    return values_at(strategy.mean)


def pattern_round(
    space: Space, objective: Objective, start: Trial, steps: dict[str, float]
) -> Trial:
    """After Hooke and Jeeves: probe each constant both ways, and then move them all together.

    It updates `steps`, which last from round to round.
    """
    origin, best = space.point(start.values), start
    first = first_steps(space, origin, start.outcome.regime)
    for name in first:
        best, steps[name] = probe(space, objective, best, name, steps.get(name, first[name]))
    reached = space.point(best.values)
    moved = {name: reached[name] - origin[name] for name in first}
    if not all(map(math.isfinite, moved.values())) or len(first) < 2:
        return best
    several_moved = sum(abs(by) > abs(steps[name]) / 8 for name, by in moved.items()) > 1
    for stride in [moved] if several_moved else diagonals({name: steps[name] for name in first}):
        found, _ = follow(space, objective, best, stride)
        if found is not best:
            return found
    return best


def probe(
    space: Space, objective: Objective, start: Trial, name: str, step: float
) -> tuple[Trial, float]:
    """The best trial along one constant, and the constant's next step, which points downhill."""
    step, losses = math.copysign(max(abs(step), space.intervals[name].least_step), step), {}
    for way in (step, -step):
        best, losses[way] = follow(space, objective, start, {name: way})
        if best is not start:
            return best, way
    rise = fmean(losses.values()) / (start.loss or 1) - 1
    factor = min(2, max(1 / 4, math.sqrt(RISE / max(rise, NOTICEABLE))))
    return start, min(losses, key=losses.__getitem__) * factor


def follow(space: Space, objective: Objective, best: Trial, stride: Point) -> tuple[Trial, float]:
    """Strides double while they gain, so they can go far beyond an open span.

    Returns the best trial, and the loss of the one that ended the run.
    """
    while True:
        point = space.point(best.values)
        values = space.values(point | {name: point[name] + stride[name] for name in stride})
        trial = objective.play("pattern", values, PROBE_LIMIT)
        if trial.loss >= (1 - NOTICEABLE) * best.loss:
            return best, trial.loss
        best, stride = trial, {name: 2 * by for name, by in stride.items()}


def diagonals(steps: Point) -> list[Point]:
    """On a narrow ridge no single step gains, but the less costly ones add up to a step along it.

    Just beside its floor they add up to a step across it, so the stiffest is also turned round.
    """
    stiffest = min(steps, key=lambda name: abs(steps[name]))
    turned = steps | {stiffest: -steps[stiffest]}
    return [steps, turned, {name: -by for name, by in turned.items()}]
