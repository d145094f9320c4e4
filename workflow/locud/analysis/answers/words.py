"""How the answers name data sets and ranges, and find the rows that they speak of."""

from collections.abc import Iterable

import pandas as pd

from locud.analysis.claims.verdicts import JUDGED
from locud.analysis.folder import Tables, last_checkpoint, of_main, where
from locud.analysis.terms import listed, number

DATA_SETS = {
    "synthetic": "synthetic data",
    "movielens": "MovieLens",
    "amazon": "Amazon",
    "yelp": "Yelp",
}
MAIN_CLAIMS = (
    *("lowest-regret", "sublinear", "weights-help", "occud-beats-gcud", "auc-rises"),
    *("corruption-sweep-lowest", "corruption-sweep", "cluster-sweep-lowest", "cluster-sweep"),
)


def named(datasets: Iterable[str]) -> str:
    names = list(dict.fromkeys(datasets))
    if set(names) == set(DATA_SETS):
        return "all four data sets"
    return listed([DATA_SETS.get(name, name) for name in names])


def on(datasets: Iterable[str]) -> str:
    return f"on {named(datasets)}"


def spanned(values: pd.Series, style: str) -> str:
    return " to ".join(dict.fromkeys(number(end, style) for end in (values.min(), values.max())))


def less_or_more(leads: pd.Series) -> str:
    """As in `3% to 9% less`. A lead is a share of regret saved."""
    leads = leads.round(2)
    if not leads.any():
        return "under 1% more or less"
    if (leads >= 0).all() or (leads <= 0).all():
        size = spanned(leads.abs(), ".0%") if leads.all() else f"up to {leads.abs().max():.0%}"
        return f"{size} {'less' if leads.max() > 0 else 'more'}"
    return f"between {leads.max():.0%} less and {-leads.min():.0%} more"


def judged(tables: Tables, claim: str, protocol: str) -> pd.DataFrame:
    """A verdict per data set that has one. Of a claim about AUCs, it is that on the scores."""
    rows = where(tables["claims"], claim=claim, protocol=protocol, variant=["", "score"])
    return where(rows, verdict=JUDGED)


def best_baselines(tables: Tables, protocol: str) -> pd.DataFrame:
    """For each data set with a verdict, the row of differences.csv with the smallest lead."""
    verdicts = judged(tables, "lowest-regret", protocol)[["dataset", "verdict"]]
    rows = where(tables["differences"], protocol=protocol).sort_values("lead", kind="stable")
    return verdicts.merge(rows.drop_duplicates("dataset"), on="dataset")


def final_aucs(rows: pd.DataFrame, detector: str) -> pd.Series:
    """By data set, from one case's rows of detection.csv."""
    last = last_checkpoint(where(rows, detector=detector))
    return last.set_index("dataset")["score_auc"].dropna()


def main_detection(tables: Tables, protocol: str) -> pd.DataFrame:
    return where(of_main(tables["detection"]), protocol=protocol)
