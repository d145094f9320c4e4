"""Propose new clusters where a component's users disagree more than chance allows."""

import numpy as np

MOST_PARTS = 24
LLOYD_STEPS = 8


def split(
    membership: np.ndarray, pulls: np.ndarray, most: int, rng: np.random.Generator
) -> np.ndarray:
    """The membership with added columns, up to `most` in all.

    In a true cluster the whitened `pulls` are white noise, and their covariance has no eigenvalue
    much above the Marchenko-Pastur edge. Users who differ along s directions are cut into about
    1.5 (s + 1) parts by k-means on those directions; parts too many are pruned later.
    """
    labels, columns = membership.argmax(axis=1), list(membership.T)
    for component in np.argsort(-membership.sum(axis=0), kind="stable"):
        inside = np.flatnonzero(labels == component)
        room = min(MOST_PARTS, most - len(columns), len(inside) // 2 + 1)
        if len(inside) < 2 or room < 2:
            continue
        points = pulls[inside]
        variances, directions = np.linalg.eigh(points.T @ points / len(points))
        mixed = variances > (1 + np.sqrt(points.shape[1] / len(points))) ** 2
        if not mixed.any():
            continue
        parts = k_means(points @ directions[:, mixed], min(3 * (mixed.sum() + 1) // 2, room), rng)
        # Users who only lean to this component keep their share of it through its first part.
        shares = np.zeros((parts.max() + 1, len(labels)))
        shares[parts, inside] = membership[inside, component]
        rest = membership[:, component] * (labels != component)
        if component == 0:
            columns[0] = rest
            columns += list(shares)
        else:
            shares += rest / len(shares)
            columns[component] = shares[0]
            columns += list(shares[1:])
    return np.column_stack(columns)


def k_means(points: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Labels from a k-means++ start. Importing scikit-learn's would outlast a short run."""
    centres = points[[rng.integers(len(points))]]
    nearest = ((points - centres[0]) ** 2).sum(axis=1)
    while len(centres) < count and nearest.sum() > 0:
        centres = np.vstack([centres, points[rng.choice(len(points), p=nearest / nearest.sum())]])
        nearest = np.minimum(nearest, ((points - centres[-1]) ** 2).sum(axis=1))
    for _ in range(LLOYD_STEPS):
        labels = ((centres**2).sum(axis=1) - 2 * points @ centres.T).argmin(axis=1)
        chosen = labels == np.unique(labels)[:, None]
        centres = chosen @ points / chosen.sum(axis=1, keepdims=True)
    return chosen.argmax(axis=0)
