"""The experiment `other-worlds`: who wins where."""

from collections.abc import Iterator

from matplotlib.patches import Rectangle

from locud.analysis.drawing.experiment import case_labels, experiments_in
from locud.analysis.drawing.maps import heat_map
from locud.analysis.drawing.panels import PanelFigure
from locud.analysis.folder import distinct, where
from locud.analysis.results import Results

ABOUT = "Cells are each policy's mean regret over the lowest in that world."


def figures(results: Results) -> Iterator[PanelFigure]:
    if (ranking := where(results["ranking"], experiment="other-worlds", reference="best")).empty:
        return
    figure = next(experiments_in(results, "other-worlds")).figure(ABOUT)
    fields = ranking.groupby(["dataset", "protocol"], sort=False)
    panels = figure.grid(len(fields), 1, 1.1 + 0.3 * ranking["case"].nunique(), names=2.6)
    for axes, ((dataset, protocol), rows) in zip(panels.flat, fields, strict=True):
        cases, policies = distinct(rows["case"]), distinct(rows["policy"])
        grid = rows.pivot(index="case", columns="policy", values="regret").loc[cases, policies]
        grid = grid.div(where(rows, rank=1).groupby("case")["regret"].min(), axis=0).loc[cases]
        heat_map(axes, grid.rename_axis(index="World", columns="Policy"), "ratio")
        axes.set_yticklabels(case_labels(cases, rows))
        axes.set_xticklabels(map(results.label, policies), rotation=35, ha="right")
        figure.name_panel(axes, results.label(str(dataset)), str(protocol))
        for row in where(rows, outcome=["", "level", "inconclusive"]).to_dict("records"):
            corner = policies.index(row["policy"]) + 0.04, cases.index(row["case"]) + 0.06
            line, name = (":", "not shown to be behind") if row["outcome"] else ("-", "lowest")
            frame = Rectangle(corner, 0.92, 0.88, fill=False, color="#d55e00", linewidth=1.4)
            axes.add_patch(frame).set(linestyle=line, label=name)
    yield figure
