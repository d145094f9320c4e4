"""A made-up study's tables, figures and report, as the tests read them."""

import json

from made_up import PAPER, made_up_study

from locud.analysis import figures, report, tables
from locud.analysis.results import Results


def tables_of(manifest):
    tables.write(manifest, PAPER, manifest.parent / "tables")
    return Results.of(manifest.parent / "tables")


def tabulated(folder, **study):
    return tables_of(made_up_study(folder, **study))


def drawings(found):
    """The figures, drawn but not yet rendered, which takes most of the time."""
    return {figure.name: figure for figure in figures.drawn(found)}


def legend(drawn):
    return {text for axes in drawn.figure.axes for text in axes.get_legend_handles_labels()[1]}


def ending(folder):
    return (folder / "tables" / "headline.txt").read_text(encoding="utf-8")


def page(folder, *drawn):
    """The report, with only these figures."""
    (folder / "figures").mkdir(exist_ok=True)
    for figure in drawn:
        figure.save(folder / "figures", ["png"])
    captions = {figure.name: figure.caption() for figure in drawn}
    (folder / "figures" / "captions.json").write_text(json.dumps(captions))
    report.write(folder / "tables", folder / "figures", folder / "report.html")
    return (folder / "report.html").read_text(encoding="utf-8")
