"""The report's grid of verdicts, and the measurements behind them."""

from typing import Any

import pandas as pd

from locud.analysis.claims.catalogue import CLAIMS
from locud.analysis.claims.verdicts import (
    JUDGED,
    VERDICTS,
)
from locud.analysis.folder import Tables, of_main, where
from locud.analysis.report.views import titles, view
from locud.analysis.terms import (
    AUC_KINDS,
    METHOD,
    PROTOCOLS,
    label,
    number,
)

MARKS = dict(zip(VERDICTS, "✓↑=✗±?○·–", strict=True))  # noqa: RUF001 (They are symbols.)


def verdict_grid(claims: pd.DataFrame) -> list[dict[str, Any]]:
    """A row per claim and kind of AUC that has a verdict, with `cells` by protocol and data set."""
    rows: dict[tuple[str, str], dict[str, Any]] = {}
    judged = set()
    for found in claims.to_dict("records"):
        name, kind = found["claim"], found["variant"] if found["variant"] in AUC_KINDS else ""
        row = rows.setdefault((name, kind), {"claim": name, "kind": kind, "cells": {}})
        row["cells"].setdefault((found["protocol"], found["dataset"]), []).append(found)
        if found["verdict"] in JUDGED:
            judged.add((name, kind))
    return [row for key, row in rows.items() if key in judged]


def mechanism_view(tables: Tables) -> pd.DataFrame:
    names, lines = titles(tables), []
    for row in where(tables["regret"], policy=METHOD).to_dict("records"):
        place = {"dataset": row["dataset"], "protocol": row["protocol"]}
        truth = where(of_main(tables["runs"]), policy=METHOD, **place)
        best = where(tables["regret"], role="baseline", **place).nsmallest(1, "regret")
        lines.append(
            {
                "Protocol": row["protocol"],
                "Data set": names[row["dataset"]],
                "Regret": number(row["regret"]),
                "Best baseline": "".join(
                    f"{one.regret:,.0f} ({label(one.policy)})" for one in best.itertuples()
                ),
                "Clusters found": number(row["clusters"], ",.1f"),
                "True": number(truth["true_clusters"].max()),
                "Adjusted Rand index": number(row["ari"], "z.2f"),
                "T": number(row["rounds"]),
                "T0 at best": number(truth["t0"].min(), ".1e"),
            }
        )
    return view(sorted(lines, key=lambda line: list(PROTOCOLS).index(line["Protocol"])))


def claim_sections(tables: Tables) -> list[dict[str, Any]]:
    """Each claim that has measurements, with a row for each."""
    sections = []
    for name, claim in CLAIMS.items():
        found = where(tables["claims"], claim=name)
        measured = found[(found["measure"] != "") | found["verdict"].isin(JUDGED)]
        merged = measured.groupby(["dataset", "variant", "verdict", "evidence"], sort=False)
        if rows := merged["protocol"].agg(", ".join).reset_index().to_dict("records"):
            sections.append({"name": name, "claim": claim, "rows": rows})
    return sections
