"""What the analysis is told: every run's place in its experiment, and what is missing."""

from typing import Any

from locud.study.plan import PlannedRun
from locud.study.published import published_rows
from locud.study.study import Cells, Study, searches_in
from locud.study.tuning import PlannedSearch

FORMAT = 2

Manifest = dict[str, Any]


def manifest_of(study: Study, cells: Cells) -> Manifest:
    config, missing = study.config, study.data.missing()
    return {
        "format": FORMAT,
        **{
            key: config[key]
            for key in ("study", "world", "seeds", "protocols", "policies", "tuning")
        },
        "display_names": config.get("display_names", {}),
        "datasets": {
            name: dataset_entry(study, name) | {"missing": missing.get(name)}
            for name in config["datasets"]
        },
        "experiments": {
            name: config["experiments"][name] | {"runs": list(map(run_entry, some))}
            for name, some in cells.items()
        },
        "searches": list(map(search_entry, searches_in(cells))),
        **{table: published_rows(table) for table in ("search_error", "answers")},
    }


def searches_manifest(study: Study) -> Manifest:
    """Of the requested experiments' searches that are not published as they are planned."""
    due = [one for one in searches_in(study.cells_of(study.requested)) if one.job]
    return manifest_of(study, {}) | {"searches": list(map(search_entry, due))}


def run_entry(cell: PlannedRun) -> dict[str, Any]:
    return cell._asdict() | {"job": cell.job.path, "search": cell.search and cell.search.name}


def search_entry(search: PlannedSearch) -> dict[str, Any]:
    source = {"job": search.job.path} if search.job else {"published": search.published}
    return {**search.place, "name": search.name, **source}


def dataset_entry(study: Study, name: str) -> dict[str, Any]:
    data = study.config["data"][name]
    settings = {key: value for key, value in data.items() if key not in ("path", "source")}
    if not study.data.at_hand(name):
        advice = study.data.advice(name)
        return {"settings": settings, "features": None, "instances": [], "advice": advice}
    instances = study.plan(name).usual_instances
    return {
        "settings": settings,
        "features": instances[0].inputs.get("features") if instances else None,
        "instances": [job.path for job in instances],
    }


def files_named_in(manifest: Manifest) -> list[str]:
    paths = {search["job"] for search in manifest["searches"] if "job" in search}
    for experiment in manifest["experiments"].values():
        paths.update(run["job"] for run in experiment["runs"])
    for dataset in manifest["datasets"].values():
        paths.update(filter(None, [dataset["features"], *dataset["instances"]]))
    return sorted(paths)
