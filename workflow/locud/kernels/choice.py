"""Choose the item with the largest upper confidence bound, x.theta + beta * bonus(q).

Shortcut, lazy variances: q only falls as a pool grows, so the last q seen is a ceiling, and only
items that could win with their ceiling get a closer look: a sketch, and if need be the true q.
"""

import math
from typing import NamedTuple

import numpy as np

from locud.kernels.cache import inlined
from locud.kernels.halves import quadratic_form
from locud.kernels.ridge import CEILING_MARGIN, Pools, dot, fetch, fetch_more
from locud.kernels.sketch import sketch_forms, sketch_matrix, sketch_means

TIE = 1e-12
FEW_RIVALS = 2  # Their true q is quicker than a sketch of the matrix.


class Exploration(NamedTuple):
    beta: float
    growing: bool  # Use the released code's formula for beta instead.
    linear: bool  # The bonus is q, not sqrt(q).
    dim: int


class Scratch(NamedTuple):
    means: np.ndarray  # Per position in the slate: x.theta, as sketched,
    bounds: np.ndarray  # and what its upper bound is at most.
    rivals: np.ndarray  # Positions that could still win.


def make_scratch(slate: int) -> Scratch:
    return Scratch(np.empty(slate), np.empty(slate), np.empty(slate, np.int64))


@inlined
def radius(exploration: Exploration, samples: int, finished: int) -> float:
    """beta: a constant, or 1 + sqrt(d ln(1 + n / d) + 4 ln max(t, 1) + ln 2)"""
    if not exploration.growing:
        return exploration.beta
    information = exploration.dim * math.log(1 + samples / exploration.dim)
    return 1 + math.sqrt(information + 4 * math.log(max(finished, 1)) + math.log(2))


@inlined
def upper_bound(mean: float, variance: float, beta: float, linear: bool) -> float:
    """x.theta + beta * bonus"""
    return mean + beta * (variance if linear else math.sqrt(variance))


@inlined
def true_bound(pools: Pools, pool: int, item: int, beta: float, linear: bool) -> float:
    x = pools.items[item]
    fetch(x)
    fetch_more(pools)
    variance = quadratic_form(pools.inverse[pool], x, pools.rows)
    pools.ceilings[pool, item] = variance * CEILING_MARGIN
    return upper_bound(dot(x, pools.theta[pool]), variance, beta, linear)


@inlined
def choose(
    pools: Pools,
    pool: int,
    slate: np.ndarray,
    exploration: Exploration,
    finished: int,
    scratch: Scratch,
) -> int:
    """The first position in the slate whose upper bound is within TIE of the largest."""
    beta, linear = radius(exploration, pools.samples[pool], finished), exploration.linear
    (means, bounds, rivals), ceilings = scratch, pools.ceilings[pool]
    doubt = sketch_means(pools.sketch, pools.theta[pool], slate, means)
    fetch_more(pools)
    favourite, highest, second = 0, -np.inf, -np.inf
    for position in range(len(slate)):
        ceiling = np.float64(ceilings[slate[position]])
        bound = bounds[position] = upper_bound(means[position] + doubt, ceiling, beta, linear)
        second = max(second, min(bound, highest))
        if bound > highest:
            favourite, highest = position, bound
    if second < means[favourite] - doubt - TIE:  # It wins even with no bonus.
        return favourite

    # From here on, the largest upper bound is at least `best`.
    best = bounds[favourite] = true_bound(pools, pool, slate[favourite], beta, linear)
    if second < best - TIE:
        return favourite
    count = list_rivals(scratch, best, favourite)
    if count > FEW_RIVALS:
        best = sketch_rivals(pools, pool, slate, beta, linear, scratch, count, doubt, best)
        count = list_rivals(scratch, best, favourite)
        if count == 1 and bounds[favourite] < best - TIE:
            return rivals[0]
    for position in rivals[:count]:
        if bounds[position] >= best - TIE:
            bounds[position] = true_bound(pools, pool, slate[position], beta, linear)
            best = max(best, bounds[position])
    for position in range(len(slate)):
        if bounds[position] >= best - TIE:
            return position
    return favourite


@inlined
def list_rivals(scratch: Scratch, best: float, favourite: int) -> int:
    """Written without a branch, which the CPU would often guess wrong."""
    count = 0
    for position in range(len(scratch.bounds)):
        scratch.rivals[count] = position
        count += (scratch.bounds[position] >= best - TIE) & (position != favourite)
    return count


@inlined
def sketch_rivals(
    pools: Pools,
    pool: int,
    slate: np.ndarray,
    beta: float,
    linear: bool,
    scratch: Scratch,
    count: int,
    mean_doubt: float,
    best: float,
) -> float:
    """Lower the rivals' bounds and ceilings, four at a time. Return `best`, raised if it can be."""
    (means, bounds, rivals), ceilings = scratch, pools.ceilings[pool]
    items, half, rows = pools.sketch.items, pools.sketch.half, pools.rows
    fetch_more(pools)
    doubt = sketch_matrix(pools.sketch, pools.inverse[pool], rows)
    while count and doubt < np.inf:
        rest = max(count - 4, 0)
        four = rivals[rest], rivals[max(count - 3, 0)], rivals[max(count - 2, 0)], rivals[count - 1]
        a, b, c, d = slate[four[0]], slate[four[1]], slate[four[2]], slate[four[3]]
        fetch_more(pools)
        variances = sketch_forms(half, items[a], items[b], items[c], items[d], rows)
        for index in range(4):
            position, variance = four[index], max(variances[index], 0.0)
            least, most = max(variance - doubt, 0.0), variance + doubt
            ceilings[slate[position]] = min(ceilings[slate[position]], most * CEILING_MARGIN)
            bounds[position] = upper_bound(means[position] + mean_doubt, most, beta, linear)
            best = max(best, upper_bound(means[position] - mean_doubt, least, beta, linear))
        count = 0
        for position in rivals[:rest]:
            rivals[count] = position
            count += bounds[position] >= best - TIE
    return best
