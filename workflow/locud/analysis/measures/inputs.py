"""What the study was made from, and what a reader must know to judge its results."""

import math
import platform
from importlib import metadata
from pathlib import Path
from typing import Any

import pandas as pd

from locud import __version__
from locud.analysis.folder import distinct, of_main
from locud.analysis.measures.manifest import Manifest
from locud.analysis.paper import Paper
from locud.analysis.terms import listed
from locud.storage.features import load_features
from locud.storage.formats import load
from locud.study.published import OURS, WHERE_THEY_FIT

MOVIELENS_RATINGS = {
    "ml-100k": 100_000,
    "ml-1m": 1_000_209,
    "ml-20m": 20_000_263,
    "ml-25m": 25_000_095,
}
PACKAGES = ("numba", "numpy", "scipy", "scikit-learn", "pandas", "seaborn", "snakemake", "optuna")
DATASET_COLUMNS = [
    *("dataset", "title", "kind", "status", "version", "file", "sha256", "bytes", "ratings"),
    *("all_users", "all_items", "repeated_ratings", "ones", "top_singular_value", "users", "items"),
    *("dim", "clusters", "labels", "corrupted", "corrupted_share", "reported_share"),
    *("smallest_gap", "item_eigenvalue", "note"),
    *("columns", "lowest_rating", "highest_rating", "unrated_rows", "fingerprint"),
]
RATING_FACTS = ("file", "sha256", "bytes", "ratings", "all_users", "all_items", "repeated_ratings")
LABELS_NOTE = (
    "Where rewards are simulated, labels in the real data only choose whom the simulator corrupts. "
    "An AUC there is not a measure of finding real fraud."
)
LOG_NOTE = "In {}, nothing is simulated: the log and the labels are the data set's own."
ADOPTED_NOTE = (
    "The tuned constants of {} searches are published ones, from {}; no search was run for them. "
    "To search instead, set tuning.published to false."
)


def describe_datasets(manifest: Manifest, paper: Paper) -> list[dict[str, Any]]:
    return [describe(name, manifest, paper) for name in manifest["datasets"]]


def rating_facts(name: str, manifest: Manifest) -> dict[str, Any]:
    """Where ratings are only replayed there are no features, and a run has the file's facts."""
    if features := manifest["datasets"][name].get("features"):
        return load_features(Path(features)).facts
    runs = (run for one in manifest["experiments"].values() for run in one["runs"])
    job = next((run["job"] for run in runs if run["dataset"] == name), None)
    facts = load(job, "run")[0]["facts"] if job else {}
    return {key: facts[key] for key in (*RATING_FACTS, *DATASET_COLUMNS[-5:]) if key in facts}


def describe(name: str, manifest: Manifest, paper: Paper) -> dict[str, Any]:
    dataset = manifest["datasets"][name]
    settings, reported = dataset["settings"], paper.datasets.get(name, {})
    version = settings.get("version") if settings["kind"] == "movielens" else None
    row = {key: settings[key] for key in ("kind", "users", "items", "dim", "clusters", "labels")}
    row |= {
        "dataset": name,
        "title": f"{name} ({version})" if version else name,
        "version": version,
        "status": "used",
        "reported_share": reported.get("labelled_share"),
        "label_shares": {},
        "note": "",
    }
    if dataset["missing"]:
        return row | {"status": "missing", "note": f"{name} is missing. {dataset['missing']}"}
    row |= rating_facts(name, manifest)
    drawn = [load(path, "instance")[0]["facts"] for path in dataset.get("instances") or []]
    for fact in ("corrupted", "smallest_gap", "item_eigenvalue"):
        row[fact] = min((one[fact] for one in drawn if one[fact] is not None), default=None)
    if drawn:
        row["corrupted_share"] = row["corrupted"] / row["users"]
    if version and row.get("ratings", math.inf) < (whole := MOVIELENS_RATINGS[version]):
        row["title"] = f"{name} (part of {version})"
        row["note"] = (
            f"The {name} file holds {row['ratings']:,} of {version}'s {whole:,} ratings, "
            f"by {row['all_users']:,} users, so the whole of {version} may give other results."
        )
    return row


def shortfalls(manifest: Manifest, runs: pd.DataFrame, paper: Paper) -> list[str]:
    """How the study is smaller than the paper's. If in no way, it is at full scale."""
    main, found = of_main(runs), []
    rounds = min(main["rounds"], default=manifest["world"]["rounds"])
    if rounds < paper.world["rounds"]:
        found.append(f"{rounds:,} rounds (paper: {paper.world['rounds']:,})")
    for name, dataset in manifest["datasets"].items():
        users = min(main["users"][main["dataset"] == name], default=dataset["settings"]["users"])
        if users < (reported := paper.datasets.get(name, {}).get("users", 0)):
            found.append(f"{users:,} users in {name} (paper: {reported:,})")
    return found


def note_table(
    manifest: Manifest, runs: pd.DataFrame, datasets: list[dict[str, Any]], paper: Paper
) -> pd.DataFrame:
    smaller = shortfalls(manifest, runs, paper)
    world = manifest["world"] | manifest["experiments"].get("main", {}).get("set", {})
    changed = [
        f"{key} is {world[key]} (paper: {value})"
        for key, value in paper.world.items()
        if world.get(key, value) != value and not (smaller and key.endswith("rounds"))
    ]
    rows = []
    if smaller:
        caution = "Its results are no evidence for or against the paper."
        rows.append(("scale", "", f"This study is reduced in scale: {listed(smaller)}. {caution}"))
    if changed:
        rows.append(("world", "", f"The world is not the paper's: {listed(changed)}."))
    if len(manifest["seeds"]) == 1:
        rows.append(("seeds", "", "With one seed there are no intervals."))
    for one in datasets:
        if one["note"]:
            topic = "missing" if one["status"] == "missing" else "partial"
            rows.append((topic, one["dataset"], one["note"]))
    if adopted := sum("published" in search for search in manifest["searches"]):
        given, total = manifest["tuning"]["published"], len(manifest["searches"])
        source = OURS if given in (True, *WHERE_THEY_FIT) else given
        share = f"all {total:,}" if adopted == total else f"{adopted:,} of {total:,}"
        rows.append(("adopted", "", ADOPTED_NOTE.format(share, source)))
    logs = runs["feedback"] == "log"
    real = [one["dataset"] for one in datasets if one["kind"] != "synthetic"]
    if runs["dataset"][~logs].isin(real).any():
        rows.append(("labels", "", LABELS_NOTE))
    if logs.any():
        rows.append(("log", "", LOG_NOTE.format(listed(distinct(runs["experiment"][logs])))))
    return pd.DataFrame(rows, columns=["topic", "dataset", "note"])


def installed() -> dict[str, str]:
    versions = {"locud": __version__, "python": platform.python_version()}
    return versions | {name: metadata.version(name) for name in PACKAGES}


def study_table(manifest: Manifest, versions: dict[str, str]) -> pd.DataFrame:
    tuning = manifest["tuning"]
    keys = ("seed", "sampler_seed", "trials_per_constant")
    searched = {key: tuning[key] for key in keys if key in tuning} | {
        name: ", ".join(map(str, span["choices"]))
        if "choices" in span
        else f"{span['low']} to {span['high']} ({span.get('scale', 'linear')})"
        for name, span in tuning["ranges"].items()
    }
    topics = {
        "study": {"name": manifest["study"], "seeds": ", ".join(map(str, manifest["seeds"]))},
        "world": dict(sorted(manifest["world"].items())),
        "tuning": searched,
        "version": {name: versions[name] for name in ("locud", "python", *PACKAGES)},
    }
    rows = [(topic, key, str(value)) for topic, one in topics.items() for key, value in one.items()]
    return pd.DataFrame(rows, columns=["topic", "setting", "value"])
