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
        places = sorted(tried)
        at = min(range(len(places)), key=lambda one: tried[places[one]].loss)
        regime = tried[places[at]].outcome.regime
        if regime == "alone":
            place, step = places[-1] + step, 2 * step
        elif at == 0:
            place, step = places[0] - step, 2 * step
        elif at == len(places) - 1 and regime != "pooled":
            place = places[at] + (places[at] - places[at - 1]) / 2
        elif regime == "pooled" or places[at] - places[at - 1] >= places[at + 1] - places[at]:
            place = (places[at - 1] + places[at]) / 2
        else:
            place = (places[at] + places[at + 1]) / 2
        tried[place] = objective.play("bisection", space.values(point | {name: place}))
    return best_of(tried.values())


def first_steps(space: Space, point: Point, regime: str | None) -> dict[str, float]:
    """Shorter among clusters, since most constants move the band of thresholds that finds them."""
    steps = dict.fromkeys(space.movable(point), STEP)
    for name in steps:
        span = space.spans[name]
        if span.get("scale") == "whole":
            steps[name] = max(STEP, 1 / (span["high"] - span["low"]))
        elif regime == "clustered" and space.threshold:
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
        return space.values(shifted(point, steps, shift))

    # The library takes no single dimension, so there is always a spare one.
    strategy = CMA(np.zeros(max(2, len(steps))), 1.0, seed=seed, population_size=GENERATION)
    for generation in range(count // GENERATION):
        objective = objectives[generation % len(objectives)]
        shifts = [strategy.ask() for _ in range(GENERATION)]
        strategy.tell([(one, objective.play("cma-es", values_at(one)).loss) for one in shifts])
    return values_at(strategy.mean)


class Pattern:
    """A pattern search, after Hooke and Jeeves. Its steps last from round to round."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self.steps: dict[str, float] = {}

    def round(self, objective: Objective, start: Trial) -> Trial:
        """Probe each constant both ways, and then move them all together."""
        space, best = self.space, start
        origin = space.point(start.values)
        names = first_steps(space, origin, start.outcome.regime)
        steps = self.steps = names | self.steps
        for name in names:
            best = self.along(name, objective, best)
        reached = space.point(best.values)
        moved = {name: reached[name] - origin[name] for name in names}
        if not all(map(math.isfinite, moved.values())) or len(names) < 2:
            return best
        if sum(abs(by) > abs(steps[name]) / 8 for name, by in moved.items()) > 1:
            return self.follow(objective, best, moved)[0]
        for stride in diagonals({name: steps[name] for name in names}):
            if (found := self.follow(objective, best, stride)[0]) is not best:
                return found
        return best

    def along(self, name: str, objective: Objective, start: Trial) -> Trial:
        """It leaves the constant's step pointing downhill."""
        span, step, losses = self.space.spans[name], self.steps[name], {}
        if span.get("scale") == "whole":
            step = math.copysign(max(abs(step), 1 / (span["high"] - span["low"])), step)
        for way in (step, -step):
            best, losses[way] = self.follow(objective, start, {name: way})
            if best is not start:
                self.steps[name] = way
                return best
        rise = fmean(losses.values()) / (start.loss or 1) - 1
        factor = min(2, max(1 / 4, math.sqrt(RISE / max(rise, NOTICEABLE))))
        self.steps[name] = min(losses, key=losses.__getitem__) * factor
        return start

    def follow(self, objective: Objective, best: Trial, stride: Point) -> tuple[Trial, float]:
        """Strides double while they gain, so they can go far beyond an open span.

        Returns the best trial, and the loss of the one that ended the run.
        """
        while True:
            point = self.space.point(best.values)
            values = self.space.values(
                point | {name: point[name] + stride[name] for name in stride}
            )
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


def shifted(point: Point, steps: dict[str, float], shift: np.ndarray) -> Point:
    moves = zip(steps.items(), shift.tolist(), strict=False)
    return point | {name: point[name] + by * step for (name, step), by in moves}
