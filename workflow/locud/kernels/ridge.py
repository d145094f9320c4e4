"""The ridge core: many weighted ridge regressions, called pools, over one set of items.

A pool has M = lambda I + sum w x x', b = sum w r x and theta = M^-1 b. It stores theta and M^-1,
and updates both by the Sherman-Morrison formula. M^-1 is packed; see packed_symmetric.py.

Shortcut, sums per item: M and b follow from a pool's sums of w and of w r per item, so a round adds
two numbers instead of a matrix. Matrices are built only when clusters change, and by detectors.
"""

import math
from typing import NamedTuple

import numpy as np

from locud.kernels.cache import inlined, inner
from locud.kernels.packed_symmetric import multiply, pack, set_scaled, subtract_outer
from locud.kernels.simd import DOUBLES, aligned_zeros, load, padded, prefetch, splat, store, total
from locud.kernels.sketch import Sketch, make_sketch

LINES_PER_STEP = 32  # Cache lines that `prefetch_more` asks for. It sets the speed only.
BOUND_MARGIN = 1 + 1e-6  # Covers rounding to single precision, and the drift of M^-1.
WEIGHT, REWARD = range(2)  # The last axis of `sums`, whose others are the pool and the item


class Pools(NamedTuple):
    items: np.ndarray  # x, padded with zeros to a multiple of 8
    rows: int  # d, made even
    inverse: np.ndarray  # L, per pool
    theta: np.ndarray
    samples: np.ndarray  # n, per pool
    variance_bounds: np.ndarray  # per pool and item: at least x' M^-1 x
    fresh_inverse: np.ndarray
    fresh_bounds: np.ndarray
    gain: np.ndarray  # M^-1 x of the sample in hand
    row_sums: np.ndarray  # scratch
    sketch: Sketch
    prefetch_pool: np.ndarray  # Holds the pool that is on its way into the cache,
    prefetch_done: np.ndarray  # and how much of its L is there.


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
        variance_bounds=np.zeros((count, len(items)), np.float32),
        fresh_inverse=fresh,
        fresh_bounds=((items**2).sum(axis=1) / ridge * BOUND_MARGIN).astype(np.float32),
        gain=aligned_zeros((width,)),
        row_sums=aligned_zeros((width * DOUBLES,)),
        sketch=make_sketch(items),
        prefetch_pool=np.zeros(1, np.int64),
        prefetch_done=np.zeros(1, np.int64),
    )
    pools.inverse[:ready] = pools.fresh_inverse
    pools.variance_bounds[:ready] = pools.fresh_bounds
    return pools


def pool_bytes(items: np.ndarray) -> int:
    width = padded(items.shape[1])
    return 4 * width * (width + DOUBLES) + 8 * width + 4 * len(items)


@inlined
def prefetch_vector(vector: np.ndarray) -> None:
    for at in range(0, len(vector), DOUBLES):
        prefetch(vector, at)


@inlined
def start_prefetch(pools: Pools, pool: int) -> None:
    """Have the pool in the cache by the next round."""
    if pool != pools.prefetch_pool[0]:
        pools.prefetch_pool[0], pools.prefetch_done[0] = pool, 0
        prefetch_vector(pools.theta[pool])


@inlined
def prefetch_more(pools: Pools) -> None:
    """Shortcut, a few lines at each step: asked for a whole matrix at once, the CPU would wait."""
    pool, done = pools.prefetch_pool[0], pools.prefetch_done[0]
    if done < pools.inverse.shape[1]:
        for line in range(LINES_PER_STEP):
            prefetch(pools.inverse[pool], done + line * DOUBLES)
        pools.prefetch_done[0] = done + LINES_PER_STEP * DOUBLES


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
def variance_of(pools: Pools, pool: int, item: int) -> float:
    """Return the item's q in the pool, and keep M^-1 x for `rank_one_update`."""
    x = pools.items[item]
    prefetch_vector(x)
    prefetch(pools.variance_bounds[pool], item)
    prefetch_more(pools)
    multiply(pools.inverse[pool], x, pools.rows, pools.gain, pools.row_sums)
    return max(dot(x, pools.gain), 0.0)


@inlined
def rank_one_update(
    pools: Pools, pool: int, item: int, variance: float, weight: float, weighted_reward: float
) -> None:
    """M += w x x' and b += w r x, for the item whose `variance_of` was just taken."""
    theta, shrink = pools.theta[pool], 1 / (1 + weight * variance)
    step = splat((weighted_reward - weight * dot(pools.items[item], theta)) * shrink)
    for at in range(0, len(theta), DOUBLES):
        store(theta, at, load(theta, at) + step * load(pools.gain, at))
    prefetch_more(pools)
    subtract_outer(pools.inverse[pool], pools.gain, weight * shrink, pools.rows)
    pools.variance_bounds[pool, item] = variance * shrink * BOUND_MARGIN
    pools.samples[pool] += 1


@inlined
def add_sample(pools: Pools, pool: int, item: int, weight: float, reward: float) -> None:
    rank_one_update(pools, pool, item, variance_of(pools, pool, item), weight, weight * reward)


@inner
def raise_bounds(pools: Pools, pool: int, growth: float) -> None:
    """No q has grown by more than this factor, which may be infinite, nor past a fresh pool's."""
    variance_bounds, factor = pools.variance_bounds[pool], np.float32(growth * BOUND_MARGIN)
    for item in range(len(variance_bounds)):
        raised, fresh = variance_bounds[item] * factor, pools.fresh_bounds[item]
        variance_bounds[item] = raised if raised < fresh else fresh


@inner
def update_from_sums(pools: Pools, pool: int, sums: np.ndarray, sign: float) -> bool:
    """Add sums of w and of w r per item, or take them out. The caller sets the pool's samples.

    Taking out a sample makes no q more than 1 / (1 - w q) times as large, and magnifies rounding
    error as much. If that is over 2, this gives up, and leaves the pool in need of a `refit`.
    """
    growth = 1.0
    for item in range(len(sums)):
        if sums[item, WEIGHT] > 0:
            variance, weight = variance_of(pools, pool, item), sign * sums[item, WEIGHT]
            if weight * variance < -0.5:
                return False
            rank_one_update(pools, pool, item, variance, weight, sign * sums[item, REWARD])
            growth /= min(1 + weight * variance, 1.0)
    if sign < 0:
        raise_bounds(pools, pool, growth)
    return True


@inner
def start_from(pools: Pools, pool: int, inverse: np.ndarray, variance_bounds: np.ndarray) -> None:
    set_scaled(pools.inverse[pool], inverse, 1.0)
    for item in range(len(variance_bounds)):
        pools.variance_bounds[pool, item] = variance_bounds[item]


@inlined
def copy_pool(pools: Pools, pool: int, source: int) -> None:
    start_from(pools, pool, pools.inverse[source], pools.variance_bounds[source])
    set_scaled(pools.theta[pool], pools.theta[source], 1.0)


@inner
def refit(pools: Pools, pool: int, sums: np.ndarray, samples: int) -> None:
    """Make the pool anew from its sums of w and of w r per item."""
    start_from(pools, pool, pools.fresh_inverse, pools.fresh_bounds)
    for at in range(pools.theta.shape[1]):
        pools.theta[pool, at] = 0.0
    update_from_sums(pools, pool, sums, 1.0)
    pools.samples[pool] = samples


@inlined
def prefetch_choice(pools: Pools, pool: int, slate: np.ndarray) -> None:
    """Start fetching what the next round's choice will read."""
    prefetch_vector(pools.theta[pool])
    for position in range(len(slate)):
        prefetch(pools.variance_bounds[pool], slate[position])


@inlined
def record(sums: np.ndarray, weight: float, reward: float) -> None:
    sums[WEIGHT] += weight
    sums[REWARD] += weight * reward


@inner
def add_sums(target: np.ndarray, source: np.ndarray, sign: float) -> None:
    for item in range(len(target)):
        target[item, WEIGHT] += sign * source[item, WEIGHT]
        target[item, REWARD] += sign * source[item, REWARD]


@inner
def sum_again(pools: Pools, sums: np.ndarray, pool: int, pool_of: np.ndarray) -> None:
    """Set the pool's sums to the total of its users'. Pool i is user i's own."""
    for item in range(sums.shape[1]):
        sums[pool, item, WEIGHT] = sums[pool, item, REWARD] = 0.0
    for user in range(len(pool_of)):
        if pool_of[user] == pool and pools.samples[user]:
            add_sums(sums[pool], sums[user], 1.0)


@inner
def take_out(
    pools: Pools, sums: np.ndarray, pool: int, leavers: int, pool_of: np.ndarray, in_step: bool
) -> None:
    """Remove the share of users who now form the pool `leavers`.

    Shortcut, subtraction: it is as good as summing and fitting the rest again, unless what leaves
    is the larger part, whose rounding error would stay behind. A fit that is not `in_step` with
    its sums is always made anew.
    """
    add_sums(sums[pool], sums[leavers], -1.0)
    surplus, samples = 0.0, pools.samples[pool] - pools.samples[leavers]
    for item in range(sums.shape[1]):
        surplus += abs(sums[leavers, item, REWARD]) - abs(sums[pool, item, REWARD])
    if surplus > 0:
        sum_again(pools, sums, pool, pool_of)
    minor = surplus <= 0 and pools.samples[leavers] < samples
    if in_step and minor and update_from_sums(pools, pool, sums[leavers], -1.0):
        pools.samples[pool] = samples
    else:
        refit(pools, pool, sums[pool], samples)
