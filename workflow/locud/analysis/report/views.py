"""The tables as people read them: a few columns of text, with the intervals beside the means."""

from typing import Any

import pandas as pd

from locud.analysis.folder import Tables, distinct, last_checkpoint, where
from locud.analysis.measures.summaries import FIFTHS
from locud.analysis.paper import table_rounds
from locud.analysis.terms import (
    MEASURES,
    PAPER_DETECTORS,
    detector_label,
    label,
    number,
    with_interval,
)

COUNTS = ("clusters", "flagged", "false_flags", "liars_alone", "honest_alone")
STYLES = {"regret": ",.0f"} | dict.fromkeys(COUNTS, ",.1f")
Row = dict[Any, Any]


def shown(row: Row, measure: str, style: str | None = None) -> str:
    mean, low, high = (row[f"{measure}{end}"] for end in ("", "_low", "_high"))
    return with_interval(mean, low, high, style or STYLES.get(measure, ".3f"))


def view(rows: list[Row]) -> pd.DataFrame:
    """A column that is empty throughout is left out."""
    table = pd.DataFrame(rows).fillna("")
    return table.loc[:, (table != "").any()]


def titles(tables: Tables) -> dict[str, str]:
    return dict(zip(tables["datasets"]["dataset"], tables["datasets"]["title"], strict=True))


def regret_view(tables: Tables, rows: pd.DataFrame, measure: str = "regret") -> pd.DataFrame:
    """A column per data set."""
    names = titles(tables)
    lines: dict[tuple[str, ...], Row] = {}
    for row in rows.to_dict("records"):
        place = {"Case": row.get("case", ""), "Protocol": row["protocol"]}
        place["Policy"] = label(row["policy"])
        lines.setdefault(tuple(place.values()), place)[names[row["dataset"]]] = shown(row, measure)
    return view(list(lines.values()))


def auc_view(tables: Tables, auc: pd.DataFrame) -> pd.DataFrame:
    """Table 1: each reported row, and under it ours for every protocol and kind of AUC."""
    names, lines = titles(tables), []
    for dataset, part in auc.groupby("dataset", sort=False):
        rounds = distinct(part["round"])
        if set(fifths := table_rounds(max(rounds))) <= set(rounds):
            part = where(part, round=fifths)
        for (detector, policy), rows in part.groupby(["detector", "policy"], sort=False):
            place = {"Data set": names[dataset], "Detector": detector_label(detector, policy)}
            reported = {
                f"{now:,}": number(value, ".3f")
                for now, value in zip(rows["round"], rows["reported"], strict=True)
            }
            if detector in PAPER_DETECTORS and rows["reported"].notna().any():
                lines.append(place | {"Protocol": "reported", "AUC": "not stated"} | reported)
            for (protocol, kind), some in rows.groupby(["protocol", "kind"], sort=False):
                ours = {f"{row['round']:,}": shown(row, "auc") for row in some.to_dict("records")}
                lines.append(place | {"Protocol": protocol, "AUC": kind} | ours)
    return view(lines)


def table_one_view(tables: Tables) -> pd.DataFrame:
    names, rounds = titles(tables), table_rounds(max(tables["regret"]["rounds"], default=0))
    headings = {key: f"{now / 1e6:g}M" for key, now in zip(FIFTHS, rounds, strict=True)}
    return view(
        [
            {"Data set": names[row["dataset"]], "Detector": label(row["detector"])}
            | {"From": "reported" if row["origin"] == "paper" else row["origin"]}
            | {heading: f"{row[key]:.3f}" for key, heading in headings.items()}
            for row in tables["table1"].to_dict("records")
        ]
    )


def claims_view(claims: pd.DataFrame) -> pd.DataFrame:
    return view(
        [
            {
                "Claim": row["claim"],
                "Protocol": row["protocol"],
                "Data set": row["dataset"],
                "Variant": row["variant"],
                "Verdict": row["verdict"],
                "Effect": "" if pd.isna(row["effect"]) else effect(row),
                "Evidence": row["evidence"],
            }
            for row in claims.to_dict("records")
        ]
    )


def effect(row: Row) -> str:
    return shown(row, "effect", ",.0f" if abs(row["effect"]) >= 100 else ".3f")


def datasets_view(tables: Tables) -> pd.DataFrame:
    """A column per data set."""
    facts = {
        "status": ("Status", ""),
        "file": ("File", ""),
        "sha256": ("SHA-256 begins", ".12"),
        "bytes": ("Bytes", ",.0f"),
        "ratings": ("Ratings", ",.0f"),
        "all_users": ("Users in the file", ",.0f"),
        "all_items": ("Items in the file", ",.0f"),
        "columns": ("Columns read", ""),
        "lowest_rating": ("Lowest rating", "g"),
        "highest_rating": ("Highest rating", "g"),
        "fingerprint": ("Fingerprint of the ratings", ""),
        "users": ("Users", ",.0f"),
        "items": ("Items", ",.0f"),
        "dim": ("Dimension", ",.0f"),
        "clusters": ("Clusters", ",.0f"),
        "labels": ("Label rule", ""),
        "corrupted_share": ("Corrupted share", ".1%"),
        "smallest_gap": ("Smallest gap between clusters", ".3f"),
    }
    datasets = tables["datasets"].to_dict("records")
    return view(
        [
            {"Data set": name}
            | {row["title"]: "" if pd.isna(row[key]) else f"{row[key]:{style}}" for row in datasets}
            for key, (name, style) in facts.items()
        ]
    )


def detection_view(tables: Tables, rows: pd.DataFrame) -> pd.DataFrame:
    """The last checkpoint of one experiment's rows."""
    names = titles(tables)
    return view(
        [
            {"Case": row["case"], "Data set": names[row["dataset"]], "Protocol": row["protocol"]}
            | {"Detector": detector_label(row["detector"], row["policy"])}
            | {MEASURES[key]: shown(row, key) for key in MEASURES if key in row}
            for row in last_checkpoint(rows).to_dict("records")
        ]
    )
