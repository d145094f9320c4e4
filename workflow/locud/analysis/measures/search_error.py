"""How far a tuned regret moves when its search is made again."""

from typing import Any

import pandas as pd

from locud.analysis.folder import of_main, where

# The experiments that repeat the searches of `main`, and a refinement of `cluster-sweep`.
AGAIN, WHOLE = "second-search", "whole-search"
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
    for one in published:
        if (one["experiment"], one["dataset"]) not in measured:
            numbers = [float(one[column]) for column in COLUMNS[3:-1]]
            rows.append((*(one[column] for column in COLUMNS[:3]), *numbers, "published"))
    return pd.DataFrame(rows, columns=COLUMNS)


def errors_on(table: pd.DataFrame, dataset: str) -> tuple[float, float]:
    """Of a whole search, and of a sweep's shorter one.

    One repeat says little of a single policy, so each is the largest of any policy. Where the data
    set was not checked, it is the largest on any other.
    """

    def largest(check: str) -> float:
        rows = where(table, experiment=check)
        own = where(rows, dataset=dataset)
        return float(max((own if len(own) else rows)["error"], default=0))

    return largest(AGAIN), max(largest(AGAIN), largest(WHOLE))
