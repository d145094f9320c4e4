"""A mixture of regressions, fitted by variational EM, that finds its own number of clusters.

A member of cluster k has theta ~ N(mu_k, within * diag(spread)). Component 0 holds the loners, who
follow the population's model instead. Centres are written v = (mu - centre) / sd, with sd that of
the members' prior, so that v is about N(0, I / within) and a user's log likelihood is

    base + v.offset - v' (I - J) v / 2.
"""

from typing import NamedTuple

import numpy as np

from locud.kernels.cache import kernel
from locud.policies.mixture.gaussian import Posterior
from locud.policies.mixture.matrices import inverses
from locud.policies.mixture.splits import split

MOST_CLUSTERS = 96
LEAST_MEMBERS = 1.5
STEPS = 9
ROUNDING = 1e-6
SETTLED = 0.002  # EM stops once the mean user's membership moves by less than this.


class Likelihoods(NamedTuple):
    """All that EM needs to know of the users' samples."""

    members: Posterior  # of each user, as a member of a cluster at v = 0
    information: np.ndarray  # I - J, upper triangles. Shortcut: single precision halves EM's time.
    advantage: np.ndarray  # base, less the log likelihood as a loner
    within: float
    prior: np.ndarray  # the precision of v


class Clusters(NamedTuple):
    centres: np.ndarray  # the posterior mean of each v
    covariances: np.ndarray
    scores: np.ndarray  # expected log likelihood per user and component; the loners' is 0
    membership: np.ndarray  # probability per user and component


def likelihoods(
    members: Posterior, advantage: np.ndarray, within: float, doubt: np.ndarray, out: np.ndarray
) -> Likelihoods:
    """`doubt` is the covariance of the population's centre. `out` receives I - J."""
    dim = members.offset.shape[1]
    fill_information(members.covariance, out)
    prior = np.linalg.inv(np.eye(dim) / within + doubt / np.outer(members.sd[0], members.sd[0]))
    return Likelihoods(members, out, advantage, within, prior)


@kernel
def fill_information(covariances: np.ndarray, out: np.ndarray) -> None:
    for user, covariance in enumerate(covariances):
        at = 0
        for row in range(len(covariance)):
            for column in range(row, len(covariance)):
                out[user, at + column - row] = (row == column) - covariance[row, column]
            at += len(covariance) - row


def fit_clusters(data: Likelihoods, membership: np.ndarray, rng: np.random.Generator) -> Clusters:
    """Start from the last membership, split what looks mixed, and keep what pays for itself."""
    clusters = em_step(data, membership)
    labels = clusters.membership.argmax(axis=1)
    proposal = split(clusters.membership, pulls(data, clusters, labels), MOST_CLUSTERS + 1, rng)
    if proposal.shape != clusters.membership.shape:
        clusters = converge(data, proposal)
    return converge(data, prune(data, clusters), 2)


def converge(data: Likelihoods, membership: np.ndarray, steps: int = STEPS) -> Clusters:
    for _ in range(steps):
        clusters = em_step(data, membership)
        moved = np.abs(clusters.membership - membership).sum() / len(membership)
        membership = clusters.membership
        if moved < SETTLED:
            break
    return clusters


def single(values: np.ndarray) -> np.ndarray:
    return values.astype(np.float32)


def steadied(matrices: np.ndarray) -> np.ndarray:
    """Raise the diagonals, in place, by what single precision may have lost."""
    diagonals = np.einsum("kjj->kj", matrices)
    diagonals += ROUNDING * diagonals.max(axis=1, keepdims=True)
    return matrices


def summed_information(data: Likelihoods, weights: np.ndarray) -> np.ndarray:
    """sum_i weight_ik (I - J_i), for each column k"""
    dim = data.members.offset.shape[1]
    rows, columns = np.triu_indices(dim)
    sums = np.empty((weights.shape[1], dim, dim))
    sums[:, rows, columns] = sums[:, columns, rows] = single(weights).T @ data.information
    return steadied(sums)


def traces(data: Likelihoods, matrices: np.ndarray) -> np.ndarray:
    """tr((I - J_i) A_k), per user and symmetric matrix"""
    rows, columns = np.triu_indices(matrices.shape[1])
    return data.information @ single(matrices[:, rows, columns] * np.where(rows == columns, 1, 2)).T


def em_step(data: Likelihoods, membership: np.ndarray) -> Clusters:
    offset, weights = data.members.offset, membership[:, 1:]
    covariances = inverses(summed_information(data, weights) + data.prior)
    centres = np.matvec(covariances, weights.T @ offset)
    second_moments = covariances + centres[:, :, None] * centres[:, None, :]
    scores = np.zeros(membership.shape)
    scores[:, 1:] = data.advantage[:, None] + offset @ centres.T - traces(data, second_moments) / 2
    return Clusters(centres, covariances, scores, assign(scores, membership.sum(axis=0))[0])


def assign(scores: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Bayes' rule, with the components' shares as the prior. Also the log of each probability."""
    logs = scores + np.log(sizes + 0.5)
    logs -= logs.max(axis=1, keepdims=True)
    odds = np.exp(np.maximum(logs, -30))  # The floor keeps slow subnormal numbers out.
    sums = odds.sum(axis=1, keepdims=True)
    return odds / sums, logs - np.log(sums)


def prune(data: Likelihoods, clusters: Clusters) -> np.ndarray:
    """Remove clusters, worst first, while that raises the variational bound on the evidence.

    A cluster earns what its members would lose in their next best components. It costs the
    Kullback-Leibler divergence of its centre's posterior from the prior.
    """
    covariances, dim = data.prior @ clusters.covariances, clusters.centres.shape[1]
    lengths = np.vecdot(clusters.centres @ data.prior, clusters.centres) + np.einsum(
        "kjj->k", covariances
    )
    costs = np.append(-np.inf, (lengths - dim - np.linalg.slogdet(covariances)[1]) / 2)
    scores, membership = clusters.scores, clusters.membership
    everyone = np.arange(len(scores))
    while len(costs) > 1:
        sizes = membership.sum(axis=0)
        membership, logs = assign(scores, sizes)
        losses, best = -np.log1p(-np.minimum(membership, 0.5)), logs.argmax(axis=1)
        logs[everyone, best] = -np.inf
        second = logs.max(axis=1)
        losses[everyone, best] = -second - np.log(np.exp(logs - second[:, None]).sum(axis=1))
        shares = (sizes + 0.5) / (sizes + 0.5).sum()
        worth = losses.sum(axis=0) + len(scores) * np.log1p(-shares) - costs
        worth[1:][sizes[1:] < LEAST_MEMBERS] = -np.inf
        if worth.min() > 0:
            break
        stay = np.arange(len(costs)) != worth.argmin()
        scores, costs = scores[:, stay], costs[stay]
        membership = assign(scores, sizes[stay])[0]
    return membership


def gradients(data: Likelihoods, centres: np.ndarray) -> np.ndarray:
    """Of each user's log likelihood, at that user's row of `centres`."""
    return data.members.offset - centres + np.matvec(data.members.covariance, centres)


def pulls(data: Likelihoods, clusters: Clusters, labels: np.ndarray) -> np.ndarray:
    """Each user's gradient at its centre, whitened: unit covariance if the cluster is right."""
    dim = clusters.centres.shape[1]
    pull = gradients(data, np.vstack([np.zeros(dim), clusters.centres])[labels])
    chosen = labels[:, None] == np.arange(len(clusters.centres) + 1)
    for inside, information in zip(chosen.T, summed_information(data, 1.0 * chosen), strict=True):
        if inside.any():
            definite = information + (1e-3 * np.trace(information) / dim + 1e-12) * np.eye(dim)
            root = np.linalg.cholesky(definite / inside.sum())
            pull[inside] = np.linalg.solve(root, pull[inside].T).T
    return pull
