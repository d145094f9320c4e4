"""Draw every figure from the tables, as PNG and PDF."""

from collections.abc import Sequence
from pathlib import Path

from locud.analysis.folder import read_tables
from locud.analysis.plots.detection import (
    auc_difference_figure,
    auc_figure,
    extension_detection,
    gap_figure,
    roc_figure,
)
from locud.analysis.plots.differences import difference_figure
from locud.analysis.plots.experiments import experiment_figures
from locud.analysis.plots.paper_form import paper_regret, paper_sweeps
from locud.analysis.plots.probes import search_figure
from locud.analysis.plots.regret import cluster_figure, extension_regret, regret_figures
from locud.analysis.plots.style import FORMATS, use_theme
from locud.errors import call_with_paths

# Each yields as many figures as the tables have data for, which may be none.
DRAWINGS = (
    *(paper_regret, paper_sweeps),
    *(regret_figures, cluster_figure, auc_figure, roc_figure, gap_figure),
    *(difference_figure, auc_difference_figure, search_figure),
    *(experiment_figures, extension_regret, extension_detection),
)


def write(tables_dir: Path, figures_dir: Path, formats: Sequence[str] = FORMATS) -> None:
    tables, drawn = read_tables(tables_dir), set()
    use_theme()
    figures_dir.mkdir(parents=True, exist_ok=True)
    for drawing in DRAWINGS:
        for name, sheet in drawing(tables):
            sheet.save(figures_dir, name, formats)
            drawn.add(name)
    for path in [*figures_dir.glob("*.png"), *figures_dir.glob("*.pdf")]:
        if path.stem not in drawn:
            path.unlink()


if __name__ == "__main__":
    call_with_paths(write)
