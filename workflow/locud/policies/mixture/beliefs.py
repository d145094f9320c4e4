"""Posteriors as ridge pools, whose theta is the mean and whose M^-1 is covariance / sigma^2."""

import numpy as np

from locud.kernels.ridge import BOUND_MARGIN, Pools
from locud.policies.mixture.clusters import Clusters, single, steadied
from locud.policies.mixture.matrices import add_inverses
from locud.policies.mixture.population import Population, Posterior

CHUNK = 32  # users at a time, so that their matrices stay in the cache
NEGLIGIBLE = 1e-3


def set_posteriors(pools: Pools, centre: np.ndarray, users: Posterior, noise: float) -> None:
    pools.theta[:, : len(centre)] = centre + users.sd * users.offset
    pools.inverse[:] = 0
    add_inverses(pools, np.arange(len(users.sd)), users.covariance, users.sd / noise)


def set_beliefs(
    pools: Pools,
    population: Population,
    loners: Posterior,
    clustered: tuple[Posterior, Clusters] | None = None,
) -> None:
    """One Gaussian per user: the posteriors as a loner and as a member, by their chances."""
    noise, dim = population.noise, len(population.centre)
    members, fit = clustered or (None, None)
    alone = fit.membership[:, 0] if fit else np.ones(len(loners.sd))
    alone = np.where(alone < NEGLIGIBLE, 0, np.where(alone > 1 - NEGLIGIBLE, 1, alone))
    loner_means, member_means = loners.sd * loners.offset, np.zeros(loners.sd.shape)
    pools.inverse[:] = 0
    for users in chunks(alone > 0):
        scales = np.sqrt(alone[users, None]) * loners.sd[users] / noise
        add_inverses(pools, users, as_loner(population, loners, users), scales)
    if members and fit:
        for users in chunks(alone < 1):
            member_means[users], covariances = as_member(members, fit, users)
            scales = np.sqrt(1 - alone[users, None]) * members.sd[users] / noise
            add_inverses(pools, users, covariances, scales)

    means = member_means + alone[:, None] * (loner_means - member_means)
    pools.theta[:, :dim] = population.centre + means
    # With M^-1 = L + L', q is at most 2 |L| |x|^2, in the Frobenius norm.
    norms = 2 * BOUND_MARGIN * np.sqrt(np.vecdot(pools.inverse, pools.inverse))
    lengths = np.vecdot(pools.items, pools.items)
    np.outer(norms.astype(np.float32), lengths.astype(np.float32), pools.variance_bounds)


def chunks(chosen: np.ndarray) -> list[np.ndarray]:
    users = np.flatnonzero(chosen)
    return [users[start : start + CHUNK] for start in range(0, len(users), CHUNK)]


def as_loner(population: Population, loners: Posterior, users: np.ndarray) -> np.ndarray:
    """The covariance of theta / sd: J, plus J C J for the centre's own covariance C."""
    own, root = loners.covariance[users], np.sqrt(population.spread)
    unsure = population.centre_covariance / np.outer(root, root)
    if np.trace(unsure) < 0.1 * len(root):  # Shortcut: many users have fixed the centre.
        return own
    return own + own @ unsure @ own


def as_member(members: Posterior, fit: Clusters, users: np.ndarray) -> tuple[np.ndarray, ...]:
    """The mean of theta - centre, and the covariance of theta / sd, over the clusters.

    Given its cluster's v, a member's (theta - centre) / sd is N(offset + J v, J).
    """
    own, weights = members.covariance[users], fit.membership[users, 1:]
    weights /= weights.sum(axis=1, keepdims=True)
    centre = weights @ fit.centres
    gaps, narrow = single(fit.centres - centre[:, None, :]), single(own)
    unsure = (single(weights)[:, :, None] * gaps).mT @ gaps
    unsure += np.tensordot(single(weights), single(fit.covariances), 1)
    covariance = own + steadied(narrow @ unsure @ narrow)
    return members.sd[users] * (members.offset[users] + np.matvec(own, centre)), covariance
