"""Ridge estimates from the statistics that RCLUB-WCU keeps, many at a time.

Shortcut, estimates at hand: a user's own pool is the robust fit of a user alone, and also the
unweighted fit of a user whose weights have all been 1. Only the others are made from their sums.
"""

from typing import NamedTuple

import numpy as np

from locud.kernels.cache import inner, kernel
from locud.kernels.memory import require_memory
from locud.kernels.packed_symmetric import (
    add_four_outers,
    add_scaled,
    invert,
    multiply,
    pack,
    set_scaled,
)
from locud.kernels.ridge import REWARD, WEIGHT, Pools
from locud.kernels.simd import aligned_zeros
from locud.kernels.spectra import largest_eigenvalues
from locud.policies.paper.rclub_wcu import Club


class Fits(NamedTuple):
    theta: np.ndarray
    inverse: np.ndarray  # M^-1, packed

    def smallest_eigenvalues(self, which: np.ndarray, dim: int) -> np.ndarray:
        """lambda_min(M) = 1 / lambda_max(M^-1)"""
        return 1 / largest_eigenvalues(self.inverse, which, dim)


def own_fits(policy: Club) -> Fits:
    """Each user's robust fit."""
    return Fits(policy.pools.theta[: policy.users], policy.pools.inverse[: policy.users])


def shared_pools(policy: Club) -> np.ndarray:
    """The pools of the connected components with several users."""
    return np.flatnonzero(np.bincount(policy.pool_of) > 1)


def fit(policy: Club, sums: np.ndarray, which: np.ndarray) -> Fits:
    """theta = M^-1 b for each of `sums[which]`, the sums of w and of w r per item."""
    pools, ridge = policy.pools, policy.constants.ridge
    prior = pack(ridge * np.eye(policy.items.shape[1]))
    require_memory(len(which) * prior.nbytes, f"A detector's fits for {policy.users:,} users")
    fits = Fits(*(aligned_zeros((len(which), len(row))) for row in (pools.gain, prior)))
    scratch = pools._replace(gain=pools.gain.copy(), row_sums=pools.row_sums.copy())
    fit_each(scratch, prior, sums, which, fits, np.empty_like(pools.gain))
    return fits


@kernel
def fit_each(
    pools: Pools,
    prior: np.ndarray,
    sums: np.ndarray,
    which: np.ndarray,
    fits: Fits,
    moment: np.ndarray,
) -> None:
    for index in range(len(which)):
        matrix = fits.inverse[index]
        set_scaled(matrix, prior, 1.0)
        add_samples(pools, sums[which[index]], matrix, moment)
        invert(matrix, pools.rows, pools.gain)
        multiply(matrix, moment, pools.rows, fits.theta[index], pools.row_sums)


@inner
def add_samples(pools: Pools, sums: np.ndarray, gram: np.ndarray, moment: np.ndarray) -> None:
    """M += sum w x x' and b = sum w r x. Items queue, since four at once are the cheapest."""
    items = pools.items
    for axis in range(len(moment)):
        moment[axis] = 0.0
    a = b = c = d = waiting = 0
    for item in range(len(sums)):
        if sums[item, WEIGHT] > 0:
            add_scaled(moment, items[item], sums[item, REWARD])
            a, b, c, d, waiting = item, a, b, c, waiting + 1
        if waiting == 4 or (waiting and item == len(sums) - 1):
            weights = (
                sums[a, WEIGHT],
                sums[b, WEIGHT] * (waiting > 1),
                sums[c, WEIGHT] * (waiting > 2),
                sums[d, WEIGHT] * (waiting > 3),
            )
            add_four_outers(gram, items[a], items[b], items[c], items[d], weights, pools.rows)
            waiting = 0
