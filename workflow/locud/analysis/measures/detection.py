"""How well one checkpoint's scores and flags find the corrupted users."""

import math

import numpy as np
from scipy.special import ndtri
from sklearn import config_context
from sklearn.metrics import average_precision_score, roc_auc_score, roc_curve

from locud.analysis.measures.intervals import SHARE
from locud.analysis.terms import BINS_PER_DECADE, FIFTHS

ROC_GRID = np.arange(101) / 100
FACTORS = [float(f"{2 ** (step / 16):.3g}") for step in range(-160, 17)]  # From 1/1024 to 2
LEAST_RATIO = 1e-4  # Smaller ratios count as this. A user alone in a cluster can have no gap.


def has_both_classes(corrupted: np.ndarray) -> bool:
    return bool(corrupted.any() and not corrupted.all())


def outranked(group: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """For each user of the group, the share of the others below it."""
    others = np.sort(scores[~group])
    below, up_to = others.searchsorted(scores[group]), others.searchsorted(scores[group], "right")
    return (below + up_to) / (2 * len(others))


def figures(
    corrupted: np.ndarray, lied: np.ndarray, scores: np.ndarray, flags: np.ndarray | None
) -> list[float]:
    """The FIGURES. Those that are undefined, as precision is when nobody is flagged, are NaN.

    A flag is right if the user lied. A ranking needs two classes, so it is held against the users
    chosen as corrupted, who are the liars unless everyone lies or nobody does.
    """
    ranking = [math.nan] * 3
    if has_both_classes(corrupted):
        with config_context(skip_parameter_validation=True):
            ranking = [
                roc_auc_score(corrupted, scores),
                math.nan if flags is None else roc_auc_score(corrupted, flags),
                average_precision_score(corrupted, scores),
            ]
    if flags is None:
        return ranking + [math.nan] * 4
    flagged, caught = int(flags.sum()), int((flags & lied).sum())
    shares = [caught / total if total else math.nan for total in (flagged, int(lied.sum()))]
    return [*ranking, *shares, flagged, flagged - caught]


def auc_over_users(corrupted: np.ndarray, scores: np.ndarray) -> list[float]:
    """The AUC and DeLong's 95% interval, which takes the users as the sample."""
    if not has_both_classes(corrupted):
        return [math.nan] * 3
    shares = [outranked(group, scores) for group in (corrupted, ~corrupted)]
    variance = sum(some.var(ddof=1) / len(some) if len(some) > 1 else math.nan for some in shares)
    auc, half = roc_auc_score(corrupted, scores), ndtri(0.975) * math.sqrt(variance)
    return np.clip([auc, auc - half, auc + half], *SHARE).tolist()


def roc_points(corrupted: np.ndarray, scores: np.ndarray) -> list[tuple[float, float]]:
    """The ROC curve on a fixed grid of false positive rates, so that seeds can be averaged."""
    if not has_both_classes(corrupted):
        return []
    false_rates, true_rates, _ = roc_curve(corrupted, scores)
    return list(zip(ROC_GRID, np.interp(ROC_GRID, false_rates, true_rates), strict=True))


def by_factor(corrupted: np.ndarray, ratios: np.ndarray) -> list[tuple[float, ...]]:
    """Had the threshold each factor: the flag AUC after each fifth, and the most false flags."""
    step, rest = divmod(len(ratios), len(FIFTHS))
    if rest or not has_both_classes(corrupted):
        return []
    flags = ratios[step - 1 :: step] > np.reshape(FACTORS, (-1, 1, 1))
    hits, false = flags[..., corrupted], flags[..., ~corrupted]
    aucs = (1 + hits.mean(axis=2) - false.mean(axis=2)) / 2
    return list(zip(FACTORS, *aucs.round(5).T, false.sum(axis=2).max(axis=1), strict=True))


def gap_counts(corrupted: np.ndarray, ratios: np.ndarray) -> list[tuple[str, int, int]]:
    """Users per group and bin of gap / threshold. Bin n ends at 10^(n / BINS_PER_DECADE)."""
    logs = np.log10(np.maximum(ratios.astype(float), LEAST_RATIO))
    bins = np.ceil(logs * BINS_PER_DECADE).astype(int)
    return [
        (group, int(index), int(count))
        for group, members in (("honest", ~corrupted), ("corrupted", corrupted))
        for index, count in zip(*np.unique(bins[members], return_counts=True), strict=True)
    ]
