"""What a file of topics/ is given, and what it may hold. Each of these functions is optional:

- `NAME_table(given: Sources)` derives a table that names.py lists for the topic;
- `NAME_view(results: Results)` is that table in print, if it is among `IN_PRINT`;
- `figures(results: Results)` yields a `PanelFigure` for each figure that the tables allow;
- `sections(results: Results)` yields its `Section`s of the report.
"""

from collections.abc import Iterator
from importlib import import_module
from typing import Any, NamedTuple

import pandas as pd

from locud.analysis.measures.manifest import Manifest
from locud.analysis.names import TOPIC_MODULES, TOPIC_OF
from locud.analysis.paper import Paper
from locud.analysis.results import Results

EXPERIMENTS, PAPERS_CLAIMS, DETAIL = "Experiments", "The paper's claims", "In detail"


class Sources(NamedTuple):
    """All that tables are derived from. No run's file is needed, so anyone can do it again."""

    results: Results  # Any other table, as it is written
    runs: pd.DataFrame  # With the columns of measures/remarks.py
    detections: pd.DataFrame  # Of single runs, with the seeds' checkpoints aligned
    pairs: pd.DataFrame  # See measures/pairs.py.
    search_errors: pd.DataFrame
    manifest: Manifest
    paper: Paper
    datasets: list[dict[str, Any]]
    versions: dict[str, str]
    warnings: list[tuple[str, str]]  # Each after its data set


class Shown(NamedTuple):
    """The figure of this name, if it was drawn."""

    figure: str


class Folded(NamedTuple):
    summary: str
    view: pd.DataFrame


class Section(NamedTuple):
    """Sections with the same part and heading are joined. One without a heading is never folded."""

    part: str
    heading: str
    blocks: list[str | pd.DataFrame | Shown | Folded]


def from_topic(table: str, kind: str) -> Any:
    """The function `TABLE_table` or `TABLE_view`."""
    return getattr(import_module(TOPIC_MODULES[TOPIC_OF[table]]), f"{table}_{kind}")


def from_all_topics(function: str, results: Results) -> Iterator[Any]:
    for module in map(import_module, TOPIC_MODULES.values()):
        if hasattr(module, function):
            yield from getattr(module, function)(results)


def of_experiment(results: Results, name: str, *blocks: Any) -> Iterator[Section]:
    """A section of that experiment, if it ran."""
    titles = results["cases"].set_index("experiment")["title"].to_dict()
    if name in titles:
        title = name if titles[name] == name else f"{titles[name]} ({name})"
        yield Section(EXPERIMENTS, title, list(blocks))
