"""For `residual`: lies that go on throughout show only against the other users."""

import numpy as np
from scipy.special import bdtrc, log_ndtr

from locud.kernels.medians import MAD_TO_SD

FEWEST_PEERS = 10
FEWEST_SAMPLES = 30
FAR = 4.0  # robust deviations
LEEWAY = 2.0  # An honest user may have this many times the usual share of far residuals.


def against_peers(errors: np.ndarray, items: np.ndarray, edges: np.ndarray) -> list[np.ndarray]:
    """-ln p per user, for too many far residuals and for residuals that go with the item.

    The list is empty if the peers are too few, or if their own residuals go with the item.
    """
    judged = np.flatnonzero(np.diff(edges) >= FEWEST_SAMPLES)
    if len(judged) < FEWEST_PEERS:
        return []
    rows, counts = [slice(edges[user], edges[user + 1]) for user in judged], np.diff(edges)[judged]
    scales = MAD_TO_SD * np.array([middle(np.abs(errors[part])) for part in rows])
    if not np.median(scales):
        return []
    # Nobody is held to less noise than the usual user has.
    scales = np.maximum(scales, np.median(scales))
    measures = [
        measure(errors[part] / s, items[part]) for part, s in zip(rows, scales, strict=True)
    ]
    far, item_z = np.array(measures).T
    views = np.zeros((2, len(edges) - 1))
    views[0, judged] = -np.log(np.maximum(too_many(far, counts), 1e-300))
    if (known := ~np.isnan(item_z)).any():
        usual = np.quantile(item_z[known], 0.5, weights=counts[known], method="inverted_cdf")
        if usual > 1:
            return []
    if known.sum() < FEWEST_PEERS:
        return [views[0]]
    width = max(MAD_TO_SD * np.median(np.abs(item_z[known] - usual)), 1)
    views[1, judged[known]] = -log_ndtr((max(usual, 0) - item_z[known]) / width)
    return list(views)


def too_many(far: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Binomial p-values. The usual share is of the users whom the last pass did not suspect."""
    share = np.median((far + 1) / counts)
    for _ in range(3):
        p_values = bdtrc(far - 1, counts, min(LEEWAY * share, 1))
        plain = p_values > 0.01
        share = (far[plain].sum() + 1) / max(counts[plain].sum(), 1)
    return p_values


def middle(values: np.ndarray) -> float:
    return np.partition(values, len(values) // 2)[len(values) // 2]


def measure(z: np.ndarray, items: np.ndarray) -> tuple[int, float]:
    """How many are far, and a normal score of the analysis of variance of z by item, or NaN."""
    far = int((np.abs(z) > FAR * (1 + 3 / len(z) ** 0.5)).sum())  # The scale is an estimate.
    z = z.clip(-3, 3)
    sizes, sums = np.bincount(items), np.bincount(items, z)
    groups, explained = np.count_nonzero(sizes), sums @ (sums / np.maximum(sizes, 1))
    if len(z) - groups < FEWEST_SAMPLES:
        return far, np.nan
    # The fit takes some of the items' share, so the test errs on the safe side.
    ratio = np.cbrt(explained / groups / max((z @ z - explained) / (len(z) - groups), 0.5))
    a, b = 2 / (9 * groups), 2 / (9 * (len(z) - groups))  # Paulson's approximation to F
    return far, ((1 - b) * ratio - (1 - a)) / (a + b * ratio**2) ** 0.5
