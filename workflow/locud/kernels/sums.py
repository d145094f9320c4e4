"""A pool's sums of w and of w r per item, in an array indexed by pool, item and kind of sum.

Shortcut, sums per item: M and b follow from them, so a round adds two numbers instead of a matrix,
and matrices are built only when clusters change and by detectors. Pool i is user i's own.
"""

import numpy as np

from locud.kernels.cache import inlined, inner
from locud.kernels.ridge import Pools, absorb_sums, refit


@inlined
def record(sums: np.ndarray, weight: float, reward: float) -> None:
    sums[0] += weight
    sums[1] += weight * reward


@inner
def add_sums(target: np.ndarray, source: np.ndarray, sign: float) -> None:
    for item in range(len(target)):
        target[item, 0] += sign * source[item, 0]
        target[item, 1] += sign * source[item, 1]


@inner
def sum_again(pools: Pools, sums: np.ndarray, pool: int, pool_of: np.ndarray) -> None:
    """Set the pool's sums to the total of its users'."""
    for item in range(sums.shape[1]):
        sums[pool, item, 0] = sums[pool, item, 1] = 0.0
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
        surplus += abs(sums[leavers, item, 1]) - abs(sums[pool, item, 1])
    if surplus > 0:
        sum_again(pools, sums, pool, pool_of)
    minor = surplus <= 0 and pools.samples[leavers] < samples
    if in_step and minor and absorb_sums(pools, pool, sums[leavers], -1.0):
        pools.samples[pool] = samples
    else:
        refit(pools, pool, sums[pool], samples)
