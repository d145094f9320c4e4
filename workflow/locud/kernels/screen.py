"""Find the few pairs of balls that may have come apart, or come together, without trying all.

CLUB cuts an edge when two users' confidence balls no longer overlap, and SCLUB merges two clusters
when theirs do. Comparing with every other ball in every round would be most of a run's time.

Shortcut, margins and drift: now and then all balls are frozen as anchors. A pair's margin is how
far its anchors were from changing sides, and a ball's drift is how far its centre and radius have
moved since. By the triangle inequality, a pair whose margin exceeds its two drifts has not changed
sides. Margins are rounded down to a byte each; callers confirm a suspect in double precision.

Balls are frozen again once the suspects have cost as much as the last freeze and its margins did.
"""

from typing import NamedTuple

import numpy as np

from locud.kernels.bitsets import WORD, append_members
from locud.kernels.cache import inlined, inner
from locud.kernels.lanes import (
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
from locud.kernels.ridge import distance

ROUNDING = 2.0**-22
GROUP = 8  # Balls whose margins are measured together.
FREEZE_COST, MARGIN_COST = 10.0, 0.1  # Per ball and per pair, in suspects. They set the speed only.


class Screen(NamedTuple):
    centres: np.ndarray
    radii: np.ndarray
    anchors: np.ndarray  # The frozen centres, rounded to single precision.
    anchor_columns: np.ndarray  # The same, by word of 64 balls, then coordinate, then ball.
    anchor_radii: np.ndarray
    drift: np.ndarray
    margins: np.ndarray
    measured: np.ndarray  # Whether a group's margins belong to the present anchors.
    patience: np.ndarray  # How many more suspects may come before the next freeze.
    side: float  # +1 looks for pairs that are apart, -1 for pairs that overlap.


def make_screen(balls: int, dim: int, side: float) -> Screen:
    slots = padded(balls, WORD)
    return Screen(
        centres=aligned_zeros((balls, padded(dim))),
        radii=np.zeros(balls),
        anchors=aligned_zeros((balls, padded(dim))),
        anchor_columns=aligned_zeros((slots // WORD, dim * WORD), np.float32),
        anchor_radii=aligned_zeros((slots,), np.float32),
        drift=aligned_zeros((slots,), np.float32),
        margins=aligned_zeros((balls, slots), np.uint8),
        measured=np.zeros(slots // GROUP, bool),
        patience=np.zeros(1),
        side=side,
    )


def screen_bytes(balls: int, dim: int) -> int:
    return balls * (padded(balls, WORD) + 20 * padded(dim))


@inlined
def move(screen: Screen, ball: int, centre: np.ndarray, radius: float) -> None:
    for at in range(0, len(centre), DOUBLES):
        store(screen.centres[ball], at, load(centre, at))
    screen.radii[ball] = radius
    note_drift(screen, ball)


@inlined
def note_drift(screen: Screen, ball: int) -> None:
    drift = distance(screen.centres[ball], screen.anchors[ball])
    drift += abs(screen.radii[ball] - screen.anchor_radii[ball])
    screen.drift[ball] = drift * (1 + 2 * ROUNDING)


@inner
def freeze(screen: Screen) -> None:
    for ball in range(len(screen.radii)):
        for axis in range(screen.anchor_columns.shape[1] // WORD):
            rounded = np.float32(screen.centres[ball, axis])
            screen.anchors[ball, axis] = rounded
            screen.anchor_columns[ball // WORD, axis * WORD + ball % WORD] = rounded
        screen.anchor_radii[ball] = screen.radii[ball]
        note_drift(screen, ball)
        screen.measured[ball // GROUP] = False
    screen.patience[0] = FREEZE_COST * len(screen.radii)


@inner
def measure(screen: Screen, group: int) -> None:
    """Fill the group's rows of margins. Its balls share each word of anchors, from the cache."""
    for word in range(len(screen.anchor_columns)):
        for ball in range(group * GROUP, min((group + 1) * GROUP, len(screen.radii))):
            measure_word(screen, ball, word)
    screen.measured[group] = True
    screen.patience[0] += MARGIN_COST * GROUP * len(screen.radii)


@inlined
def measure_word(screen: Screen, ball: int, word: int) -> None:
    """margin = side * (radius + radius - distance), between anchors"""
    own, others = screen.anchor_columns[ball // WORD, ball % WORD :], screen.anchor_columns[word]
    # Four sums at once, so that no addition waits for the one before.
    first = second = third = fourth = splat(np.float32(0))
    for at in range(0, len(others), WORD):
        coordinate = repeat(own, at)
        first = plus_square(first, load(others, at) - coordinate)
        second = plus_square(second, load(others, at + SINGLES) - coordinate)
        third = plus_square(third, load(others, at + 2 * SINGLES) - coordinate)
        fourth = plus_square(fourth, load(others, at + 3 * SINGLES) - coordinate)
    side, at = splat(np.float32(screen.side)), word * WORD
    rounding = splat(np.float32(ROUNDING * (len(others) // WORD + 8)))
    for squares in (first, second, third, fourth):
        apart = root(squares)
        reach = load(screen.anchor_radii, at) + repeat(screen.anchor_radii, ball)
        store_coarse(screen.margins[ball], at, side * (reach - apart) - (reach + apart) * rounding)
        at += SINGLES


@inlined
def plus_square(squares: np.ndarray, lanes: np.ndarray) -> np.ndarray:
    return fused(lanes, lanes, squares)


@inlined
def suspects(
    screen: Screen,
    ball: int,
    among: np.ndarray,
    also_among: np.ndarray,
    out: np.ndarray,
    upcoming: int,
) -> int:
    """List in `out` the balls, in both sets, that may be on the sought side. Return how many."""
    if screen.patience[0] < 0:
        freeze(screen)
    if not screen.measured[ball // GROUP]:
        measure(screen, ball // GROUP)
    # No byte is less than that, so any margin below it, or NaN, makes a suspect.
    own_drift = splat(screen.drift[ball] + np.float32(LEAST_COARSE))
    margins, count = screen.margins[ball], 0
    for word in range(len(among)):
        prefetch(screen.margins[upcoming], word * WORD)
        wanted = among[word] & also_among[word]
        if wanted:
            bits = 0
            for lane in range(0, WORD, SINGLES):
                at = word * WORD + lane
                drifts = load(screen.drift, at) + own_drift
                bits |= not_above(load_coarse(margins, at), drifts) << lane
            count = append_members(out, count, word, bits & wanted)
    for at in range(0, screen.centres.shape[1], DOUBLES):
        prefetch(screen.centres[upcoming], at)
        prefetch(screen.anchors[upcoming], at)
    screen.patience[0] -= count
    return count
