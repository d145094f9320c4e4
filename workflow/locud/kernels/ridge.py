"""The ridge core: many weighted ridge regressions, called pools, over one set of items.

A pool has M = lambda I + sum w x x', b = sum w r x and theta = M^-1 b. It stores theta and M^-1,
and updates both by the Sherman-Morrison formula. M^-1 is stored by half; see halves.py.
"""

import math
from typing import NamedTuple

import numpy as np

from locud.kernels.cache import inlined, inner
from locud.kernels.halves import multiply, pack, set_scaled, subtract_outer
from locud.kernels.lanes import DOUBLES, aligned_zeros, load, padded, prefetch, splat, store, total
from locud.kernels.sketch import Sketch, make_sketch

LINES_PER_STEP = 32  # Cache lines that `fetch_more` asks for. It sets the speed only.
CEILING_MARGIN = 1 + 1e-6  # Covers rounding to single precision, and the drift of M^-1.


class Pools(NamedTuple):
    items: np.ndarray  # x, padded with zeros to whole lanes
    rows: int  # d, made even
    inverse: np.ndarray  # L, per pool
    theta: np.ndarray
    samples: np.ndarray  # n, per pool
    ceilings: np.ndarray  # per pool and item: at least x' M^-1 x
    fresh_inverse: np.ndarray
    fresh_ceilings: np.ndarray
    gain: np.ndarray  # M^-1 x of the sample in hand
    row_sums: np.ndarray  # scratch
    sketch: Sketch
    fetching: np.ndarray  # The pool that is on its way into the cache, and how much of its L is.


def make_pools(items: np.ndarray, count: int, ridge: float, ready: int) -> Pools:
    """Only the first `ready` pools are set up; the rest take no memory until their `refit`."""
    dim = items.shape[1]
    width, rows = padded(dim), padded(dim, 2)
    features = aligned_zeros((len(items), width))
    features[:, :dim] = items
    fresh = pack(np.eye(dim) / ridge, padding=1 / ridge)
    pools = Pools(
        items=features,
        rows=rows,
        inverse=aligned_zeros((count, len(fresh))),
        theta=aligned_zeros((count, width)),
        samples=np.zeros(count, np.int64),
        ceilings=np.zeros((count, len(items)), np.float32),
        fresh_inverse=fresh,
        fresh_ceilings=((items**2).sum(axis=1) / ridge * CEILING_MARGIN).astype(np.float32),
        gain=aligned_zeros((width,)),
        row_sums=aligned_zeros((width * DOUBLES,)),
        sketch=make_sketch(items),
        fetching=np.zeros(2, np.int64),
    )
    pools.inverse[:ready] = pools.fresh_inverse
    pools.ceilings[:ready] = pools.fresh_ceilings
    return pools


def pool_bytes(items: np.ndarray) -> int:
    width = padded(items.shape[1])
    return 4 * width * (width + DOUBLES) + 8 * width + 4 * len(items)


@inlined
def fetch(vector: np.ndarray) -> None:
    for at in range(0, len(vector), DOUBLES):
        prefetch(vector, at)


@inlined
def fetch_during_round(pools: Pools, pool: int) -> None:
    """Have the pool in the cache by the next round."""
    if pool != pools.fetching[0]:
        pools.fetching[0], pools.fetching[1] = pool, 0
        fetch(pools.theta[pool])


@inlined
def fetch_more(pools: Pools) -> None:
    """Shortcut, a few lines at each step: asked for a whole matrix at once, the CPU would wait."""
    pool, done = pools.fetching[0], pools.fetching[1]
    if done < pools.inverse.shape[1]:
        for line in range(LINES_PER_STEP):
            prefetch(pools.inverse[pool], done + line * DOUBLES)
        pools.fetching[1] = done + LINES_PER_STEP * DOUBLES


@inlined
def dot(left: np.ndarray, right: np.ndarray) -> float:
    products = splat(0.0)
    for at in range(0, len(left), DOUBLES):
        products += load(left, at) * load(right, at)
    return total(products)


@inlined
def distance(left: np.ndarray, right: np.ndarray) -> float:
    squares = splat(0.0)
    for at in range(0, len(left), DOUBLES):
        difference = load(left, at) - load(right, at)
        squares += difference * difference
    return math.sqrt(total(squares))


@inlined
def confidence(samples: int) -> float:
    """f(n) = sqrt((1 + ln(1 + n)) / (1 + n))"""
    return math.sqrt((1 + math.log(1 + samples)) / (1 + samples))


@inlined
def robust_weight(alpha: float, variance: float) -> float:
    """w = min(1, alpha / sqrt(q)). An infinite alpha gives the plain, unweighted regression."""
    return 1.0 if variance <= alpha * alpha else alpha / math.sqrt(variance)


@inlined
def examine(pools: Pools, pool: int, item: int) -> float:
    """Return the item's q in the pool, and keep M^-1 x for `absorb`."""
    x = pools.items[item]
    fetch(x)
    prefetch(pools.ceilings[pool], item)
    fetch_more(pools)
    multiply(pools.inverse[pool], x, pools.rows, pools.gain, pools.row_sums)
    return max(dot(x, pools.gain), 0.0)


@inlined
def absorb(
    pools: Pools, pool: int, item: int, variance: float, weight: float, weighted_reward: float
) -> None:
    """M += w x x' and b += w r x, for the item just examined, whose q is `variance`."""
    theta, shrink = pools.theta[pool], 1 / (1 + weight * variance)
    step = splat((weighted_reward - weight * dot(pools.items[item], theta)) * shrink)
    for at in range(0, len(theta), DOUBLES):
        store(theta, at, load(theta, at) + step * load(pools.gain, at))
    fetch_more(pools)
    subtract_outer(pools.inverse[pool], pools.gain, weight * shrink, pools.rows)
    pools.ceilings[pool, item] = variance * shrink * CEILING_MARGIN
    pools.samples[pool] += 1


@inlined
def add_sample(pools: Pools, pool: int, item: int, weight: float, reward: float) -> None:
    absorb(pools, pool, item, examine(pools, pool, item), weight, weight * reward)


@inner
def raise_ceilings(pools: Pools, pool: int, growth: float) -> None:
    """No q has grown by more than this factor, which may be infinite, nor past a fresh pool's."""
    ceilings, factor = pools.ceilings[pool], np.float32(growth * CEILING_MARGIN)
    for item in range(len(ceilings)):
        raised, fresh = ceilings[item] * factor, pools.fresh_ceilings[item]
        ceilings[item] = raised if raised < fresh else fresh


@inner
def absorb_sums(pools: Pools, pool: int, sums: np.ndarray, sign: float) -> bool:
    """Add sums of w and of w r per item, or take them out. The caller sets the pool's samples.

    Taking out a sample makes no q more than 1 / (1 - w q) times as large, and magnifies rounding
    error as much. If that is over 2, this gives up, and leaves the pool in need of a `refit`.
    """
    growth = 1.0
    for item in range(len(sums)):
        if sums[item, 0] > 0:
            variance, weight = examine(pools, pool, item), sign * sums[item, 0]
            if weight * variance < -0.5:
                return False
            absorb(pools, pool, item, variance, weight, sign * sums[item, 1])
            growth /= min(1 + weight * variance, 1.0)
    if sign < 0:
        raise_ceilings(pools, pool, growth)
    return True


@inner
def start_from(pools: Pools, pool: int, inverse: np.ndarray, ceilings: np.ndarray) -> None:
    set_scaled(pools.inverse[pool], inverse, 1.0)
    for item in range(len(ceilings)):
        pools.ceilings[pool, item] = ceilings[item]


@inlined
def copy_pool(pools: Pools, pool: int, source: int) -> None:
    start_from(pools, pool, pools.inverse[source], pools.ceilings[source])
    set_scaled(pools.theta[pool], pools.theta[source], 1.0)


@inner
def refit(pools: Pools, pool: int, sums: np.ndarray, samples: int) -> None:
    """Make the pool anew from its sums of w and of w r per item."""
    start_from(pools, pool, pools.fresh_inverse, pools.fresh_ceilings)
    for at in range(pools.theta.shape[1]):
        pools.theta[pool, at] = 0.0
    absorb_sums(pools, pool, sums, 1.0)
    pools.samples[pool] = samples


@inlined
def expect(pools: Pools, pool: int, slate: np.ndarray) -> None:
    """Start fetching what the next round's choice will read."""
    fetch(pools.theta[pool])
    for position in range(len(slate)):
        prefetch(pools.ceilings[pool], slate[position])
