"""How far a tuned regret moves when its search is made again."""

from typing import Any

import pandas as pd

from locud.analysis.folder import of_main, where
from locud.analysis.terms import SWEEPS

# The experiments that repeat the searches of `main`, and a refinement of `cluster-sweep`.
AGAIN, WHOLE = "second-search", "whole-search"
UNMEASURED = 0.11  # The largest error seen on small new worlds; see docs/outputs.md.
COLUMNS = ["experiment", "dataset", "policy", "seeds", "regret", "regret_again", "error", "origin"]


def error_table(runs: pd.DataFrame, published: list[dict[str, Any]]) -> pd.DataFrame:
    """A check that this study has not run on a data set is taken from the `published` rows."""
    tuned, keys, rows = where(runs, protocol="tuned"), ["dataset", "policy", "seed"], []
    pairs = {
        AGAIN: (of_main(tuned), keys),
        WHOLE: (where(tuned, experiment="cluster-sweep"), [*keys, "true_clusters"]),
    }
    for check, (first, on) in pairs.items():
        again = where(tuned, experiment=check)[[*on, "regret"]]
        both = first[[*on, "regret"]].merge(again, on=on, suffixes=("", "_again"))
        for place, part in both.groupby(["dataset", "policy"], sort=False):
            less, more = sorted(means := part[["regret", "regret_again"]].mean())
            rows.append((check, *place, len(part), *means, more / (less or 1) - 1, "measured"))
    measured = {row[:2] for row in rows}
    for row in published:
        if (row["experiment"], row["dataset"]) not in measured:
            numbers = [float(row[column]) for column in COLUMNS[3:-1]]
            rows.append((*(row[column] for column in COLUMNS[:3]), *numbers, "published"))
    return pd.DataFrame(rows, columns=COLUMNS)


def error_of(table: pd.DataFrame, experiment: str, dataset: str, changes_world: bool) -> float:
    """The share by which another search may move a tuned regret.

    One repeat says little of a single policy, so it is the largest of any policy on the data set.
    The paper's sweeps refine those searches, and a check of that counts too.
    """
    errors = list(where(table, experiment=AGAIN, dataset=dataset)["error"])
    if not errors or (changes_world and experiment not in SWEEPS):
        return UNMEASURED
    refined = where(table, experiment=WHOLE)["error"] if experiment in SWEEPS else []
    return float(max([*errors, *refined]))
