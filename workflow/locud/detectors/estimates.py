"""Ridge estimates summed afresh from the statistics that RCLUB-WCU keeps for each user."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from locud.policies.club import Club


class Fit(NamedTuple):
    theta: np.ndarray
    gram: np.ndarray  # M, with lambda I

    @property
    def smallest_eigenvalue(self) -> float:
        return float(np.linalg.eigvalsh(self.gram)[0])


def fit(policy: Club, sums: np.ndarray) -> Fit:
    """theta = M^-1 b, from the sums of w and of w r per item."""
    seen = np.flatnonzero(sums[:, 0])
    items, (weights, rewards) = policy.items[seen], sums[seen].T
    scaled = items * np.sqrt(weights)[:, None]
    gram = scaled.T @ scaled
    gram.flat[:: len(gram) + 1] += policy.constants.ridge
    return Fit(np.linalg.solve(gram, rewards @ items), gram)


def cluster_fits(policy: Club) -> Iterator[tuple[np.ndarray, Fit]]:
    """Each connected component's users, with its robust estimate."""
    for pool in np.unique(policy.pool_of):
        members = np.flatnonzero(policy.pool_of == pool)
        sums = np.zeros_like(policy.state.sums[0])
        for user in members:
            sums += policy.state.sums[user]
        yield members, fit(policy, sums)
