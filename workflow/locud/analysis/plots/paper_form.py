"""The paper's own figures, drawn from our runs, so that the two can be laid side by side."""

import itertools
from string import ascii_lowercase

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from locud.analysis.claims.sweeps import CLUSTERS, CORRUPTION, SWEPT
from locud.analysis.folder import Tables, distinct, of_main, where
from locud.analysis.plots.experiments import AXIS_NAMES
from locud.analysis.plots.regret import draw_regret
from locud.analysis.plots.style import Figures, Sheet, arms, short_ticks
from locud.analysis.terms import PAPER_POLICIES

REGRET_FIGURES = {
    "recovered": ("paper-regret", "The paper's regret figure, with the recovered constants"),
    "tuned": ("paper-regret-tuned", "The paper's regret figure, with every policy tuned alike"),
}


def lettered(sheet: Sheet, axes: Axes, at: int, dataset: str) -> None:
    axes.set_title(f"({ascii_lowercase[at % 26]}) {sheet.heading(dataset)}")


def paper_regret(tables: Tables) -> Figures:
    for protocol, (name, title) in REGRET_FIGURES.items():
        curves = where(of_main(tables["curves"]), protocol=protocol, policy=list(PAPER_POLICIES))
        if datasets := distinct(curves["dataset"]):
            sheet = Sheet(tables, title, 1, len(datasets))
            for at, (axes, dataset) in enumerate(zip(sheet.panels.flat, datasets, strict=True)):
                lettered(sheet, axes, at, dataset)
                draw_regret(sheet, axes, where(curves, dataset=dataset))
            yield name, sheet


def paper_sweeps(tables: Tables) -> Figures:
    sweeps = [CORRUPTION.experiment, CLUSTERS.experiment]
    results = where(tables["experiments"], experiment=sweeps, protocol="recovered", policy=[*SWEPT])
    panels = results.groupby(["experiment", "dataset"], sort=False)
    if not len(results):
        return
    sheet = Sheet(tables, "The paper's two sweeps, with the recovered constants", 1, len(panels))
    for at, axes, ((name, dataset), part) in zip(itertools.count(), sheet.panels.flat, panels):
        lettered(sheet, axes, at, dataset)
        varied = where(tables["cases"], experiment=name, mode="sweep")
        draw_bars(sheet, axes, part, varied.groupby("case", sort=False)["value"].agg(", ".join))
        settings = [AXIS_NAMES.get(one, one) for one in distinct(varied["setting"])]
        axes.set(xlabel=", ".join(settings), ylabel="Cumulative regret")
    yield "paper-sweeps", sheet


def draw_bars(sheet: Sheet, axes: Axes, results: pd.DataFrame, values: pd.Series) -> None:
    cases, width = distinct(results["case"]), 0.8 / len(SWEPT)
    for policy, rows in results.groupby("policy", sort=False):
        places = rows["case"].map(cases.index) + width * (SWEPT.index(policy) - 1)
        look = {key: sheet.look(policy)[key] for key in ("color", "label")}
        axes.bar(places, rows["regret"], width, yerr=np.nan_to_num(arms(rows, "regret")), **look)
    axes.set_xticks(range(len(cases)), [values.get(case, "") for case in cases])
    axes.grid(False, axis="x")
    short_ticks(axes.yaxis)
