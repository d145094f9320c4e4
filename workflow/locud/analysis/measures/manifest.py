"""The manifest: every run's place in its experiment, and what is missing."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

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
    experiments = sorted(manifest["experiments"].items(), key=lambda named: named[0] != "main")
    sorted_runs = {
        name: experiment | {"runs": ordered(experiment["runs"], manifest)}
        for name, experiment in experiments
    }
    return manifest | {"experiments": sorted_runs}


def ordered(runs: list[dict[str, Any]], manifest: Manifest) -> list[dict[str, Any]]:
    orders = {
        "dataset": list(manifest["datasets"]),
        "case": list(dict.fromkeys(case_name(run["case"]) for run in runs)),
        "protocol": [*PROTOCOLS, NO_PROTOCOL],
        "policy": manifest["policies"],
        "seed": [*manifest["seeds"], *sorted({run["seed"] for run in runs})],
    }

    def place(run: dict[str, Any]) -> tuple[int, ...]:
        named = run | {"case": case_name(run["case"])}
        return tuple(order.index(named[key]) for key, order in orders.items())

    # A case that a config lists twice is still one case.
    by_place = {place(run): run for run in runs}
    return [by_place[key] for key in sorted(by_place)]


def planned_runs(manifest: Manifest) -> Iterator[tuple[tuple[str, ...], dict[str, Any]]]:
    """Each run, after its values of SETTING."""
    for name, experiment in manifest["experiments"].items():
        for run in experiment["runs"]:
            yield (
                (name, case_name(run["case"]), run["dataset"], run["protocol"], run["policy"]),
                run,
            )
