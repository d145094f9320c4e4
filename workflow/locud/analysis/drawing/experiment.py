"""A figure for any experiment, whose form follows from what it varies."""

import itertools
import textwrap
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from locud.analysis.drawing.maps import heat_map
from locud.analysis.drawing.panels import (
    COLUMN,
    UNIT,
    PanelFigure,
    are_spread,
    name_rows,
    short_ticks,
)
from locud.analysis.folder import distinct, last_checkpoint, protocols_in, under, where
from locud.analysis.measures.remarks import BORROWED, borrowing_in_short
from locud.analysis.results import Results
from locud.analysis.terms import FIGURES, heading, listed

MOST_MAPS_ABREAST = 3
AXIS_NAMES = {"attack_rounds": "Attack length k", "clusters": "True clusters m"}


class Experiment(NamedTuple):
    results: Results
    name: str
    title: str
    varied: pd.DataFrame  # Cases by settings
    regrets: pd.DataFrame
    detection: pd.DataFrame  # At the last checkpoint

    @property
    def figure_name(self) -> str:
        return f"experiment-{self.name}"

    @property
    def numbers(self) -> pd.Series | None:
        """Each case's value, if one setting goes through several numbers."""
        cases, settings = self.varied.shape
        if settings != 1 or cases < 2 or "variant" in self.varied:
            return None
        values = pd.to_numeric(self.varied.iloc[:, 0], errors="coerce").astype(float)
        return values if np.isfinite(values).all() else None

    def figure(self, about: str = "") -> PanelFigure:
        protocols = f"Protocol: {', '.join(protocols_in(self.regrets))}."
        title, settings = self.title, listed(list(self.varied))
        if title == self.name:
            title = f"The effect of {settings}" if settings else f"The experiment {title}"
        figure = PanelFigure(self.results, self.figure_name, title, f"{about} {protocols}".strip())
        figure.remarks += borrowing_in_short(self.regrets, BORROWED)
        return figure

    def rows_with(self, measure: str) -> tuple[pd.DataFrame, str]:
        """The measure's rows, and the table of its single runs."""
        if measure in FIGURES:
            return self.detection.dropna(subset=measure), "detection_runs"
        return self.regrets.dropna(subset=measure), "runs"


def experiments_in(results: Results, *names: str) -> Iterator[Experiment]:
    """Those that ran, or those of them that are named. `main` counts only if it has cases."""
    for name, cases in results["cases"].groupby("experiment", sort=False):
        changes = where(cases, mode=["sweep", "one_at_a_time"])
        if (names and name not in names) or (name == "main" and changes.empty):
            continue
        varied = changes.pivot(index="case", columns="setting", values="value")
        varied = varied.reindex(distinct(cases["case"]), columns=distinct(changes["setting"]))
        regrets = where(results["experiments"], experiment=name)
        found = last_checkpoint(where(results["detection"], experiment=name))
        yield Experiment(results, str(name), cases["title"].iloc[0], varied, regrets, found)


def any_experiment(experiment: Experiment) -> PanelFigure:
    varied, figure = experiment.varied, experiment.figure()
    is_grid = varied.shape[1] == 2 and varied.notna().all(axis=None) and "variant" not in varied
    if varied.columns.empty:
        curves = where(experiment.results["curves"], experiment=experiment.name)
        for axes, part in figure.by_dataset(curves):
            draw_regret(figure, axes, part)
    elif experiment.numbers is not None and experiment.detection["score_auc"].notna().any():
        for axes, part, measure in by_measure(figure, experiment, ["regret", "score_auc"]):
            draw_along(figure, axes, experiment, part, measure)
    elif experiment.numbers is not None:
        for axes, part in figure.by_dataset(experiment.regrets):
            draw_along(figure, axes, experiment, part, "regret")
    elif (
        is_grid
        and len(varied) == varied.nunique().prod()
        and len(experiment.regrets) <= MOST_MAPS_ABREAST * len(varied)
    ):
        return as_maps(experiment)
    else:
        return by_case(experiment, ["regret", "score_auc"])
    return figure


def draw_regret(figure: PanelFigure, axes: Axes, curves: pd.DataFrame, is_log: bool = True) -> None:
    """With `is_log`, on a log scale if the least regrets would else be lost on the axis."""
    figure.curves(axes, curves, "round", "regret", "curve_runs")
    ends = curves.groupby("policy")["regret"].max()
    if is_log and are_spread(ends):
        axes.set(yscale="log", ylim=(ends.min() / 4, ends.max() * 1.3))
    else:
        axes.set_ylim(bottom=0)
    axes.set_ylabel("Cumulative regret")
    short_ticks(axes.yaxis)


def draw_along(
    figure: PanelFigure, axes: Axes, experiment: Experiment, part: pd.DataFrame, measure: str
) -> None:
    values, setting = experiment.numbers, experiment.varied.columns[0]
    assert values is not None
    part, per_seed = part.assign(x=part["case"].map(values)), experiment.rows_with(measure)[1]
    for rows, look in figure.series(part):
        rows = rows.sort_values("x")
        figure.points(axes, rows, measure, rows["x"], look, per_seed=per_seed, upright=True)
    for value in set(part["x"][part["not_tuned_for"] != ""]):
        axes.text(value, 0.02, BORROWED, transform=axes.get_xaxis_transform(), ha="center")
    axes.set(xlabel=AXIS_NAMES.get(setting, setting), ylabel=heading(measure))
    axes.set_xscale("log" if are_spread(values) else "linear")
    axes.set_ylim(*UNIT if measure in FIGURES else (max(0, axes.get_ylim()[0]), None))
    short_ticks(axes.xaxis, axes.yaxis)
    if len(values) <= 5:
        axes.set_xticks(values)


def case_labels(cases: list[str], rows: pd.DataFrame) -> list[str]:
    borrowed = set(rows["case"][rows["not_tuned_for"] != ""])
    names = [case.replace("variant=", "") + BORROWED * (case in borrowed) for case in cases]
    return [
        textwrap.fill(name, 18, break_on_hyphens=False, break_long_words=False) for name in names
    ]


def by_measure(
    figure: PanelFigure, experiment: Experiment, measures: Sequence[str], **sizes: float
) -> Iterator[tuple[Axes, pd.DataFrame, str]]:
    """A column of panels per measure, and a row per data set and protocol."""
    regrets = experiment.regrets
    measures = [name for name in measures if len(experiment.rows_with(name)[0])]
    # Each variant has a protocol of its own, and all belong in one panel.
    protocols = [""] if "variant" in experiment.varied else protocols_in(regrets)
    places = list(itertools.product(distinct(regrets["dataset"]), protocols))
    panels = figure.grid(len(places), len(measures), **sizes)
    if panels.size <= 2:
        figure.figure.set_figwidth(COLUMN)
    for (down, across), axes in np.ndenumerate(panels):
        (dataset, protocol), measure = places[down], measures[across]
        rows = experiment.rows_with(measure)[0]
        figure.name_panel(axes, experiment.results.label(dataset), protocol * (len(protocols) > 1))
        if len(part := where(under(rows, protocol) if protocol else rows, dataset=dataset)):
            yield axes, part, measure


def by_case(experiment: Experiment, measures: Sequence[str], about: str = "") -> PanelFigure:
    """Cases down each panel."""
    figure, cases = experiment.figure(about), list(experiment.varied.index)
    most = experiment.regrets.groupby("case")["policy"].nunique().max()
    height = 0.7 + len(cases) * (0.2 + 0.05 * most)
    for axes, part, measure in by_measure(figure, experiment, measures, height=height, names=0.4):
        series, per_seed = list(figure.series(part)), experiment.rows_with(measure)[1]
        for place, (rows, look) in enumerate(series):
            heights = rows["case"].map(cases.index) + 0.75 * ((place + 0.5) / len(series) - 0.5)
            hollow = {"markerfacecolor": "white"} if measure in FIGURES else {}
            figure.points(axes, rows, measure, heights, look | hollow, per_seed=per_seed)
        name_rows(axes, case_labels(cases, part))
        axes.set_xlabel(heading(measure))
        if measure in FIGURES:
            axes.set_xlim(UNIT)
        elif are_spread(part[measure]):
            axes.set(xscale="log", xlim=(part[measure].min() / 1.6, part[measure].max() * 1.6))
        else:
            axes.set_xlim(left=0)
        short_ticks(axes.xaxis)
    return figure


def as_maps(experiment: Experiment) -> PanelFigure:
    """A heat map per measure, for each data set, protocol and policy."""
    figure, label = experiment.figure("Cells are means over seeds."), experiment.results.label
    keys, (down, across) = ["dataset", "protocol", "policy"], experiment.varied.columns
    groups = list(experiment.regrets[keys].drop_duplicates().to_dict("records"))
    measures = [
        name for name in ("regret", "ari", "score_auc") if len(experiment.rows_with(name)[0])
    ]
    rows, columns = experiment.varied.nunique()
    width = max(0.0, 0.4 * columns - 1.4) * len(groups)
    panels = figure.grid(len(measures), len(groups), 0.8 + 0.2 * rows, width)
    for (at, group), axes in np.ndenumerate(panels):
        measure = measures[at]
        part = where(experiment.rows_with(measure)[0], **groups[group]).drop_duplicates("case")  # type: ignore[misc]
        if len(part):
            cells = experiment.varied.assign(**{"": part.set_index("case")[measure]})
            grid = cells.pivot(index=down, columns=across, values="")
            heat_map(axes, grid.loc[distinct(cells[down]), distinct(cells[across])], measure)
            first = part.iloc[0]
            mark = BORROWED * bool((part["not_tuned_for"] != "").any())
            who = f"{label(first.get('detector', first['policy']))}: {heading(measure)}"
            axes.set_title(f"{who}\n{label(first['dataset'])}, {first['protocol']}{mark}")
    return figure
