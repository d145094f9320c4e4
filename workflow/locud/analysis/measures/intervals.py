"""Means over seeds, with 95% t intervals. One seed gives a mean and no interval."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from locud.analysis.folder import beside
from locud.analysis.terms import SETTING

Range = tuple[float, float]
ANY: Range = (-math.inf, math.inf)
SHARE: Range = (0, 1)
# The values that a measure can take. Its interval is cut to them, which loses no coverage.
RANGES: dict[str, Range] = {
    **dict.fromkeys(("score_auc", "flag_auc", "average_precision", "precision", "recall"), SHARE),
    **dict.fromkeys(("regret", "slope", "over_random", "flagged", "false_flags"), (0, math.inf)),
    **dict.fromkeys(("liars_alone", "honest_alone"), (0, math.inf)),
    **dict.fromkeys(("score_difference", "flag_difference"), (-1, 1)),
    **dict.fromkeys(("true_positive_rate", "occud_auc", "gcud_auc"), SHARE),
    "over_best": (0, math.inf),
    "clusters": (1, math.inf),
    "ari": (-0.5, 1),
}
# A count is also at most this column, where the table has it.
AT_MOST = {"liars_alone": "liars", "honest_alone": "honest", "false_flags": "honest"} | {
    "clusters": "users",
    "flagged": "users",
}


class Estimate(NamedTuple):
    mean: float = math.nan
    low: float = math.nan
    high: float = math.nan
    seeds: int = 0


def with_ends(*measures: str) -> list[str]:
    """The columns of these measures' means and intervals."""
    return [f"{measure}{end}" for measure in measures for end in ("", "_low", "_high")]


def half_width(deviation: Any, count: Any) -> Any:
    return stdtrit(count - 1, 0.975) * deviation / np.sqrt(count)


def defined(by_seed: Any) -> np.ndarray:
    values = np.asarray(by_seed, float)
    return values[np.isfinite(values)]


def estimate(by_seed: Any, limits: Range = ANY) -> Estimate:
    """Seeds whose value is undefined are left out."""
    values = defined(by_seed)
    if not len(values):
        return Estimate()
    mean = float(values.mean())
    half = float(half_width(values.std(ddof=1), len(values))) if len(values) > 1 else math.nan
    low, high = np.clip([mean - half, mean + half], *limits).tolist()
    return Estimate(mean, low, high, len(values))


def paired_ratio(top: pd.Series, bottom: pd.Series) -> Estimate:
    """The geometric mean of each seed's ratio, with the t interval of its logarithm."""
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = estimate(np.log((top / bottom).to_numpy(float)))
    return Estimate(math.exp(logs.mean), math.exp(logs.low), math.exp(logs.high), logs.seeds)


def summarise(per_seed: pd.DataFrame, keys: list[str], measures: list[str]) -> pd.DataFrame:
    """A row per value of the keys: `seeds`, and each measure with its `_low` and `_high`."""
    groups = per_seed.astype(dict.fromkeys(measures, float)).groupby(keys, sort=False)
    columns = {"seeds": groups.size()}
    for measure in measures:
        values, (least, most) = groups[measure], RANGES.get(measure, ANY)
        if AT_MOST.get(measure) in per_seed:
            most = groups[AT_MOST[measure]].max().astype(float).fillna(most)
        mean, half = values.mean(), half_width(values.std(), values.count())
        ends = mean, (mean - half).clip(lower=least), np.minimum(mean + half, most)
        columns |= dict(zip(with_ends(measure), ends, strict=True))
    return pd.DataFrame(columns).reset_index()


def sized(rows: pd.DataFrame, runs: pd.DataFrame) -> pd.DataFrame:
    """With the numbers of users, which bound the intervals of counts."""
    users, liars = (beside(rows, runs, [*SETTING, "seed"], name) for name in ("users", "liars"))
    return rows.assign(users=users, honest=users - liars)


def aligned(table: pd.DataFrame, column: str = "round") -> pd.DataFrame:
    """Real ratings give each seed its own T. A seed's n-th point gets the mean round of all."""
    series = [*SETTING, *table.columns.intersection(["detector"])]
    numbered = table.assign(point=table.groupby([*series, "seed"]).cumcount())
    means = numbered.astype({column: float}).groupby([*series, "point"])[column].transform("mean")
    return table.assign(**{column: means.round().astype(int)})
