"""What is published, as text: the tables of single runs and searches, and all that follows."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from locud.analysis.folder import Tables, read_text
from locud.analysis.measures.manifest import in_order
from locud.analysis.measures.runs import SETTING
from locud.analysis.names import OF_RUNS, TUNED
from locud.analysis.paper import read_paper
from locud.analysis.tables import derived
from locud.config.settings import Settings, case_name
from locud.paths import PAPER
from locud.publication.record import Place, Record
from locud.publication.settings import Setting, cells_in, requested_settings
from locud.storage.digests import digest_of
from locud.study.manifest import Manifest, manifest_of
from locud.study.published import read_searches
from locud.study.study import Study

SEARCH = ["dataset", "case", "policy"]


@dataclass
class Contents:
    sources: Tables  # Those of `OF_RUNS`, and `tuning`. They are kept as text, digit for digit.
    searches: dict[Place, Settings]  # The entries of tuned.json

    @classmethod
    def read(cls, folder: Path) -> "Contents":
        sources = {name: read_text(folder, name) for name in (*OF_RUNS, "tuning")}
        return cls(sources, by_place(read_searches(folder / TUNED)))

    def run_checksums(self) -> dict[Place, dict[str, str]]:
        """By setting and seed. Its constants, which have no seed, are under the empty one."""
        rows: dict[Place, dict[str, list[object]]] = defaultdict(lambda: defaultdict(list))
        for name in OF_RUNS:
            table = self.sources[name]
            seeds = table["seed"] if "seed" in table else [""] * len(table)
            for place, seed, row in zip(places(table), seeds, rows_of(table), strict=True):
                rows[place][seed].append(row)
        return {
            place: {seed: digest_of(some)[:6] for seed, some in by_seed.items()}
            for place, by_seed in rows.items()
        }

    def search_checksums(self) -> dict[Place, str]:
        trials = self.sources["tuning"]
        rows: dict[Place, list[object]] = defaultdict(list)
        for place, row in zip(places(trials, SEARCH), rows_of(trials), strict=True):
            rows[place].append(row)
        return {
            place: digest_of([self.searches.get(place), rows[place]])
            for place in [*self.searches, *rows]
        }

    def alterations(self, record: Record) -> list[tuple[Place, str]]:
        """The rows that are not as `publish` wrote them."""
        found, runs, searches = [], self.run_checksums(), self.search_checksums()
        for place, entry in record.settings.items():
            ours, theirs = runs.get(place, {}), entry["rows"]
            for seed in ours | theirs:
                if ours.get(seed) != theirs.get(seed):
                    found.append((place, f"rows of seed {seed}" if seed else "constants"))
        for place, entry in record.searches.items():
            if searches.get(place) != entry["rows"]:
                found.append((place, "trials or winners"))
        return found


def by_place(searches: list[Settings]) -> dict[Place, Settings]:
    return {(one["dataset"], case_name(one["case"]), one["policy"]): one for one in searches}


def rows_of(table: pd.DataFrame) -> list[list[str]]:
    return list(table.to_numpy(object).tolist())


def places(table: pd.DataFrame, keys: list[str] = SETTING) -> list[Place]:
    return list(map(tuple, rows_of(table[keys])))


def manifest_for(study: Study, settings: list[Setting]) -> Manifest:
    cells = cells_in(settings)
    in_configs_order = {name: cells[name] for name in study.config["experiments"] if name in cells}
    # Nothing is adopted here: the searches and their checks are published beside the runs.
    nothing: Manifest = {"searches": [], "search_error": [], "answers": []}
    return in_order(manifest_of(study, in_configs_order) | nothing)


def all_tables(contents: Contents, record: Record, study: Study) -> Tables:
    """Every table, from the rows that are published of the whole `study`."""
    present = set(places(contents.sources["runs"]))
    manifest = manifest_for(
        study, [one for one in requested_settings(study) if one.place in present]
    )
    versions = next(part for part in reversed(record.parts) if part["kind"] == "runs")["versions"]
    return derived(contents.sources, manifest, record.datasets, versions, read_paper(PAPER))
