"""The report's tables and sentences on the probes, the extension and the constants."""

import pandas as pd

from locud.analysis.folder import Tables, of_main, where
from locud.analysis.report.views import shown, titles, view
from locud.analysis.terms import MEASURES, detector_label, label, number

NEAREST_SHOWN = 5


def pattern_summary(tables: Tables) -> list[str]:
    sentences = []
    for kind, rows in tables["pattern"].groupby("kind", sort=False):
        count = (rows["matches"] == "yes").sum()
        sentences.append(
            f"On {kind}s, {count or 'none'} of {len(rows)} settings give{'s' * bool(count < 2)} "
            f"Table 1's pattern. The nearest is {rows['distance'].min():.3f} from its values."
        )
    return sentences


def pattern_view(tables: Tables) -> pd.DataFrame:
    """For each kind of AUC, the settings that match and the nearest few."""
    pattern, names = tables["pattern"].sort_values("distance", kind="stable"), titles(tables)
    is_near = pattern.groupby("kind").cumcount() < NEAREST_SHOWN
    rows = pattern[is_near | (pattern["matches"] == "yes")]
    return view(
        [
            {
                "AUC": row["kind"],
                "Experiment": row["experiment"],
                "Case": row["case"],
                "Data set": names[row["dataset"]],
                "Protocol": row["protocol"],
                "OCCUD, first and last": f"{row['occud_first']:.3f}, {row['occud_last']:.3f}",
                "GCUD's range": f"{row['gcud_least']:.3f} to {row['gcud_most']:.3f}",
                "Distance": f"{row['distance']:.3f}",
                "Pattern": row["matches"],
            }
            for row in rows.sort_values("kind", ascending=False, kind="stable").to_dict("records")
        ]
    )


def extension_view(tables: Tables) -> pd.DataFrame:
    names = titles(tables)
    return view(
        [
            {
                "Experiment": row["experiment"],
                "Case": row["case"],
                "Data set": names[row["dataset"]],
                "Regret": number(row["regret"]),
                "Against tuned": f"{label(row['rival'])} ({row['rival_regret']:,.0f})",
                "Ratio": shown(row, "ratio"),
                "Outcome": row["outcome"],
            }
            for row in tables["extension"].to_dict("records")
        ]
    )


def stress_view(tables: Tables) -> pd.DataFrame:
    names, measures = titles(tables), ("score_auc", "recall", "precision", "flagged")
    return view(
        [
            {"Data set": names[row["dataset"]], "Case": row["case"], "Policy": label(row["policy"])}
            | {
                MEASURES["regret"]: shown(row, "regret"),
                "Detector": detector_label(row["detector"], row["policy"])
                if row["detector"]
                else "",
            }
            | {MEASURES[key]: shown(row, key) if row["detector"] else "" for key in measures}
            for row in tables["stress"].to_dict("records")
        ]
    )


def constants_view(tables: Tables) -> pd.DataFrame:
    """Those of the main experiment, or without one those of the first. The tuned come first."""
    constants = of_main(tables["constants"])
    constants = constants if len(constants) else tables["constants"]
    constants = constants.sort_values("protocol", key=lambda names: names != "tuned", kind="stable")
    lines = []
    for (case, dataset, protocol, policy), rows in constants.groupby(
        ["case", "dataset", "protocol", "policy"], sort=False
    ):
        marked = rows["value"] + rows["warning"].map(lambda warning: " ⚠" if warning else "")
        values = marked.groupby(rows["constant"], sort=False).agg(
            lambda some: ", ".join(some.unique())
        )
        place = {"Case": case, "Data set": dataset, "Protocol": protocol, "Policy": label(policy)}
        lines.append(place | values.to_dict())
    return view(lines)


def edge_warnings(tables: Tables) -> list[str]:
    """One line per data set."""
    edges = tables["constants"][tables["constants"]["warning"] != ""]
    edges = edges.drop_duplicates(["dataset", "policy", "constant", "value"])
    return [
        f"{dataset}: "
        + "; ".join(
            f"{row.constant} = {row.value} for {label(row.policy)}"
            + ("" if row.experiment == "main" else f" ({row.case or row.experiment})")
            for row in rows.itertuples()
        )
        for dataset, rows in edges.groupby("dataset", sort=False)
    ]


def settings_view(tables: Tables, *topics: str) -> list[tuple[str, str]]:
    rows = where(tables["study"], topic=list(topics))
    return list(zip(rows["setting"], rows["value"], strict=True))
