"""Regret and the number of clusters over time, in the main experiment."""

from collections.abc import Iterator

import pandas as pd

from locud.analysis.drawing.experiment import draw_regret
from locud.analysis.drawing.panels import GUIDE, PanelFigure, short_ticks
from locud.analysis.folder import beside, of_main, protocols_in, under, where
from locud.analysis.measures.intervals import aligned, sized, summarise
from locud.analysis.measures.remarks import borrowing_in_short, switching_off
from locud.analysis.results import Results, spread
from locud.analysis.terms import CURVE, FIELD, METHOD, ORACLE, SETTING
from locud.analysis.topic import DETAIL, Section, Shown, Sources

YARDSTICK = "The oracle is told the clusters, meets no attack, and is always tuned."


def regret_table(given: Sources) -> pd.DataFrame:
    return of_main(given.results["experiments"]).drop(columns=["experiment", "case"])


def curves_table(given: Sources) -> pd.DataFrame:
    curves = sized(aligned(given.results["curve_runs"]), given.runs)
    theirs = beside(curves, where(curves, policy=METHOD), [*FIELD, "seed", "round"], "regret")
    curves = curves.assign(difference=curves["regret"] - theirs)
    return summarise(curves, [*SETTING, "round"], [*CURVE[1:], "difference"])


def regret_view(results: Results) -> pd.DataFrame:
    view = results.view(results["regret"], "protocol", "policy", "dataset", "regret")
    return spread(view, "Data set", "Final regret")


def figures(results: Results) -> Iterator[PanelFigure]:
    curves, finals = of_main(results["curves"]), of_main(results["experiments"])
    for protocol in protocols_in(curves):
        rows, ends = under(curves, protocol), under(finals, protocol)
        about = YARDSTICK if ORACLE in set(rows["policy"]) else ""
        figure = PanelFigure(
            results, f"regret-{protocol}", f"Regret under the protocol {protocol}", about
        )
        figure.remarks += borrowing_in_short(ends) + switching_off(ends, results.label)
        for axes, part in figure.by_dataset(rows):
            draw_regret(figure, axes, part)
        yield figure
    if len(rows := where(curves, policy=results.clustering).dropna(subset="clusters")):
        yield cluster_figure(results, rows)


def cluster_figure(results: Results, curves: pd.DataFrame) -> PanelFigure:
    figure = PanelFigure(results, "clusters", "The clusters that each policy holds")
    for axes, part in figure.by_dataset(curves):
        truth = where(of_main(results["runs"]), dataset=part["dataset"].iloc[0]).iloc[0]
        figure.curves(axes, part, "round", "clusters", "curve_runs")
        if pd.notna(truth["true_clusters"]):
            axes.axhline(truth["true_clusters"], label="true number", **GUIDE)
        axes.axhline(truth["users"], label="all users alone", linestyle=":", **GUIDE)
        axes.set(yscale="log", ylim=(0.7, 1.6 * truth["users"]))
        short_ticks(axes.yaxis)
    return figure


def sections(results: Results) -> Iterator[Section]:
    shown = [Shown(f"regret-{name}") for name in reversed(protocols_in(results["regret"]))]
    yield Section(DETAIL, "Regret and clusters", [*shown, regret_view(results), Shown("clusters")])
