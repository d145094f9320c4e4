"""Read ratings of any accepted form."""

import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from locud.data.read.checks import (
    check_guess,
    check_ids,
    check_no_averages,
    check_no_total,
    check_size_line,
)
from locud.data.read.columns import Given, Wanted, checked
from locud.data.read.dates import ORDERS
from locud.data.read.decoding import find_encoding, open_text
from locud.data.read.frames import frame_table, is_parquet, parquet_table
from locud.data.read.layout import find_layout
from locud.data.read.records import Delimited, JsonLines, QuoteError
from locud.data.read.strays import check_first_row, check_no_strays
from locud.data.read.table import Column, Table, collect
from locud.errors import LocudError, real_number, unknown

if TYPE_CHECKING:
    import pandas as pd


def read_ratings(
    path: "str | os.PathLike[str] | pd.DataFrame",
    *,
    columns: Given | None = None,
    labels: str | int | None = None,
    unrated: float | None = None,
    implicit: bool = False,
    header: bool | None = None,
    quotes: bool | None = None,
) -> "pd.DataFrame":
    """Every rating in a file or DataFrame, in order: `user` and `item` as text, `rating` as float.

    Label columns follow as text: the one that `labels` gives, as `label`, or else those with a
    usual name. `columns` maps any of "user", "item" and "rating" to a column. A column is a name
    in the header or a position from 1. Rows whose rating is `unrated` are dropped. With `implicit`
    every row is a rating of 1. `header` says whether a text file has one, and `quotes` whether it
    quotes as CSV does; by default its content decides. A wrong or ambiguous file raises LocudError.
    """
    import pandas as pd

    if isinstance(path, str | os.PathLike):
        path = Path(path).expanduser()
    elif not isinstance(path, pd.DataFrame):
        raise LocudError(f"Give a path or a pandas DataFrame, not a {type(path).__name__}.")
    settings = {"columns": columns, "labels": labels, "unrated": unrated, "implicit": implicit}
    table = read_data_set(path, settings | {"header": header, "quotes": quotes})
    return pd.DataFrame(
        {
            name: table.ratings() if name == "rating" else pd.array(values, "str").take(codes)
            for name, (values, codes) in table.columns.items()
        },
        copy=False,
    )


def read_data_set(
    source: "Path | pd.DataFrame", settings: Mapping[str, Any], time: bool = False
) -> Table:
    """The file as a data set's settings ask. With `time`, also its column "time", if it has one."""
    wanted, unrated = wanted_by(settings, time), settings.get("unrated")
    marker = None if unrated is None else real_number("unrated", unrated)
    if (order := settings.get("date_order")) not in (None, *ORDERS):
        raise unknown("date_order", order, ORDERS)
    try:
        if not isinstance(source, Path):
            table = frame_table(source, wanted)
        else:
            table = (parquet_table if is_parquet(source) else text_table)(source, wanted)
    except (MemoryError, RecursionError) as error:
        cause = "is too large for the memory" if type(error) is MemoryError else "nests too deeply"
        raise LocudError(f"{source} {cause}. Keep only the users, items and ratings.") from None
    check_no_total(table)
    for role in ("user", "item"):
        check_ids(table, role)
    check_no_strays(table)
    if "rating" in wanted.roles and "rating" not in wanted.given:
        check_no_averages(table)
    if marker is not None:
        table = without_unrated(table, marker)
    return replace(all_ones(table) if settings.get("implicit") else table, date_order=order)


def wanted_by(settings: Mapping[str, Any], time: bool = False) -> Wanted:
    """Amazon's and Yelp's `labels` name a rule, and not a column."""
    switches = {name: settings.get(name) for name in ("implicit", "header", "quotes")}
    for name, value in switches.items():
        if not isinstance(value, bool | np.bool_ | None):
            raise LocudError(f"{name} must be true or false, not {value!r}.")
    implicit, header, quotes = (None if on is None else bool(on) for on in switches.values())
    labels = settings.get("labels") if settings.get("kind", "ratings") == "ratings" else None
    rated = settings.get("unrated") is not None or not implicit
    wanted = checked(settings.get("columns"), labels, rated, time)
    return wanted._replace(header=header, quotes=quotes)


def text_table(path: Path, wanted: Wanted) -> Table:
    encoding = find_encoding(path)
    layout = find_layout(path, encoding, wanted)

    def read(layout: Delimited | JsonLines) -> Table:
        with open_text(path, encoding) as text:
            return collect(path, layout.origins, layout.records(path, text))

    if isinstance(layout, JsonLines):
        return replace(read(layout), encoding=encoding)
    try:
        table = read(layout)
    except QuoteError as fault:
        if (other := quoted_otherwise(layout, read)) is None:
            raise fault from None
        table = other
    check_size_line(table, layout.promised, layout.guessed)
    if layout.guessed:
        check_guess(table, wanted)
    if layout.first:
        check_first_row(table, layout.first, wanted)
    return replace(table, encoding=encoding)


def quoted_otherwise(layout: Delimited, read: Callable[[Delimited], Table]) -> Table | None:
    # Database dumps, such as Book-Crossing, put a backslash before a quote.
    with suppress(LocudError):
        return read(replace(layout, backslashes=True))
    if layout.quotes is None:
        with suppress(LocudError):
            table = read(replace(layout, quotes=False))
            # Only in a column that is not read can it not matter what a quote was meant for.
            kept = (text for values, _ in table.columns.values() for text in values)
            return None if any(text.startswith('"') for text in kept) else table
    return None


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
