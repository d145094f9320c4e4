"""Find the few pairs of balls that may have come apart, or come together, without trying all.

CLUB cuts an edge when two users' confidence balls no longer overlap, and SCLUB merges two clusters
when theirs do. Comparing with every other ball in every round would be most of a run's time.

Shortcut, margins and drift: now and then all balls are frozen as anchors. A pair's margin is how
far its anchors were from changing sides, and a ball's drift is how far its centre and radius have
moved since. By the triangle inequality, a pair whose margin exceeds its two drifts has not changed
sides. Margins are rounded down to a byte each; callers confirm a candidate exactly.

Balls are frozen again once the candidates have cost as much as the last freeze and its margins did.
"""

from typing import NamedTuple

import numpy as np

from locud.kernels.bitsets import WORD, append_members
from locud.kernels.cache import inlined, inner
from locud.kernels.ridge import distance
from locud.kernels.simd import (
    DOUBLES,
    LEAST_COARSE,
    SINGLES,
    aligned_zeros,
    fused,
    load,
    load_coarse,
    not_above,
    padded,
    prefetch,
    repeat,
    root,
    splat,
    store,
    store_coarse,
)

ROUNDING = 2.0**-22
GROUP = 8  # Balls whose margins are measured together.
FREEZE_COST, MARGIN_COST = 10.0, 0.1  # Per ball and per pair, in candidates. For speed only.


class PairFilter(NamedTuple):
    centres: np.ndarray
    radii: np.ndarray
    anchors: np.ndarray  # The frozen centres, rounded to single precision.
    anchor_columns: np.ndarray  # The same, by word of 64 balls, then coordinate, then ball.
    anchor_radii: np.ndarray
    drift: np.ndarray
    margins: np.ndarray
    measured: np.ndarray  # Whether a group's margins belong to the present anchors.
    patience: np.ndarray  # How many more candidates may come before the next freeze.
    candidates: np.ndarray  # scratch
    side: float  # +1 looks for pairs that are apart, -1 for pairs that overlap.


def make_pair_filter(count: int, dim: int, side: float) -> PairFilter:
    slots = padded(count, WORD)
    return PairFilter(
        centres=aligned_zeros((count, padded(dim))),
        radii=np.zeros(count),
        anchors=aligned_zeros((count, padded(dim))),
        anchor_columns=aligned_zeros((slots // WORD, dim * WORD), np.float32),
        anchor_radii=aligned_zeros((slots,), np.float32),
        drift=aligned_zeros((slots,), np.float32),
        margins=aligned_zeros((count, slots), np.uint8),
        measured=np.zeros(slots // GROUP, bool),
        patience=np.zeros(1),
        candidates=np.zeros(count, np.int64),
        side=side,
    )


def pair_filter_bytes(count: int, dim: int) -> int:
    """Per ball"""
    return padded(count, WORD) + 20 * padded(dim)


@inlined
def move_ball(balls: PairFilter, ball: int, centre: np.ndarray, radius: float) -> None:
    for at in range(0, len(centre), DOUBLES):
        store(balls.centres[ball], at, load(centre, at))
    balls.radii[ball] = radius
    note_drift(balls, ball)


@inlined
def note_drift(balls: PairFilter, ball: int) -> None:
    drift = distance(balls.centres[ball], balls.anchors[ball])
    drift += abs(balls.radii[ball] - balls.anchor_radii[ball])
    balls.drift[ball] = drift * (1 + 2 * ROUNDING)


@inner
def freeze(balls: PairFilter) -> None:
    for ball in range(len(balls.radii)):
        for axis in range(balls.anchor_columns.shape[1] // WORD):
            rounded = np.float32(balls.centres[ball, axis])
            balls.anchors[ball, axis] = rounded
            balls.anchor_columns[ball // WORD, axis * WORD + ball % WORD] = rounded
        balls.anchor_radii[ball] = balls.radii[ball]
        note_drift(balls, ball)
        balls.measured[ball // GROUP] = False
    balls.patience[0] = FREEZE_COST * len(balls.radii)


@inner
def measure(balls: PairFilter, group: int) -> None:
    """Fill the group's rows of margins. Its balls share each word of anchors, from the cache."""
    for word in range(len(balls.anchor_columns)):
        for ball in range(group * GROUP, min((group + 1) * GROUP, len(balls.radii))):
            measure_word(balls, ball, word)
    balls.measured[group] = True
    balls.patience[0] += MARGIN_COST * GROUP * len(balls.radii)


@inlined
def measure_word(balls: PairFilter, ball: int, word: int) -> None:
    """margin = side * (radius + radius - distance), between anchors"""
    own, others = balls.anchor_columns[ball // WORD, ball % WORD :], balls.anchor_columns[word]
    # Four sums at once, so that no addition waits for the one before.
    first = second = third = fourth = splat(np.float32(0))
    for at in range(0, len(others), WORD):
        coordinate = repeat(own, at)
        first = plus_square(first, load(others, at) - coordinate)
        second = plus_square(second, load(others, at + SINGLES) - coordinate)
        third = plus_square(third, load(others, at + 2 * SINGLES) - coordinate)
        fourth = plus_square(fourth, load(others, at + 3 * SINGLES) - coordinate)
    side, at = splat(np.float32(balls.side)), word * WORD
    rounding = splat(np.float32(ROUNDING * (len(others) // WORD + 8)))
    for squares in (first, second, third, fourth):
        apart = root(squares)
        reach = load(balls.anchor_radii, at) + repeat(balls.anchor_radii, ball)
        store_coarse(balls.margins[ball], at, side * (reach - apart) - (reach + apart) * rounding)
        at += SINGLES


@inlined
def plus_square(squares: np.ndarray, lanes: np.ndarray) -> np.ndarray:
    return fused(lanes, lanes, squares)


@inlined
def candidate_pairs(
    balls: PairFilter, ball: int, among: np.ndarray, also_among: np.ndarray, upcoming: int
) -> int:
    """List in `candidates` the balls, in both sets, that may be on the sought side. Count them."""
    if balls.patience[0] < 0:
        freeze(balls)
    if not balls.measured[ball // GROUP]:
        measure(balls, ball // GROUP)
    # No byte is less than that, so any margin below it, or NaN, makes a candidate.
    own_drift = splat(balls.drift[ball] + np.float32(LEAST_COARSE))
    margins, count = balls.margins[ball], 0
    for word in range(len(among)):
        prefetch(balls.margins[upcoming], word * WORD)
        wanted = among[word] & also_among[word]
        if wanted:
            bits = 0
            for lane in range(0, WORD, SINGLES):
                at = word * WORD + lane
                drifts = load(balls.drift, at) + own_drift
                bits |= not_above(load_coarse(margins, at), drifts) << lane
            count = append_members(balls.candidates, count, word, bits & wanted)
    for at in range(0, balls.centres.shape[1], DOUBLES):
        prefetch(balls.centres[upcoming], at)
        prefetch(balls.anchors[upcoming], at)
    balls.patience[0] -= count
    return count
