"""Heat maps with their numbers written in."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import Normalize, SymLogNorm

from locud.analysis.drawing.panels import short


def heat_map(axes: Axes, grid: pd.DataFrame, measure: str) -> None:
    """Blue is good, and red is worse than chance. Any other measure is taken as a regret."""
    values, shares = grid.to_numpy(float), {"ari": "Blues", "score_auc": "RdBu"}
    norm = Normalize(0, 1) if measure in shares else SymLogNorm(1)
    mesh = axes.pcolormesh(values, cmap=shares.get(measure, "Blues_r"), norm=norm)
    for (row, column), value in np.ndenumerate(values):
        if not np.isnan(value):
            is_dark = np.mean(mesh.cmap(mesh.norm(value))[:3]) < 0.5
            text = f"{value:z.2f}" if abs(value) < 10 else short(float(f"{value:.3g}"))
            look = {"color": "white" if is_dark else "black", "ha": "center", "va": "center"}
            axes.text(column + 0.5, row + 0.5, text, look, size=7, in_layout=False)
    axes.set_xticks(np.arange(grid.shape[1]) + 0.5, grid.columns)
    axes.set_yticks(np.arange(grid.shape[0]) + 0.5, grid.index)
    axes.set(xlabel=grid.columns.name, ylabel=grid.index.name, ylim=(len(grid), 0))
    axes.grid(False)
