"""A study's tables as people read them: with names in print, and intervals beside the means."""

import json
import math
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

import pandas as pd

from locud.analysis.folder import beside, distinct, protocols_in, read_table, under, where
from locud.analysis.names import TIMES
from locud.analysis.terms import SETTING, heading, label, style_for, with_interval
from locud.errors import LocudError, unknown
from locud.paths import PUBLICATION
from locud.policies.registry import POLICIES

NAMES = ("dataset", "policy", "detector", "rival", "against", "best_baseline")
STYLES = {"lead": "+.1%", "share": "+.1%", "error": ".1%", "microseconds": ",.1f"}


class Results:
    """`results[name]` is a table, which is read when it is first asked for."""

    def __init__(self, read: Callable[[str], pd.DataFrame]) -> None:
        self.read = cache(read)

    @classmethod
    def of(cls, folder: Path) -> "Results":
        return cls(partial(read_table, folder))

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self.read(name)

    def settings(self, topic: str) -> dict[str, str]:
        rows = where(self["study"], topic=topic)
        return dict(zip(rows["setting"], rows["value"], strict=True))

    @cached_property
    def experiments(self) -> list[str]:
        return distinct(self["cases"]["experiment"])

    @cached_property
    def own(self) -> list[str]:
        return distinct(where(self["experiments"], role="own")["policy"])

    @cached_property
    def clustering(self) -> list[str]:
        """The policies whose number of clusters, if they give one, is learnt."""
        return [name for name in POLICIES if "alpha1" in POLICIES[name].constants] + self.own

    @cached_property
    def labels(self) -> dict[str, str]:
        titles = self["datasets"].set_index("dataset")["title"].to_dict()
        return titles | {name: name for name in self.own} | self.settings("display_name")

    def label(self, name: str) -> str:
        """Of a policy, a detector or a data set."""
        return self.labels.get(name) or label(name)

    @cached_property
    def watched(self) -> dict[str, list[str]]:
        """Each detector's policies."""
        return {
            str(name): distinct(rows)
            for name, rows in self["detection"].groupby("detector", sort=False)["policy"]
        }

    def detector_label(self, detector: str, policy: str) -> str:
        return f"{self.label(detector)} on {self.label(policy)}"

    def regrets(self, experiment: str) -> pd.DataFrame:
        """Its rows of experiments.csv, but for those of a log, which offers no choice to regret."""
        rows = where(self["experiments"], experiment=experiment)
        return rows[beside(rows, self["runs"], SETTING, "feedback", "") != "log"]

    def leading_protocol(self, experiment: str) -> str:
        """The last that ran, which is `tuned` if that did, or one with more of the user's own."""
        rows = where(self["experiments"], experiment=experiment)
        return max(
            reversed(protocols_in(rows)),
            key=lambda name: where(under(rows, name), role="own")["policy"].nunique(),
            default="",
        )

    @cached_property
    def leading(self) -> tuple[str, str]:
        """The first experiment, which is `main` if that ran, and its leading protocol."""
        first = self.experiments[0] if self.experiments else ""
        return first, self.leading_protocol(first)

    def microseconds(self, rows: pd.DataFrame) -> pd.Series:
        """Each row's median over its seeds. A publication has no times."""
        with suppress(LocudError):
            medians = self[TIMES].groupby(SETTING, as_index=False)["microseconds"].median()
            return beside(rows, medians, SETTING, "microseconds")
        return pd.Series(math.nan, rows.index)

    def view(self, rows: pd.DataFrame, *columns: str, **headings: str) -> pd.DataFrame:
        """These columns as text, and then those with headings of their own.

        An empty one is left out, as is the data set or the protocol if there is just one.
        """
        shown = {}
        for name, title in ({name: heading(name) for name in columns} | headings).items():
            cells = self.cells(rows, name)
            is_known = name == "protocol" and len(set(cells)) < 2
            is_known |= name == "dataset" and len(self["datasets"]) < 2
            if any(cells) and not is_known:
                shown[title] = cells
        return pd.DataFrame(shown, dtype=str)

    def cells(self, rows: pd.DataFrame, name: str, style: str = "") -> list[str]:
        if name == "detector" and "policy" in rows:
            return list(map(self.detector_label, rows[name], rows["policy"]))
        if not pd.api.types.is_numeric_dtype(rows[name]):
            return list(map(self.label if name in NAMES else str, rows[name].fillna("")))
        style = style or STYLES.get(name) or style_for(rows[name])
        ends = rows.reindex(columns=[name, f"{name}_low", f"{name}_high"]).astype(float)
        return [with_interval(*row, style) for row in ends.itertuples(index=False)]  # type: ignore[call-arg]


def spread(view: pd.DataFrame, across: str, value: str) -> pd.DataFrame:
    """A view with a column of `value` for each text in its column `across`, if it has both."""
    if across not in view or value not in view:
        return view
    lines: dict[tuple[str, ...], dict[Any, str]] = {}
    for row in view.to_dict("records"):
        column, cell = row.pop(across), row.pop(value)
        lines.setdefault(tuple(row.values()), row)[column] = cell
    return pd.DataFrame(list(lines.values())).fillna("")


def table(name: str, study: str | os.PathLike[str] | None = None) -> pd.DataFrame:
    """A table of the publication, or of a study's folder such as `results/quick`.

    Each setting that a case varies is a column, with `case_` before it if its name is taken.
    """
    if not isinstance(study, str | os.PathLike | None):
        raise LocudError(f"study must be a folder, such as results/quick, not {study!r}.")
    folder = PUBLICATION if study is None else Path(study).expanduser()
    folder = folder / "tables" if (folder / "tables").is_dir() else folder
    known = sorted({path.name.partition(".")[0] for path in folder.glob("*.csv*")})
    if "cases" not in known:
        raise LocudError(f"{folder} holds no tables. Give a study's folder, such as results/quick.")
    if (name := str(name).removesuffix(".csv")) not in known:
        raise unknown("table", name, known)
    rows = read_table(folder, name)
    varied = where(read_table(folder, "cases"), mode=["sweep", "one_at_a_time"])
    if name == "cases" or "case" not in rows or not set(rows["case"]) <= {"", *varied["case"]}:
        return rows
    for setting, some in where(varied, case=distinct(rows["case"])).groupby("setting", sort=False):
        values = dict(zip(some["case"], map(as_typed, some["value"]), strict=True))
        column = pd.Series([values.get(case) for case in rows["case"]])
        rows[f"case_{setting}" if setting in rows else setting] = column
    return rows


def as_typed(text: str) -> Any:
    """A number, if the config had one. A name such as `007` or `1e3` is written as none is."""
    with suppress(ValueError):
        if isinstance(value := json.loads(text), int | float) and str(value) == text:
            return value
    return text
