"""The user's experiments: each case's final regret and AUCs, against those of the first case."""

import pandas as pd

from locud.analysis.folder import beside, where
from locud.analysis.measures.intervals import summarise
from locud.analysis.measures.remarks import BORROWED
from locud.analysis.results import Results
from locud.analysis.terms import SETTING, style_for
from locud.analysis.topic import Sources

SERIES = ["experiment", "dataset", "protocol", "policy", "detector"]


def own_experiments_table(given: Sources) -> pd.DataFrame:
    planned = given.manifest["experiments"]
    own = [name for name in planned if not planned[name].get("built_in", True)]
    runs, aucs = where(given.runs, experiment=own), where(given.detections, experiment=own)
    regrets = runs.assign(detector="", final=runs["regret"].mask(runs["feedback"] == "log"))
    aucs = aucs.drop_duplicates([*SETTING, "detector", "seed"], keep="last")
    finals = pd.concat([regrets, aucs.assign(final=aucs["score_auc"])], ignore_index=True)
    finals = finals.dropna(subset="final")
    # A variant brings its own policy and protocol, and is still compared with the first.
    is_variant = finals["case"].str.contains("variant=")
    finals["who"] = (finals["protocol"] + " " + finals["policy"]).mask(is_variant, "")
    keys = ["experiment", "dataset", "who", "detector"]
    finals["against"] = finals.groupby(keys)["case"].transform("first")
    is_first = finals["case"] == finals["against"]
    firsts = beside(finals, finals[is_first], [*keys, "seed"], "final")
    finals["difference"] = (finals["final"] - firsts).mask(is_first)
    means = summarise(finals, [*SETTING, "detector", "against"], ["final", "difference"])
    means = means.drop(columns=["final_low", "final_high"])  # Other tables have them.
    return means.assign(not_tuned_for=beside(means, runs, SETTING, "not_tuned_for", ""))


def comparison(results: Results, rows: pd.DataFrame) -> pd.DataFrame:
    """These rows of one experiment as text. A difference that is always 0 is left out."""
    places = [results.cells(rows, key) for key in SERIES[1:3] if rows[key].nunique() > 1]
    rows, views = rows.assign(place=list(map(", ".join, zip(*places, strict=True))) or ""), []
    for (place, policy, detector), part in rows.groupby(["place", *SERIES[3:]], sort=False):
        who = results.detector_label(str(detector), str(policy))
        measure = f"AUC of {who}" if detector else f"Regret of {results.label(str(policy))}"
        style = "z.3f" if detector else style_for(part["final"])
        differs = part.filter(like="difference").fillna(0).any(axis=None)
        marks = [BORROWED * bool(text) for text in part["not_tuned_for"]]
        view = {
            "Measure": ", ".join(filter(None, [measure, str(place)])),
            "Case": part["case"].replace("", "no change") + marks,
            "Mean": results.cells(part, "final", style),
            "Difference from first": results.cells(part, "difference", style) if differs else "",
        }
        views.append(pd.DataFrame(view))
    return pd.concat(views, ignore_index=True) if views else pd.DataFrame()


def own_experiments_view(results: Results) -> pd.DataFrame:
    """A block of cases under each measure, so that it fits a column."""
    rows, blocks = results["own_experiments"], []
    for name, some in rows.groupby("experiment", sort=False):
        for measure, view in comparison(results, some).groupby("Measure", sort=False):
            blocks += [pd.DataFrame({"Case": [f"{name}: {measure}"]}), view.drop(columns="Measure")]
    if any(rows["not_tuned_for"]):
        blocks.append(pd.DataFrame({"Case": [f"({BORROWED} borrowed: see tune_for)"]}))
    return pd.concat(blocks).fillna("") if blocks else pd.DataFrame()
