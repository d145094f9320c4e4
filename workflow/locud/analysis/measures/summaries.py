"""From per-seed tables to means with intervals."""

import math

import pandas as pd

from locud.analysis.folder import Tables, of_main, where
from locud.analysis.measures.detection import BINS_PER_DECADE, FIGURES
from locud.analysis.measures.intervals import summarise, with_ends
from locud.analysis.measures.runs import ALONE, CASE, CURVE, RESULTS, SETTING, aligned
from locud.analysis.paper import TABLE_COLUMNS, Paper
from locud.analysis.terms import AUC_KINDS, METHOD, PAPER_DETECTORS, RANDOM

IN_MAIN = ["dataset", "protocol", "policy"]
FIFTHS = [f"fifth_{step + 1}" for step in range(TABLE_COLUMNS)]


def summaries(runs: pd.DataFrame, detections: pd.DataFrame, paper: Paper) -> Tables:
    finals = final_table(runs)
    detections = sized(detections, runs)
    occud = where(detections, detector="occud")
    for kind in AUC_KINDS:
        keys, auc = [*CASE, "protocol", "seed", "round"], f"{kind}_auc"
        detections[f"{kind}_difference"] = detections[auc] - beside(detections, occud, keys, auc)
    differences = [f"{kind}_difference" for kind in AUC_KINDS]
    over_time = summarise(detections, [*SETTING, "detector", "round"], FIGURES + differences)
    auc = auc_table(of_main(over_time), paper)
    over_time = over_time.drop(columns=with_ends(*differences))
    last = over_time["round"] == over_time.groupby(SETTING)["round"].transform("max")
    return {
        "regret": of_main(finals).drop(columns=["experiment", "case"]),
        "auc": auc,
        "table1": table_one(auc),
        "experiments": finals,
        "detection": over_time[last | (over_time["experiment"] == "main")],
        "stress": stress_table(finals, over_time[last]),
    }


def beside(rows: pd.DataFrame, others: pd.DataFrame, keys: list[str], column: str) -> pd.Series:
    """For each row, the column's value in the other row that has the same keys."""
    values = dict(zip(others[keys].itertuples(index=False), others[column], strict=True))
    found = [values.get(key, math.nan) for key in rows[keys].itertuples(index=False)]
    return pd.Series(found, rows.index, float)


def sized(rows: pd.DataFrame, runs: pd.DataFrame) -> pd.DataFrame:
    """With the numbers of users, which bound the intervals of counts."""
    users, liars = (beside(rows, runs, [*SETTING, "seed"], name) for name in ("users", "liars"))
    return rows.assign(users=users, honest=users - liars)


def final_table(runs: pd.DataFrame) -> pd.DataFrame:
    random = where(runs, policy=RANDOM, role="yardstick")
    theirs = beside(runs, random[random["regret"] > 0], [*CASE, "seed"], "regret")
    runs = sized(aligned(runs, "rounds"), runs).assign(over_random=runs["regret"] / theirs)
    return summarise(runs, [*SETTING, "role", "rounds"], [*RESULTS, "over_random", *ALONE])


def curve_table(curves: pd.DataFrame, runs: pd.DataFrame) -> pd.DataFrame:
    curves = sized(aligned(curves), runs)
    keys = [*CASE, "protocol", "seed", "round"]
    ours = beside(curves, where(curves, policy=METHOD), keys, "regret")
    curves = curves.assign(difference=curves["regret"] - ours)
    return summarise(curves, [*SETTING, "round"], [*CURVE[1:], "difference"])


def roc_table(roc: pd.DataFrame) -> pd.DataFrame:
    keys = [*IN_MAIN, "detector", "false_positive_rate"]
    return summarise(of_main(roc), keys, ["true_positive_rate"])


def auc_table(over_time: pd.DataFrame, paper: Paper) -> pd.DataFrame:
    rows = []
    for keys, part in over_time.groupby([*IN_MAIN, "detector"], sort=False):
        reported = paper.auc(keys[0], keys[3], part["round"].max())
        for kind in AUC_KINDS if part["flagged"].notna().any() else ["score"]:
            columns = ["round", "seeds", *with_ends(f"{kind}_auc", f"{kind}_difference")]
            rows += [
                (*keys, kind, *row[:5], reported.get(row[0], math.nan), *row[5:])
                for row in part[columns].itertuples(index=False)
            ]
    measures = ["round", "seeds", *with_ends("auc"), "reported", *with_ends("difference")]
    return pd.DataFrame(rows, columns=[*IN_MAIN, "detector", "kind", *measures])


def table_one(auc: pd.DataFrame) -> pd.DataFrame:
    """The paper's Table 1, with our score AUCs under `recovered` below each of its rows."""
    ours = where(auc, protocol="recovered", kind="score", detector=list(PAPER_DETECTORS))
    ours = ours.dropna(subset="reported")
    rows = [
        (*keys, source, *part[column])
        for keys, part in ours.groupby(["dataset", "detector"], sort=False)
        for source, column in (("paper", "reported"), ("ours", "auc"))
        if len(part) == len(FIFTHS)
    ]
    return pd.DataFrame(rows, columns=["dataset", "detector", "origin", *FIFTHS])


def gap_table(gaps: pd.DataFrame) -> pd.DataFrame:
    """A histogram over all seeds. `share` is of the group, and empty bins are left out."""
    rows = []
    for keys, part in of_main(gaps).groupby(["dataset", "protocol", "group"], sort=False):
        counts = part.groupby("bin")["users"].sum()
        for index, share in (counts / counts.sum()).items():
            edges = [10 ** (edge / BINS_PER_DECADE) for edge in (index - 1, index)]
            rows.append((*keys, *edges, share))
    return pd.DataFrame(
        rows, columns=["dataset", "protocol", "group", "ratio_from", "ratio_to", "share"]
    )


def stress_table(finals: pd.DataFrame, detection: pd.DataFrame) -> pd.DataFrame:
    """Each policy's regret, beside the final figures of each detector that reads it."""
    regret = where(finals, experiment="stress")[
        [*SETTING, "role", "seeds", "regret", "regret_low", "regret_high"]
    ]
    found = detection.drop(columns=["round", "seeds"])
    both = regret.astype(dict.fromkeys(SETTING, str)).merge(
        found.astype(dict.fromkeys(SETTING, str)), how="left", on=SETTING
    )
    return both.drop(columns="experiment")
