"""How well one checkpoint's scores and flags find the corrupted users."""

import math

import numpy as np
from sklearn import config_context
from sklearn.metrics import average_precision_score, roc_auc_score, roc_curve

FIGURES = ["score_auc", "flag_auc", "average_precision", "precision", "recall", "flagged"]
ROC_GRID = np.arange(101) / 100
BINS_PER_DECADE = 20
LEAST_RATIO = 1e-4  # Smaller ratios count as this. A user alone in a cluster can have no gap.


def has_both_classes(corrupted: np.ndarray) -> bool:
    return bool(corrupted.any() and not corrupted.all())


def figures(corrupted: np.ndarray, scores: np.ndarray, flags: np.ndarray) -> list[float]:
    """The FIGURES. Those that are undefined, as precision is when nobody is flagged, are NaN."""
    ranking = [math.nan] * 3
    if has_both_classes(corrupted):
        with config_context(skip_parameter_validation=True):
            ranking = [
                roc_auc_score(corrupted, scores),
                roc_auc_score(corrupted, flags),
                average_precision_score(corrupted, scores),
            ]
    flagged, caught = int(flags.sum()), int((flags & corrupted).sum())
    shares = [caught / total if total else math.nan for total in (flagged, int(corrupted.sum()))]
    return [*ranking, *shares, flagged]


def roc_points(corrupted: np.ndarray, scores: np.ndarray) -> list[tuple[float, float]]:
    """The ROC curve on a fixed grid of false positive rates, so that seeds can be averaged."""
    if not has_both_classes(corrupted):
        return []
    false_rates, true_rates, _ = roc_curve(corrupted, scores)
    return list(zip(ROC_GRID, np.interp(ROC_GRID, false_rates, true_rates), strict=True))


def gap_counts(corrupted: np.ndarray, ratios: np.ndarray) -> list[tuple[str, int, int]]:
    """Users per group and bin of gap / threshold. Bin n ends at 10^(n / BINS_PER_DECADE)."""
    logs = np.log10(np.maximum(ratios.astype(float), LEAST_RATIO))
    bins = np.ceil(logs * BINS_PER_DECADE).astype(int)
    return [
        (group, int(index), int(count))
        for group, members in (("honest", ~corrupted), ("corrupted", corrupted))
        for index, count in zip(*np.unique(bins[members], return_counts=True), strict=True)
    ]
