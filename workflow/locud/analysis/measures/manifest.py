"""The manifest: every run's place in its experiment, and what is missing."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from locud.analysis.terms import NO_PROTOCOL, PROTOCOLS
from locud.config.settings import case_name
from locud.errors import LocudError

Manifest = dict[str, Any]


def read_manifest(path: Path) -> Manifest:
    try:
        return in_order(json.loads(path.read_text(encoding="utf-8")))
    except (OSError, KeyError, TypeError, ValueError) as error:
        raise LocudError(f"Cannot read the manifest {path}: {error}") from None


def in_order(manifest: Manifest) -> Manifest:
    """With `main` first, and each experiment's runs in the order in which tables list them."""
    experiments = sorted(manifest["experiments"].items(), key=lambda one: one[0] != "main")
    sorted_runs = {
        name: one | {"runs": ordered(one["runs"], manifest)} for name, one in experiments
    }
    return manifest | {"experiments": sorted_runs}


def ordered(runs: list[dict[str, Any]], manifest: Manifest) -> list[dict[str, Any]]:
    orders = {
        "dataset": list(manifest["datasets"]),
        "case": [run["case"] for run in runs],
        "protocol": [*PROTOCOLS, NO_PROTOCOL],
        "policy": manifest["policies"],
        "seed": manifest["seeds"],
    }
    # A case that a config lists twice is still one case.
    by_place = {tuple(order.index(run[key]) for key, order in orders.items()): run for run in runs}
    return [by_place[place] for place in sorted(by_place)]


def case_table(manifest: Manifest) -> pd.DataFrame:
    """A row per experiment, case and changed setting. A case that changes nothing has one too."""
    rows = []
    for name, experiment in manifest["experiments"].items():
        in_turn = experiment.get("one_at_a_time", {})
        for text, case in {
            case_name(run["case"]): run["case"] for run in experiment["runs"]
        }.items():
            changes = [
                (
                    "one_at_a_time" if key in in_turn else "sweep" if key in case else "set",
                    key,
                    value,
                )
                for key, value in (experiment.get("set", {}) | case).items()
            ]
            for mode, setting, value in changes or [("", "", "")]:
                rows.append((name, experiment["title"], text, mode, setting, str(value)))
    return pd.DataFrame(rows, columns=["experiment", "title", "case", "mode", "setting", "value"])
