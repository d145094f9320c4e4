"""The experiments that explain the paper's picture: the ladder, and the regimes."""

import pandas as pd

from locud.analysis.folder import distinct, of_main, where
from locud.analysis.measures.intervals import RANGES, Estimate, estimate, summarise, with_ends
from locud.analysis.measures.runs import ALONE, CASE, SETTING
from locud.analysis.measures.summaries import beside, sized
from locud.analysis.terms import METHOD, OTHER_PICKS, PAPER_DETECTORS


def ladder_table(runs: pd.DataFrame, cases: pd.DataFrame) -> pd.DataFrame:
    """What each rung saves over the one before, and its share of what all of them save."""
    varied = where(cases, experiment="ladder", mode=["sweep", "one_at_a_time"])
    rungs = where(varied, setting="variant").set_index("case")["value"]
    rest = varied[varied["setting"] != "variant"]
    worlds = (rest["setting"] + "=" + rest["value"]).groupby(rest["case"]).agg(", ".join)
    runs = where(runs, experiment="ladder", case=list(rungs.index))
    runs = runs.assign(rung=runs["case"].map(rungs), case=runs["case"].map(worlds).fillna(""))
    rows = []
    for keys, part in runs.groupby(["case", "dataset"], sort=False):
        regrets = part.pivot_table("regret", "seed", "rung")[distinct(part["rung"])]
        gains, total = -regrets.diff(axis=1), regrets.iloc[:, 0] - regrets.iloc[:, -1]
        for rung, first in part.drop_duplicates("rung").set_index("rung").iterrows():
            regret = estimate(regrets[rung], RANGES["regret"])
            # Without a lead on every seed there is nothing to share out.
            share = estimate(gains[rung] / total) if (total > 0).all() else Estimate()
            found = *regret[:3], *estimate(gains[rung])[:3], *share[:3]
            rows.append((*keys, rung, first["protocol"], first["policy"], regret.seeds, *found))
    place = ["case", "dataset", "variant", "protocol", "policy", "seeds"]
    return pd.DataFrame(rows, columns=[*place, *with_ends("regret", "gain", "share")])


def regime_table(runs: pd.DataFrame, detections: pd.DataFrame) -> pd.DataFrame:
    """Tuned RCLUB-WCU with the search's best constants, and with its other picks."""
    tuned = where(runs, protocol="tuned", policy=METHOD)
    best = of_main(tuned)
    rows = pd.concat([best, where(tuned, experiment=OTHER_PICKS)])
    rows = sized(rows, runs)
    rows["over_best"] = rows["regret"] / beside(rows, best, ["dataset", "seed"], "regret")
    for name in PAPER_DETECTORS:
        last = where(detections, detector=name).drop_duplicates([*SETTING, "seed"], keep="last")
        rows[f"{name}_auc"] = beside(rows, last, [*SETTING, "seed"], "score_auc")
    aucs = [f"{name}_auc" for name in PAPER_DETECTORS]
    table = summarise(rows, CASE, ["regret", "over_best", "clusters", "ari", *ALONE, *aucs])
    groups = rows.groupby(CASE, sort=False)
    table.insert(
        4,
        "regime",
        [", ".join(filter(None, distinct(ends.dropna()))) for _, ends in groups["regime"]],
    )
    table.insert(5, "liars", groups["liars"].mean().to_numpy())
    return table
