"""The report's rankings, and what it says of the experiments that each ask one question."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import pandas as pd

from locud.analysis.claims.picture import ENDS
from locud.analysis.folder import Tables, distinct, of_main, where
from locud.analysis.report.views import Row, shown, titles, view
from locud.analysis.terms import MEASURES, PROTOCOLS, detector_label, label, listed, number


class Answer(NamedTuple):
    text: str
    view: pd.DataFrame


def ranking_views(tables: Tables) -> list[tuple[str, pd.DataFrame, bool]]:
    """A heading, a table and whether it starts open, from the tuned field to the paper's."""
    ranking, names = of_main(tables["ranking"]), titles(tables)
    protocols = [name for name in [*PROTOCOLS][::-1] if name in set(ranking["protocol"])]
    protocols = protocols or distinct(ranking["protocol"])
    return [
        (f"{names[dataset]}, {protocol}", ranking_view(rows), protocol == protocols[0])
        for protocol in protocols
        for dataset, rows in where(ranking, protocol=protocol).groupby("dataset", sort=False)
    ]


def ranking_view(ranking: pd.DataFrame, with_place: bool = False) -> pd.DataFrame:
    """A column for the best policy, and one for each of the user's own."""
    lines: dict[tuple[str, ...], Row] = {}
    for row in ranking.to_dict("records"):
        place = {"Case": row["case"], "Data set": row["dataset"], "Protocol": row["protocol"]}
        start = (place if with_place else {}) | {
            "Rank": "" if pd.isna(row["rank"]) else f"{row['rank']:.0f}",
            "Policy": label(row["policy"]) + " (yours)" * (row["role"] == "own"),
            MEASURES["regret"]: shown(row, "regret"),
        }
        line = lines.setdefault((*place.values(), row["policy"]), start)
        column = "Less the best's" if row["reference"] == "best" else f"Less {row['against']}'s"
        line[column] = row["outcome"] and f"{shown(row, 'difference', '+,.0f')} {row['outcome']}"
    return view(list(lines.values()))


def ordering(tables: Tables) -> Answer:
    rows, names = tables["ordering"], titles(tables)
    sentences = [
        f"On {dataset}: {'with ' + listed(cases) if cases else 'with no value tried'}."
        for dataset, part in rows.groupby("dataset", sort=False)
        for cases in [distinct(where(part, matches="yes")["case"])]
    ]
    question = (
        "When are the means in the paper's order? RCLUB-WCU must be lowest, and on synthetic data "
        "LinUCB and CW-OFUL highest, and CW-OFUL-Ind below LinUCB-Ind."
    )
    lines = [
        {
            "Data set": names[row["dataset"]],
            "Case": row["case"],
            "The paper's order": row["matches"],
            "Lead over the best baseline": shown(row, "lead", "+.1%"),
            "lowest-regret": row["lowest_regret"],
            "Clusters": number(row["clusters"]),
            "Adjusted Rand index": number(row["ari"], "z.2f"),
            "OCCUD, first and last": ", ".join(number(row[end], ".2f") for end in ENDS[2:4]),
            "GCUD's last": number(row["gcud_last"], ".2f"),
            "From the lowest": ", ".join(map(label, row["order"].split(", "))),
        }
        for row in rows.to_dict("records")
    ]
    return Answer(" ".join([question, *sentences]) if sentences else "", view(lines))


def ladder(tables: Tables) -> Answer:
    lines = [
        {"Data set": row["dataset"], "Case": row["case"], "Rung": row["variant"]}
        | {MEASURES["regret"]: shown(row, "regret")}
        | {
            name: "" if pd.isna(row[measure]) else shown(row, measure, style)
            for name, measure, style in (("Saved", "gain", "+,.0f"), ("Share", "share", "+.1%"))
        }
        for row in tables["ladder"].to_dict("records")
    ]
    text = (
        "The whole lead is the last rung's over the first. Another order would share it otherwise."
    )
    return Answer(text, view(lines))


def conditions(experiments: list[str], tables: Tables) -> Answer:
    lines = [
        {"Data set": row["dataset"], "Case": row["case"] or "unrestricted"}
        | {"Policy": f"{label(row['policy'])} ({row['regret']:,.0f})"}
        | {"Against": f"{label(row['rival'])} ({row['rival_regret']:,.0f})"}
        | {"Lead": shown(row, "lead", "+.1%"), "The second is": row["outcome"]}
        for row in where(tables["conditions"], experiment=experiments).to_dict("records")
    ]
    return Answer("Each policy was tuned anew for each case that changes it.", view(lines))


def regimes(tables: Tables) -> Answer:
    lines = [
        {
            "Data set": row["dataset"],
            "Constants": row["case"] or "the best",
            "Ends": row["regime"],
            "Regret over the best's": shown(row, "over_best", ".2f"),
            "Adjusted Rand index": number(row["ari"], "z.2f"),
            "Liars alone": f"{number(row['liars_alone'], ',.1f')} of {number(row['liars'])}",
            "Honest users alone": number(row["honest_alone"], ",.1f"),
            "OCCUD's score AUC": shown(row, "occud_auc", ".2f"),
            "GCUD's": shown(row, "gcud_auc", ".2f"),
        }
        for row in tables["regimes"].sort_values("dataset", kind="stable").to_dict("records")
    ]
    text = (
        "A liar who ends alone is its own cluster, so only its weights can open a gap for OCCUD. "
        "“Ends” is the regime that the runs reached: a search with no clusters repeats its best."
    )
    return Answer(text, view(lines))


def winners(tables: Tables) -> Answer:
    best = where(tables["ranking"], experiment="other-worlds", reference="best", outcome="")
    counts = best["policy"].map(label).value_counts(sort=False).sort_values(ascending=False)
    told = listed([f"{name} in {count}" for name, count in counts.items()])
    text = f"Of {len(best)} worlds, the lowest mean regret goes to {told}." if told else ""
    return Answer(text, view([]))


def real_labels(tables: Tables) -> Answer:
    lines = [
        {"Data set": row["dataset"], "Case": row["case"], "Protocol": row["protocol"]}
        | {"Detector": detector_label(row["detector"], row["policy"])}
        | {"Score AUC, with an interval over users": shown(row, "score_auc")}
        for row in where(tables["real_labels"], experiment="real-labels").to_dict("records")
    ]
    return Answer(" ".join(where(tables["notes"], topic="log")["note"]), view(lines))


ANSWERS: dict[str, Callable[[Tables], Answer]] = {
    "shared-alpha1": ordering,
    "conditions": partial(conditions, ["main", "conditions"]),
    "weights": partial(conditions, ["weights"]),
    "ladder": ladder,
    "regimes": regimes,
    "other-worlds": winners,
    "real-labels": real_labels,
}
