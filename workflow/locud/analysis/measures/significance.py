"""Paired t tests of several comparisons at once, with Holm's correction for their number."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtr

from locud.analysis.measures.intervals import ANY, Estimate, Range, defined, estimate

ERROR_RATE = 0.05
MARGIN = 0.02  # Level is within this share of a regret, or this much of an AUC.
ROUNDING = 1e-9
ABOVE, BELOW, LEVEL, UNCLEAR = "above", "below", "level", "unclear"


class Comparison(NamedTuple):
    """Each seed's difference. It is above or below if its mean is further than `slack` from 0."""

    by_seed: pd.Series
    margin: float = MARGIN
    slack: float = 0.0
    limits: Range = ANY


class Outcome(NamedTuple):
    side: str
    effect: Estimate
    p_value: float  # Of being above or below, corrected.


def p_above(values: np.ndarray, bound: float) -> float:
    """Twice the one-sided p, so it is below 0.05 when the 95% interval lies above the bound."""
    if len(values) < 2:
        return 1.0
    excess, error = values.mean() - bound, values.std(ddof=1) / math.sqrt(len(values))
    if excess <= ROUNDING:
        return 1.0
    return float(2 * stdtr(len(values) - 1, -excess / error)) if error else 0.0


def holm(p_values: Sequence[float]) -> np.ndarray:
    order = np.argsort(p_values, kind="stable")
    raised = np.asarray(p_values)[order] * np.arange(len(order), 0, -1)
    return np.minimum(np.maximum.accumulate(raised), 1)[np.argsort(order)]


def compare(family: Sequence[Comparison]) -> list[Outcome]:
    """Level is shown by two one-sided tests. Failing that, a side is shown by a t test."""
    apart, alike = [], []
    for part in family:
        values, bound = defined(part.by_seed), -part.margin - 2 * ROUNDING
        apart.append(min(p_above(values, part.slack), p_above(-values, part.slack)))
        alike.append(max(p_above(values, bound), p_above(-values, bound)))
    outcomes = []
    for part, p_apart, p_alike in zip(family, holm(apart), holm(alike), strict=True):
        effect = estimate(part.by_seed.mask(part.by_seed.abs() < ROUNDING, 0.0), part.limits)
        if p_alike < ERROR_RATE:
            side = LEVEL
        elif p_apart < ERROR_RATE:
            side = ABOVE if effect.mean > 0 else BELOW
        else:
            side = UNCLEAR
        outcomes.append(Outcome(side, effect, float(p_apart) if effect.seeds > 1 else math.nan))
    return outcomes


def could_turn(found: Outcome, margin: float, error: float) -> bool:
    """Whether the interval, moved by the search's error, would no longer show its side."""
    if not error or found.side == UNCLEAR:
        return False
    nearest, furthest = sorted([abs(found.effect.low), abs(found.effect.high)])
    return furthest + error > margin if found.side == LEVEL else nearest <= error


def lead(winner: pd.Series, loser: pd.Series) -> Comparison:
    """The regret that `winner` saves, as a share of the loser's mean on the seeds that both ran."""
    saved = (loser - winner).dropna().astype(float)
    return Comparison(saved / (loser[saved.index].mean() or 1), limits=(-math.inf, 1))
