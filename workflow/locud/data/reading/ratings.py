"""Read ratings of any accepted form."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from locud.data.reading.checks import (
    check_guess,
    check_ids,
    check_no_averages,
    check_no_total,
    check_size_line,
)
from locud.data.reading.columns import Given, Wanted, checked
from locud.data.reading.decoding import find_encoding, open_text
from locud.data.reading.frames import frame_table, is_parquet, parquet_table
from locud.data.reading.layout import find_layout
from locud.data.reading.records import Delimited, JsonLines, QuoteError
from locud.data.reading.table import Column, Table, collect
from locud.errors import LocudError, real_number

if TYPE_CHECKING:
    import pandas as pd


def read_ratings(
    path: "str | os.PathLike[str] | pd.DataFrame",
    *,
    columns: Given | None = None,
    labels: str | int | None = None,
    unrated: float | None = None,
    implicit: bool = False,
) -> "pd.DataFrame":
    """Every rating in a file or DataFrame, in order: `user` and `item` as text, `rating` as float.

    Label columns follow as text: the one that `labels` gives, as `label`, or else those with a
    usual name. `columns` maps any of "user", "item" and "rating" to a column. A column is a name
    in the header or a position from 1. Rows whose rating is `unrated` are dropped. With `implicit`
    every row is a rating of 1. A wrong or ambiguous file raises LocudError.
    """
    import pandas as pd

    if isinstance(path, str | os.PathLike):
        path = Path(path).expanduser()
    elif not isinstance(path, pd.DataFrame):
        raise LocudError(f"Give a path or a pandas DataFrame, not a {type(path).__name__}.")
    table = read_table(path, columns, labels, unrated=unrated, implicit=implicit)
    return pd.DataFrame(
        {
            name: table.ratings() if name == "rating" else pd.array(values, "str").take(codes)
            for name, (values, codes) in table.columns.items()
        },
        copy=False,
    )


def read_data_set(path: Path, settings: Mapping[str, Any], time: bool = False) -> Table:
    """The file as a data set's settings ask. Amazon's and Yelp's `labels` name a rule."""
    labels = settings.get("labels") if settings.get("kind", "ratings") == "ratings" else None
    unrated, implicit = settings.get("unrated"), bool(settings.get("implicit"))
    return read_table(
        Path(path), settings.get("columns"), labels, unrated=unrated, implicit=implicit, time=time
    )


def read_table(
    source: "Path | pd.DataFrame",
    columns: Given | None = None,
    labels: str | int | None = None,
    *,
    unrated: float | None = None,
    implicit: bool = False,
    time: bool = False,
) -> Table:
    """With `time`, the table also has the column "time" if the file has one."""
    if not isinstance(implicit, bool | np.bool_):
        raise LocudError(f"implicit must be true or false, not {implicit!r}.")
    marker = None if unrated is None else real_number("unrated", unrated)
    wanted = checked(columns, labels, marker is not None or not implicit, time)
    if not isinstance(source, Path):
        table = frame_table(source, wanted)
    else:
        table = parquet_table(source, wanted) if is_parquet(source) else text_table(source, wanted)
    check_no_total(table)
    for role in ("user", "item"):
        check_ids(table, role)
    if "rating" in wanted.roles and "rating" not in wanted.given:
        check_no_averages(table)
    if marker is not None:
        table = without_unrated(table, marker)
    return all_ones(table) if implicit else table


def text_table(path: Path, wanted: Wanted) -> Table:
    encoding = find_encoding(path)
    layout = find_layout(path, encoding, wanted)

    def read(layout: Delimited | JsonLines) -> Table:
        with open_text(path, encoding) as text:
            return collect(path, layout.origins, layout.records(path, text))

    try:
        table = read(layout)
    except QuoteError as first_fault:
        assert isinstance(layout, Delimited)
        # Database dumps, such as Book-Crossing, put a backslash before a quote.
        try:
            table = read(replace(layout, backslashes=True))
        except LocudError:
            raise first_fault from None
    if isinstance(layout, Delimited):
        check_size_line(table, layout.promised, layout.guessed)
        if layout.guessed:
            check_guess(table, wanted)
    return replace(table, encoding=encoding)


def without_unrated(table: Table, marker: float) -> Table:
    rated = table.ratings() != marker
    if not rated.any():
        raise LocudError(f"{table.path}: every rating is {marker:g}, which `unrated` drops.")
    return replace(table.only(rated), unrated_rows=int((~rated).sum()))


def all_ones(table: Table) -> Table:
    ids = {role: table.columns[role] for role in ("user", "item")}
    ones = {"rating": Column(["1"], np.zeros(len(table.lines), np.int32))}
    columns = ids | ones | table.columns | ones
    origins = table.origins | {"rating": "1 for every row"}
    return replace(table, columns=columns, origins={name: origins[name] for name in columns})
