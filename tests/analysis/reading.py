"""A made-up study's tables, figures and report, as the tests read them."""

from made_up import PAPER, made_up_study

from locud.analysis import figures, tables
from locud.analysis.folder import read_tables
from locud.analysis.report import page as report


def tabulated(folder, **study):
    tables.write(made_up_study(folder, **study), PAPER, folder / "tables")
    return read_tables(folder / "tables")


def sheets(found):
    """The figures, drawn but not yet rendered, which takes most of the time."""
    return {name: sheet for drawing in figures.DRAWINGS for name, sheet in drawing(found)}


def legend(sheet):
    return {text for axes in sheet.panels.flat for text in axes.get_legend_handles_labels()[1]}


def page(folder):
    report.write(folder / "tables", folder / "figures", folder / "report.html")
    return (folder / "report.html").read_text(encoding="utf-8")
