"""One look for all figures: a colour and a line per policy, panels, and a legend below them."""

import itertools
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from locud.analysis.folder import Tables, distinct, under, where
from locud.analysis.terms import detector_label, label
from locud.storage.files import atomic

Look = dict[str, Any]
Figures = Iterator[tuple[str, "Sheet"]]

BLUE, ORANGE, GREEN, RED, PURPLE, BROWN, PINK, GREY, YELLOW, SKY = sns.color_palette("colorblind")
INK, INDIGO, WINE, OLIVE, TEAL = "#111111", "#332288", "#882255", "#808000", "#1b6b62"
LOOKS = {
    "rclub-wcu": (RED, "-", "o"),
    "linucb": (BLUE, (0, (6, 2)), "s"),
    "linucb-ind": (SKY, (0, (4, 2, 1, 2)), "D"),
    "cw-oful": (GREEN, (0, (1, 1.5)), "^"),
    "cw-oful-ind": (ORANGE, (0, (2.5, 2.5)), "v"),
    "club": (PURPLE, (0, (8, 4)), "P"),
    "sclub": (INDIGO, (0, (4, 2, 1, 2, 1, 2)), "X"),
    "oracle": (GREY, (0, (1, 1)), "*"),
    "mixture": (INK, "-", "h"),
    "random": (GREY, (0, (5, 2)), "x"),
    "robust-ind": (BROWN, (0, (3, 1)), "<"),
    "hier-ts": (TEAL, (0, (6, 1.5, 1, 1.5)), ">"),
    "table-ucb": (YELLOW, (0, (2, 1)), "p"),
    "mean-reward": (GREEN, (0, (2.5, 2.5)), "^"),
    "review-count": (PURPLE, (0, (8, 4)), "P"),
    "item-distance": (INDIGO, (0, (1, 1.5)), "X"),
    "occud": (RED, "-", "o"),
    "gcud": (BLUE, (0, (6, 2)), "s"),
    "residual": (INK, (0, (4, 2, 1, 2)), "h"),
}
SPARE_COLOURS, SPARE_LINES = (WINE, OLIVE, PINK), ("-", "--", ":")
GUIDE: Look = {"color": "0.35", "linewidth": 0.9, "zorder": 1}
RULE: Look = {"color": "0.85", "linewidth": 0.7}
UNIT = (-0.04, 1.04)
PANEL_WIDTH, PANEL_HEIGHT, LEAST_WIDTH = 3.1, 2.5, 7.0  # inches
NOTE_LINE = 0.16
FORMATS = ("png", "pdf")
DPI, MOST_PIXELS = 130, 1300  # A wider PNG would only be shrunk on a page.


def use_theme() -> None:
    # Users' text is never read as mathematics. A title at a fixed height needs no measuring.
    fixed = {"text.parse_math": False, "grid.color": "0.92", "axes.titley": 1.0}
    sns.set_theme("paper", "whitegrid", font="DejaVu Sans", rc=fixed)


def short(value: float, _position: Any = None) -> str:
    for size, suffix in ((1e6, "M"), (1e3, "k")):
        if abs(value) >= size:
            return f"{value / size:g}{suffix}"
    return f"{value:g}"


def short_ticks(axis: Axis, count: int = 5) -> None:
    if axis.get_scale() == "log":
        low, high = axis.get_view_interval()
        steps = (1.0,) if high > 60 * low else (1.0, 2.0, 5.0)
        axis.set_major_locator(ticker.LogLocator(subs=steps, numticks=12))
        axis.set_minor_locator(ticker.NullLocator())
    else:
        axis.set_major_locator(ticker.MaxNLocator(count, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(ticker.FuncFormatter(short))


def band(
    axes: Axes, rows: pd.DataFrame, x: str, y: str, look: Look, least: float = -np.inf
) -> None:
    """A mean, and its interval, cut off at `least`."""
    # A point without neighbours makes no line.
    is_unbroken = len(rows) > 1 and rows[y].notna().all()
    # Each line's markers stand at other points than its neighbours', so none hides wholly.
    every = max(3, len(rows) // 3)
    marked = slice(len(axes.lines) * max(1, every // 8) % every, None, every)
    line: Look = {"markersize": 4, "markevery": marked if is_unbroken else None} | look
    axes.plot(rows[x].to_numpy(), rows[y].to_numpy(), **line)
    low, high = np.maximum(rows[f"{y}_low"].to_numpy(), least), rows[f"{y}_high"].to_numpy()
    axes.fill_between(rows[x].to_numpy(), low, high, color=look["color"], alpha=0.13, linewidth=0)


def dots(axes: Axes, rows: pd.DataFrame, measure: str, heights: Any, look: Look) -> None:
    """Means and their intervals, lying across the panel."""
    plain: Look = {"linestyle": "", "elinewidth": 1, "markersize": 4.5}
    axes.errorbar(rows[measure], heights, xerr=arms(rows, measure), **look | plain)


def arms(rows: pd.DataFrame, measure: str) -> np.ndarray:
    """How far the interval reaches below and above the mean."""
    return np.abs([rows[f"{measure}{end}"] - rows[measure] for end in ("_low", "_high")])


def name_rows(axes: Axes, names: list[str]) -> None:
    """A ruled row per name, from the top."""
    axes.set_yticks(range(len(names)), names)
    axes.hlines(np.arange(len(names)) + 0.5, 0, 1, transform=axes.get_yaxis_transform(), **RULE)
    axes.grid(False, axis="y")
    axes.set_ylim(len(names) - 0.5, -0.5)


def spare_looks() -> Iterator[Look]:
    pairs = zip(itertools.cycle((BLUE, ORANGE, GREEN, PURPLE, INK)), itertools.cycle("osD^"))
    return ({"color": colour, "marker": marker} for colour, marker in pairs)


def blank(axes: Axes, text: str) -> None:
    axes.set_axis_off()
    axes.text(0.5, 0.5, text, ha="center", va="center", color="0.35", transform=axes.transAxes)


def margin_title(axes: Axes, text: str) -> None:
    look: Look = {"rotation": 270, "va": "center", "fontweight": "bold"}
    axes.annotate(text, (1, 0.5), (5, 0), "axes fraction", "offset points", **look)


class Sheet:
    """A figure: a title, a grid of panels, their legend, and the notes that qualify them."""

    def __init__(
        self,
        tables: Tables,
        title: str,
        rows: int,
        columns: int,
        height: float = PANEL_HEIGHT,
        width: float = PANEL_WIDTH,
    ) -> None:
        self.tables = tables
        self.datasets: set[str] = set()
        self.shows_detection = False
        self.own = sorted(distinct(where(tables["experiments"], role="own")["policy"]))
        self.spare = self.own + sorted(set(tables["detection"]["detector"]) - set(LOOKS))
        self.size = (max(width * columns, LEAST_WIDTH), height * rows + 0.9)
        self.figure = Figure(self.size, min(DPI, MOST_PIXELS / self.size[0]), layout="constrained")
        self.panels = self.figure.subplots(rows, columns, squeeze=False)
        reduced = "\n(reduced in scale)" if len(where(tables["notes"], topic="scale")) else ""
        heading = textwrap.fill(title, int(self.size[0] * 9.5)) + reduced
        self.figure.suptitle(heading, fontweight="bold", fontsize=11)

    def look(self, name: str) -> Look:
        if name in LOOKS and name not in self.own:
            colour, line, marker = LOOKS[name]
        else:
            spare = list(itertools.product(SPARE_LINES, SPARE_COLOURS))
            (line, colour), marker = spare[self.spare.index(name) % len(spare)], "d"
        width = 2.2 if name in ("rclub-wcu", "occud") else 1.5
        look = {"color": colour, "linestyle": line, "marker": marker, "linewidth": width}
        return look | {"label": label(name)}

    def detector_look(self, detector: str, policy: str) -> Look:
        """Hollow markers, as a detector may share a policy's colour."""
        look = self.look(detector) | {"markerfacecolor": "white", "markeredgewidth": 1.1}
        watched = distinct(where(self.tables["detection"], detector=detector)["policy"])
        if place := watched.index(policy):
            look |= {"linestyle": SPARE_LINES[place % 3], "marker": "v<>"[(place - 1) % 3]}
        return look | {"label": detector_label(detector, policy)}

    def heading(self, dataset: str) -> str:
        self.datasets.add(dataset)
        return where(self.tables["datasets"], dataset=dataset)["title"].iloc[0]

    def fill(self, axes: Axes, rows: pd.DataFrame, dataset: str) -> bool:
        """Title a panel, and say so in it if it has nothing to show."""
        axes.set_title(textwrap.fill(self.heading(dataset), 38))
        if rows.empty:
            missing = len(where(self.tables["notes"], topic="missing", dataset=dataset))
            blank(axes, "Missing: see the note below." if missing else "Not run.")
        return not rows.empty

    def by_protocol(
        self, rows: pd.DataFrame, protocols: list[str], datasets: list[str]
    ) -> Iterator[tuple[Axes, pd.DataFrame]]:
        """The panels that have rows: protocols down, and data sets across."""
        places = itertools.product(protocols, datasets)
        for axes, (protocol, dataset) in zip(self.panels.flat, places, strict=True):
            part = where(rows, dataset=dataset)
            part = under(part, protocol) if "policy" in part else where(part, protocol=protocol)
            if dataset == datasets[-1]:
                margin_title(axes, f"Protocol: {protocol}")
            if self.fill(axes, part, dataset):
                yield axes, part

    def notes(self) -> list[str]:
        notes, kinds = (
            self.tables["notes"],
            where(self.tables["datasets"], dataset=[*self.datasets]),
        )
        is_real = (kinds["kind"] != "synthetic").any()
        topics = ["scale", "world", "missing"]
        topics += ["labels"] * bool(self.shows_detection and is_real)
        texts = notes["note"][notes["topic"].isin(topics) | notes["dataset"].isin(self.datasets)]
        return [line for text in texts for line in textwrap.wrap(text, int(self.size[0] * 17))]

    def save(self, folder: Path, name: str, formats: Sequence[str] = FORMATS) -> None:
        figure, notes = self.figure, self.notes()
        entries: dict[str, Any] = {}
        for axes in self.panels.flat:
            handles, labels = axes.get_legend_handles_labels()
            entries = entries | dict(zip(labels, handles, strict=True))
        longest = max(map(len, entries), default=1)
        across = max(1, min(len(entries), int(self.size[0] / (0.9 + 0.07 * longest))))
        legend_rows = -(-len(entries) // across)
        foot = NOTE_LINE * len(notes) + 0.08
        below = foot + 0.2 * legend_rows + 0.1
        height = self.size[1] - 0.5 + below
        figure.set_size_inches(self.size[0], height)
        figure.text(0.008, 0.05 / height, "\n".join(notes), va="bottom", fontsize=7.5, color="0.25")
        if entries:
            figure.legend(
                entries.values(),
                entries.keys(),
                loc="lower center",
                bbox_to_anchor=(0.5, foot / height),
                ncols=-(-len(entries) // legend_rows),
                borderaxespad=0,
                frameon=False,
                handlelength=3.6,
            )
        figure.set_layout_engine("constrained", rect=(0, below / height, 1, 1 - below / height))
        # Laid out once, not anew for each file.
        figure.get_layout_engine().execute(figure)  # type: ignore[union-attr]
        figure.set_layout_engine(None)
        for suffix in formats:
            metadata = {"CreationDate": None} if suffix == "pdf" else {}
            with atomic(folder / f"{name}.{suffix}") as scratch:
                figure.savefig(scratch, metadata=metadata)
