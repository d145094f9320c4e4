"""How far users spread round their cluster's centre, as a share of the population's spread."""

import numpy as np

from locud.policies.mixture.clusters import (
    LEAST_MEMBERS,
    Clusters,
    Likelihoods,
    single,
    summed_information,
)
from locud.policies.mixture.population import STEEPEST_FALL

FIRST_WITHIN = 0.25
WIDEST_WITHIN = 0.5  # Beyond it users are better treated as loners.


def learn_within(
    data: Likelihoods, clusters: Clusters, false_scatter: np.ndarray, well_known: bool
) -> float:
    """One step of weighted Fisher scoring for the share of the spread that is within clusters.

    Chosen items are alike, so one direction is seen far better than the rest, and it says least
    about which item is best. Such directions are weighted down to count like the others.
    `well_known` says that users have many more samples than there are dimensions.
    """
    weights = clusters.membership[:, 1:]
    if weights.sum() < LEAST_MEMBERS:
        return FIRST_WITHIN
    users, dim = data.members.offset.shape
    centres, covariances = single(clusters.centres), single(data.members.covariance)
    moved = (centres @ covariances.reshape(-1, dim).T).reshape(-1, users, dim)
    moved += single(data.members.offset)
    moved -= centres[:, None]  # the gradient of each user at each centre
    scatter = ((moved * single(weights).T[:, :, None]).mT @ moved).astype(float)
    scatter -= np.multiply.outer(weights.mean(axis=0), false_scatter)

    # Per cluster and principal direction: the sums of I - J, of its square, and of gradient^2.
    seen, directions = np.linalg.eigh(summed_information(data, weights))
    seen, sizes = np.maximum(seen, 1e-30), weights.sum(axis=0)[:, None] + 1e-9
    diagonal = data.information[:, np.equal(*np.triu_indices(dim))]
    norms = 2 * np.vecdot(data.information, data.information) - np.vecdot(diagonal, diagonal)
    uneven = np.maximum(norms @ weights - (seen**2 / sizes).sum(axis=1), 0)
    squares = seen**2 / sizes + seen * (uneven / seen.sum(axis=1))[:, None]
    observed = (directions * (scatter @ directions)).sum(axis=1)
    expected = seen - squares / (seen + data.within)  # Fitting the centres takes some away.

    counts = np.minimum(2 * np.quantile(seen, 0.25, axis=1, keepdims=True) / seen, 1) ** 2
    fisher = (counts * squares).sum() + 2
    growth = 1 + (counts * (observed - expected)).sum() / fisher
    growth = max(growth, np.sqrt(2 / fisher), STEEPEST_FALL)
    if well_known:
        # Users who still lie between centres are a continuum, which tight clusters would round off.
        growth = max(growth, 3 * ambiguity(clusters))
    return float(np.clip(data.within * growth, 1e-8, WIDEST_WITHIN))


def ambiguity(clusters: Clusters) -> float:
    """The variance of v per axis, for the mean member, that comes from not knowing its cluster."""
    weights, centres = clusters.membership[:, 1:], clusters.centres
    sums = weights @ centres
    variances = weights @ np.vecdot(centres, centres) - np.vecdot(sums, sums) / weights.sum(axis=1)
    return variances.sum() / (weights.sum() * centres.shape[1])
