"""Figures of their own for the ladder and for real labels, and the course of each search."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from locud.analysis.folder import Tables, distinct, where
from locud.analysis.plots.by_case import Experiment, by_case
from locud.analysis.plots.style import (
    GUIDE,
    Figures,
    Sheet,
    dots,
    name_rows,
    short_ticks,
    spare_looks,
)
from locud.analysis.terms import MEASURES, detector_label, label

KINDS_OF_TRIAL = {
    "on a small world": "#cfcfcf",
    "full size, stopped early": "#e0a84c",
    "full size": "#1b4f72",
    "full size, on another seed": "#7fb3d5",
}


def ladder(tables: Tables, one: Experiment) -> Sheet:
    if tables["ladder"].empty:
        return by_case(tables, one)
    rungs = distinct(tables["ladder"]["variant"])
    sheet = Sheet(tables, one.title, len(one.datasets), 2, 0.8 + 0.45 * len(rungs))
    for (regret, share), dataset in zip(sheet.panels, one.datasets, strict=True):
        part = where(tables["ladder"], dataset=dataset)
        worlds = part.groupby("case", sort=False)
        names = part.drop_duplicates("variant").itertuples()
        names = [f"{row.variant}\n({label(row.policy)}, {row.protocol})" for row in names]
        for axes, measure in ((regret, "regret"), (share, "share")):
            sheet.fill(axes, part, dataset)
            for place, ((case, rows), look) in enumerate(zip(worlds, spare_looks(), strict=False)):
                heights = rows["variant"].map(rungs.index) + 0.5 * (
                    (place + 0.5) / len(worlds) - 0.5
                )
                dots(axes, rows, measure, heights, look | {"label": case})
            name_rows(axes, names if axes is regret else [""] * len(names))
        regret.set(xlabel=MEASURES["regret"], ylabel="Rung", xlim=(0, None))
        short_ticks(regret.xaxis)
        share.axvline(0, **GUIDE)
        share.set_xlabel("The step's share of the whole lead")
        share.xaxis.set_major_formatter(PercentFormatter(1))
    return sheet


def real_labels(tables: Tables, one: Experiment) -> Sheet:
    found = where(tables["real_labels"], experiment=one.name)
    found = found.drop_duplicates(["case", "dataset", "protocol", "policy", "detector"])
    if found.empty:
        return by_case(tables, one)
    places = found.groupby(["dataset", "case"], sort=False)
    sheet = Sheet(tables, one.title, len(places), 1, 0.6 + 0.28 * places.size().max())
    for axes, ((dataset, case), rows) in zip(sheet.panels.flat, places, strict=True):
        for height, row in enumerate(rows.itertuples()):
            look = sheet.detector_look(row.detector, row.policy) | {"label": ""}
            dots(axes, rows.iloc[[height]], "score_auc", [height], look)
        name_rows(axes, list(map(detector_label, rows["detector"], rows["policy"])))
        axes.axvline(0.5, label="chance", **GUIDE)
        sizes = f"{rows['liars'].iloc[0]:,} of {rows['users'].iloc[0]:,} users are labelled"
        title = ", ".join(filter(None, [sheet.heading(dataset), case]))
        axes.set(title=f"{title}: {sizes}", xlabel=MEASURES["score_auc"], ylabel="Detector")
    return sheet


def search_figure(tables: Tables) -> Figures:
    """For each data set, the searches of the study's own world, or else of its first."""
    tuning = where(tables["tuning"], dataset=distinct(tables["datasets"]["dataset"]))
    if tuning.empty:
        return
    tuning = tuning[tuning["case"] == tuning.groupby("dataset")["case"].transform("first")]
    datasets, policies = distinct(tuning["dataset"]), distinct(tuning["policy"])
    sheet = Sheet(tables, "The search: best regret against trials spent", 3, len(datasets), 2.2)
    for panels, dataset in zip(sheet.panels.T, datasets, strict=True):
        (regret, excess, spending), part = panels, where(tuning, dataset=dataset)
        world = textwrap.wrap(part["case"].iloc[0], 38)
        regret.set_title("\n".join([sheet.heading(dataset), *world]))
        for policy, trials in part.groupby("policy", sort=False):
            kinds = kinds_of(trials)
            best = trials["regret"].cummin().ffill()
            look = sheet.look(policy) | {"markevery": [-1], "drawstyle": "steps-post"}
            regret.plot(trials["trial"], best, **look)
            excess.plot(trials["trial"], best / best.min() - 1, **look)
            draw_spending(spending, trials["trial"].to_numpy(), kinds, policies.index(policy))
        for axes in panels:
            axes.set(xlabel="Trials spent", xlim=(0, 1.04 * part["trial"].max()))
        regret.set_ylim(0, 1.05 * regret.get_ylim()[1])
        short_ticks(regret.yaxis)
        excess.set_ylim(-0.01, 0.25)
        excess.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        name_rows(spending, [label(name) if dataset == datasets[0] else "" for name in policies])
    sheet.panels[0, 0].set_ylabel("Best regret so far")
    sheet.panels[1, 0].set_ylabel("Above its final best")
    yield "search", sheet


def kinds_of(trials: pd.DataFrame) -> np.ndarray:
    small, stopped, whole, other_seed = KINDS_OF_TRIAL
    tests = [
        trials["share"] < 1,
        trials["stopped"] == "yes",
        trials["seed"] != trials["seed"].min(),
    ]
    return np.select(tests, [small, stopped, other_seed], whole)


def draw_spending(axes: Axes, numbers: np.ndarray, kinds: np.ndarray, height: int) -> None:
    starts = np.flatnonzero(np.r_[True, kinds[1:] != kinds[:-1]])
    stretches = np.column_stack([numbers[starts] - 1, np.diff(starts, append=len(kinds))])
    for kind, colour in KINDS_OF_TRIAL.items():
        if len(some := stretches[kinds[starts] == kind]):
            axes.broken_barh(some, (height - 0.35, 0.7), color=colour, linewidth=0, label=kind)
