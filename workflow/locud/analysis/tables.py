"""Read a study's results, and write its tables and verdicts."""

from pathlib import Path
from typing import Any

import pandas as pd

from locud.analysis.answers.tables import answer_table, main_claim_table
from locud.analysis.claims.judging import claim_table
from locud.analysis.claims.picture import ordering_table
from locud.analysis.folder import Tables, as_text, typed, write_table
from locud.analysis.measures.comparisons import extension_table, pattern_table
from locud.analysis.measures.conditions import condition_table
from locud.analysis.measures.constants import (
    Search,
    constant_table,
    published_form,
    read_searches,
    trial_table,
)
from locud.analysis.measures.inputs import (
    DATASET_COLUMNS,
    describe_datasets,
    installed,
    note_table,
    study_table,
)
from locud.analysis.measures.manifest import Manifest, case_table, read_manifest
from locud.analysis.measures.probes import ladder_table, regime_table
from locud.analysis.measures.ranking import difference_table, ranking_table
from locud.analysis.measures.runs import aligned, read_runs
from locud.analysis.measures.search_error import error_table
from locud.analysis.measures.summaries import curve_table, gap_table, roc_table, summaries
from locud.analysis.names import HEADLINE, PER_SEED, TABLES, TUNED
from locud.analysis.paper import Paper, read_paper
from locud.analysis.report.headline import headline
from locud.analysis.report.twins import write_twins
from locud.analysis.terms import PROTOCOLS
from locud.errors import call_with_paths
from locud.storage.files import write_text
from locud.study.published import as_json

DIGITS_OF_A_RUN = 10  # Enough to check it against another machine's.


def write(manifest: Path, paper: Path, tables_dir: Path) -> None:
    study, reported = read_manifest(manifest), read_paper(paper)
    searches = read_searches(study)
    sources = measured(study, searches, tables_dir.parent)
    tables = derived(sources, study, describe_datasets(study, reported), installed(), reported)
    for name, table in tables.items():
        write_table(tables_dir, name, table)
    written = {name: typed(tables[name]) for name in TABLES}
    write_twins(written, tables_dir)
    write_text(tables_dir / TUNED, as_json(published_form(searches)))
    write_text(tables_dir / HEADLINE, headline(written))


def measured(study: Manifest, searches: list[Search], study_folder: Path) -> Tables:
    """All that is read from the files of runs and searches, as it is written."""
    of_runs = read_runs(study, study_folder)
    of_runs["constants"] = constant_table(of_runs["constants"], searches)
    texts = {name: as_text(table, DIGITS_OF_A_RUN) for name, table in of_runs.items()}
    return texts | {"tuning": as_text(trial_table(searches))}


def derived(
    sources: Tables,
    study: Manifest,
    datasets: list[dict[str, Any]],
    versions: dict[str, str],
    paper: Paper,
) -> Tables:
    """Every table as it is written. It starts from text, so that anyone can derive them again."""
    single = {name: typed(sources[name]) for name in ("runs", "detection_runs", *PER_SEED)}
    tables = {
        "cases": case_table(study),
        "curves": curve_table(single["curve_runs"], single["runs"]),
        "roc": roc_table(single["roc_runs"]),
        "gaps": gap_table(single["gap_runs"]),
        "search_error": error_table(single["runs"], study.get("search_error", [])),
        "datasets": pd.DataFrame(datasets, columns=DATASET_COLUMNS),
        "notes": note_table(study, single["runs"], datasets, paper),
        "study": study_table(study, versions),
    }
    protocols = [name for name in PROTOCOLS if name in study["protocols"]]
    tables |= conclusions(single | tables, datasets, protocols, paper)
    scale = "reduced" if "scale" in set(tables["notes"]["topic"]) else "full"
    texts = sources | {name: as_text(table) for name, table in tables.items()}
    written = {name: typed(texts[name]) for name in TABLES if name in texts}
    texts["answers"] = as_text(answer_table(written, study.get("answers", [])))
    texts["main_claims"] = as_text(main_claim_table(written))
    return {name: texts[name].assign(scale=scale) for name in (*TABLES, *PER_SEED)}


def conclusions(
    tables: Tables, datasets: list[dict[str, Any]], protocols: list[str], paper: Paper
) -> Tables:
    """The tables that follow from those of single runs."""
    runs, detections = tables["runs"], aligned(tables["detection_runs"])
    return summaries(runs, detections, paper) | {
        "claims": claim_table(runs, detections, datasets, protocols, paper, tables["search_error"]),
        "ordering": ordering_table(runs, detections, datasets, paper),
        "pattern": pattern_table(detections, paper),
        "extension": extension_table(runs),
        "differences": difference_table(runs, tables["search_error"]),
        "conditions": condition_table(runs, tables["search_error"]),
        "ranking": ranking_table(runs),
        "ladder": ladder_table(runs, tables["cases"]),
        "regimes": regime_table(runs, detections),
    }


if __name__ == "__main__":
    call_with_paths(write)
