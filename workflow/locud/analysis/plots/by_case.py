"""An experiment's results, and the figure that lists its cases down each panel."""

import itertools
import textwrap
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from locud.analysis.folder import Tables, distinct, under, where
from locud.analysis.measures.intervals import RANGES, SHARE
from locud.analysis.plots.style import UNIT, Sheet, dots, margin_title, name_rows, short_ticks
from locud.analysis.terms import EXTENSION, MEASURES, ORACLE, is_extension

LOST = {"color": "#fdeccb", "zorder": 0, "linewidth": 0, "label": "ours is behind"}


class Experiment(NamedTuple):
    name: str
    title: str
    varied: pd.DataFrame  # Cases by settings
    results: pd.DataFrame
    detection: pd.DataFrame  # At the last checkpoint
    protocols: list[str]
    datasets: list[str]


def by_case(tables: Tables, one: Experiment, measures: Sequence[str] = ()) -> Sheet:
    """Cases down each panel, and a column of panels per measure."""
    ours = is_extension(one.name, distinct(one.results["policy"]))
    on_flags = ["recall", "precision"] if ours else ["flag_auc"]
    measures = [
        name
        for name in measures or ["regret", "score_auc", *on_flags]
        if name in one.results or len(one.detection)
    ]
    places, cases = list(itertools.product(one.datasets, one.protocols)), list(one.varied.index)
    watching = len(one.detection.groupby(["policy", "detector"]))
    per_case = 0.12 + 0.07 * max(one.results["policy"].nunique(), watching)
    sheet = Sheet(tables, one.title, len(places), len(measures), 0.9 + per_case * len(cases))
    sheet.shows_detection = not one.detection.empty
    # When everyone lies or nobody does, finding the chosen users is no merit.
    unscored = one.varied.filter(["attack"]).isin(["none", "flip-everyone"]).any(axis=1)
    for (down, across), axes in np.ndenumerate(sheet.panels):
        (dataset, protocol), measure = places[down], measures[across]
        of_policies = measure in one.results
        part = under(
            where(one.results if of_policies else one.detection, dataset=dataset), protocol
        )
        if measure == measures[-1]:
            margin_title(axes, protocol if len(cases) < 4 else f"Protocol: {protocol}")
        if not sheet.fill(axes, part, dataset):
            continue
        part = part.dropna(subset=measure)
        series = part.groupby(["policy"] if of_policies else ["detector", "policy"], sort=False)
        for place, (names, rows) in enumerate(series):
            heights = rows["case"].map(cases.index) + 0.75 * ((place + 0.5) / len(series) - 0.5)
            look = sheet.look(*names) if of_policies else sheet.detector_look(*names)
            dots(axes, rows, measure, heights, look)
        scored = part if of_policies else where(part, case=list(unscored.index[~unscored]))
        for case in lost_cases(scored, measure) if ours else []:
            axes.axhspan(*(cases.index(case) + np.array([-0.5, 0.5])), **LOST)
        name_rows(axes, ["" if across else row_name(case) for case in cases])
        axes.set(xlabel=MEASURES[measure], ylabel="" if across else "Case")
        scale_axis(axes, part[measure], is_share=RANGES[measure] == SHARE)
    return sheet


def row_name(case: str) -> str:
    return textwrap.fill(case.replace("variant=", ""), 26, break_on_hyphens=False)


def lost_cases(rows: pd.DataFrame, measure: str) -> list[str]:
    """Where the extension's mean is worse than a competitor's."""
    merit = rows[measure] * (-1 if measure == "regret" else 1)
    is_ours = rows["detector"] == "residual" if "detector" in rows else rows["policy"] == EXTENSION
    ours = merit[is_ours].groupby(rows["case"]).max()
    theirs = merit[~is_ours & (rows["policy"] != ORACLE)].groupby(rows["case"]).max()
    return list(ours.index[ours < theirs.reindex(ours.index)])


def scale_axis(axes: Axes, means: pd.Series, is_share: bool) -> None:
    if is_share:
        axes.set_xlim(UNIT)
        return
    if 0 < 8 * means.min() < means.max():
        axes.set(xscale="log", xlim=(means.min() / 1.6, means.max() * 1.6))
    elif means.name != "over_random":
        most = max(axes.get_xlim()[1], 1.04 * means.max())
        axes.set_xlim(-0.03 * most, most)
    short_ticks(axes.xaxis, 4)
