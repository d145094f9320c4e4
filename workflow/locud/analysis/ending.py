"""The lines that the terminal prints at the end of a study: about 30, however large that is."""

import textwrap

import pandas as pd
from tabulate import tabulate

from locud.analysis.folder import where
from locud.analysis.markdown_and_latex import alignment
from locud.analysis.results import Results
from locud.analysis.topics.summary import further_lines, standings

WIDTH, MOST_FURTHER, MOST_LINES, LEAST_FOR_NOTES = 120, 4, 32, 8
# In order of need. The workflow itself names the missing data sets.
NOTES = (
    "warning",
    "borrowed",
    "switched-off",
    "scale",
    "world",
    "constants",
    "seeds",
    "search-error",
    "partial",
)


def ending(results: Results) -> str:
    lines = []
    for title, view in standings(results):
        lines += [*wrapped(title), *plain(view)]
    further = list(further_lines(results))
    lines += [textwrap.shorten(line, WIDTH) for line in further[:MOST_FURTHER]]
    if left := len(further[MOST_FURTHER:]):
        lines.append(f"The report has {left:,} more.")
    lines += notes(results, max(MOST_LINES - len(lines), LEAST_FOR_NOTES))
    return "".join(f"{line}\n" for line in lines or ["No run was made."])


def wrapped(text: str) -> list[str]:
    return textwrap.wrap(text, WIDTH, subsequent_indent="  ", break_on_hyphens=False, max_lines=4)


def plain(view: pd.DataFrame) -> list[str]:
    cells = [[" ".join(text.split()) for text in row] for row in view.itertuples(index=False)]
    table = tabulate(cells, list(view), "plain", disable_numparse=True, colalign=alignment(view))
    return [f"  {line}" for line in table.splitlines()]


def notes(results: Results, room: int) -> list[str]:
    """If not all fit, each topic gets its first note before any gets a second."""
    rows = pd.concat([where(results["notes"], topic=topic) for topic in NOTES])
    turns = rows.groupby("topic").cumcount().sort_values(kind="stable")
    lines: list[str] = []
    for shown, row in enumerate(rows.loc[turns.index].itertuples()):
        more = wrapped(f"{'Warning' if row.topic == 'warning' else 'Note'}: {row.note}")
        if len(lines) + len(more) > room:
            return [*lines, f"tables/notes.csv has {len(rows) - shown:,} more."]
        lines += more
    return lines
