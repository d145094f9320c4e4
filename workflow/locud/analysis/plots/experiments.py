"""A figure for any experiment, whose form follows from what it varies."""

from collections.abc import Callable
from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from locud.analysis.folder import Tables, distinct, last_checkpoint, protocols_in, where
from locud.analysis.plots.by_case import Experiment, by_case
from locud.analysis.plots.maps import as_maps, who_wins
from locud.analysis.plots.probes import ladder, real_labels
from locud.analysis.plots.regret import draw_regret
from locud.analysis.plots.style import UNIT, Figures, Sheet, arms, short_ticks
from locud.analysis.terms import MEASURES, METHOD, figure_of, is_extension

Drawing = Callable[[Tables, Experiment], Sheet]

MOST_MAPS = 8
AXIS_NAMES = {"attack_rounds": "Attack length k (rounds)", "clusters": "True clusters m"}


def over_random(tables: Tables, one: Experiment) -> Sheet:
    regret = "over_random" if one.results["over_random"].notna().any() else "regret"
    return by_case(tables, one, [regret, "score_auc"])


def experiment_figures(tables: Tables) -> Figures:
    for name, cases in tables["cases"].groupby("experiment", sort=False):
        changes = where(cases, mode=["sweep", "one_at_a_time"])
        if name == "main" and changes.empty:
            continue
        varied = changes.pivot(index="case", columns="setting", values="value")
        varied = varied.reindex(distinct(cases["case"]), columns=distinct(changes["setting"]))
        results = where(tables["experiments"], experiment=name)
        found = last_checkpoint(where(tables["detection"], experiment=name))
        panels = protocols_in(results), distinct(results["dataset"])
        title = cases["title"].iloc[0]
        if is_extension(name, distinct(results["policy"])):
            title = f"Our extension: {title[:1].lower()}{title[1:]}"
        experiment = Experiment(name, title, varied, results, found, *panels)
        yield figure_of(name), (OWN_FIGURES.get(name) or form_of(experiment))(tables, experiment)


def form_of(one: Experiment) -> Drawing:
    cases, settings = one.varied.shape
    numbers = one.varied.apply(pd.to_numeric, errors="coerce")
    is_grid = settings == 2 and one.varied.notna().all(axis=None)
    if not settings:
        return over_time
    if settings == 1 and cases > 1 and numbers.notna().all(axis=None):
        return along_a_setting
    return as_maps if is_grid and len(one.results) <= MOST_MAPS * cases else by_case


def panel_sheet(tables: Tables, one: Experiment) -> Sheet:
    return Sheet(tables, one.title, len(one.protocols), len(one.datasets))


def over_time(tables: Tables, one: Experiment) -> Sheet:
    sheet, curves = panel_sheet(tables, one), where(tables["curves"], experiment=one.name)
    for axes, part in sheet.by_protocol(curves, one.protocols, one.datasets):
        draw_regret(sheet, axes, part)
    return sheet


def along_a_setting(tables: Tables, one: Experiment) -> Sheet:
    sheet = panel_sheet(tables, one)
    for axes, part in sheet.by_protocol(one.results, one.protocols, one.datasets):
        draw_along(sheet, axes, one, part, "regret")
    return sheet


def with_its_causes(tables: Tables, one: Experiment) -> Sheet:
    """Along a setting: the regret, the clusters found, and the detectors' final AUCs."""
    if form_of(one) is not along_a_setting or len(one.protocols) > 1 or one.detection.empty:
        return form_of(one)(tables, one)
    sheet = Sheet(tables, one.title, 3, len(one.datasets), height=2.1)
    sheet.shows_detection = True
    for panels, dataset in zip(sheet.panels.T, one.datasets, strict=True):
        results = where(one.results, dataset=dataset)
        sheet.fill(panels[0], results, dataset)
        draw_along(sheet, panels[0], one, results, "regret")
        draw_along(sheet, panels[1], one, where(results, policy=METHOD), "clusters")
        draw_along(sheet, panels[2], one, where(one.detection, dataset=dataset), "score_auc")
        panels[2].set_ylim(UNIT)
    return sheet


def draw_along(sheet: Sheet, axes: Axes, one: Experiment, part: pd.DataFrame, measure: str) -> None:
    values = pd.to_numeric(one.varied[setting := one.varied.columns[0]])
    part = part.assign(x=part["case"].map(values))
    for names, rows in part.groupby(list(part.filter(["detector", "policy"])), sort=False):
        look = sheet.detector_look(*names) if "detector" in part else sheet.look(*names)
        rows = rows.sort_values("x")
        errors = arms(rows, measure)
        axes.errorbar(rows["x"], rows[measure], errors, elinewidth=0.9, capsize=2, **look)
    axes.set(xlabel=AXIS_NAMES.get(setting, setting), ylabel=MEASURES[measure])
    axes.set_ylim(max(0, axes.get_ylim()[0]), None)
    axes.set_xscale("log" if 0 < 10 * values.min() <= values.max() else "linear")
    short_ticks(axes.xaxis)
    short_ticks(axes.yaxis)
    if len(values) <= 5:
        axes.set_xticks(values)


OWN_FIGURES: dict[str, Drawing] = {
    "shared-alpha1": with_its_causes,
    "recovered-parts": partial(by_case, measures=["regret", "score_auc"]),
    "recovered-attacks": partial(by_case, measures=["regret", "score_auc"]),
    "weights": by_case,
    "ladder": ladder,
    "regimes": partial(by_case, measures=["regret", "score_auc", "liars_alone", "honest_alone"]),
    "other-worlds": who_wins,
    "real-preferences": over_random,
    "real-stars": over_random,
    "real-labels": real_labels,
}
