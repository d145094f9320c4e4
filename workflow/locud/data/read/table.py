"""Ratings in memory, each column as its distinct texts and a code per row."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import count, islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from locud.data.read.columns import TRUTHS, is_gap, number
from locud.data.read.dates import DAY, time_of_day, time_reader
from locud.data.read.records import Record
from locud.errors import LocudError

BATCH = 512
GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")


class Column(NamedTuple):
    """Row r holds `values[codes[r]]`. The values are sorted, so codes compare as their text."""

    values: list[str]
    codes: np.ndarray

    def only(self, rows: np.ndarray) -> "Column":
        codes = self.codes[rows]
        used = np.bincount(codes) > 0
        values = [self.values[code] for code in np.flatnonzero(used)]
        return Column(values, (np.cumsum(used, dtype=np.int32) - 1)[codes])


@dataclass(frozen=True)
class Table:
    """A file's ratings in its order. Each distinct text is held, and checked, only once.

    `origins` says where each column was found, and `lines` where each row was, counted in `unit`s.
    """

    path: Path | str
    columns: dict[str, Column]
    lines: np.ndarray
    origins: dict[str, str]
    unit: str = "line"
    unrated_rows: int = 0
    encoding: str | None = None
    date_order: str | None = None

    @property
    def ids(self) -> tuple[Column, Column]:
        return self.columns["user"], self.columns["item"]

    def error_at(self, row: int, cause: str) -> LocudError:
        return LocudError(f"{self.path}, {self.unit} {self.lines[row]}: {cause}")

    def only(self, rows: np.ndarray) -> "Table":
        """The marked rows, without the ids that only the others had."""
        columns = {name: column.only(rows) for name, column in self.columns.items()}
        return replace(self, columns=columns, lines=self.lines[rows])

    def parse(self, name: str, parse: Callable[[str], Any]) -> np.ndarray:
        """`parse` of every row. If it raises LocudError, the first line at fault is named."""
        values, codes = self.columns[name]
        parsed, faults = [], {}
        for code, value in enumerate(values):
            try:
                parsed.append(parse(value))
            except LocudError as error:
                faults[code] = str(error)
        if faults:
            rows = np.flatnonzero(np.isin(codes, list(faults)))
            more = f" In all, {len(rows):,} {self.unit}s have such a fault." * (len(rows) > 1)
            raise self.error_at(rows[0], faults[codes[rows[0]]] + more)
        return np.array(parsed)[codes]

    def ratings(self) -> np.ndarray:
        values = self.columns["rating"].values
        are_truths = all(value.casefold() in TRUTHS or is_gap(value) for value in values)
        ungrouped = [value for value in values if not GROUPED.fullmatch(value)]
        decimal_comma = any("," in value for value in ungrouped)

        def rating(text: str) -> float:
            if (value := TRUTHS.get(text.casefold()) if are_truths else number(text)) is None:
                raise LocudError(
                    f"the rating {text[:40]!r} is not a number." if text else "the rating is empty."
                )
            if GROUPED.fullmatch(text) and ("," in text) != decimal_comma:
                raise LocudError(
                    f"the rating {text!r} may have decimals or thousands. Write ratings with a "
                    "decimal point and no thousands mark."
                )
            return value

        return self.parse("rating", rating)

    def times(self) -> np.ndarray:
        """A number per row that grows with its date. The table must be read with `time=True`."""
        if "time" not in self.columns:
            raise LocudError(
                f"{self.path} has no column of dates or times. Give its name or position with "
                "`columns: {time: ...}`."
            )
        times = self.parse("time", time_reader(self.columns["time"].values, self.date_order))
        if "time of day" in self.columns and not (times % DAY).any():
            times += self.parse("time of day", time_of_day)
        return times


def collect(path: Path, origins: dict[str, str], records: Iterator[Record]) -> Table:
    seen: list[dict[str, int]] = [defaultdict(count().__next__) for _ in origins]
    codes: list[list[np.ndarray]] = [[] for _ in origins]
    lines = []
    # In batches, so that the loops over rows run in C.
    while batch := list(islice(records, BATCH)):
        numbers, rows = zip(*batch, strict=True)
        lines.append(np.array(numbers, np.uint32))
        for known, parts, texts in zip(seen, codes, zip(*rows, strict=True), strict=True):
            parts.append(np.fromiter(map(known.__getitem__, texts), np.int32, len(texts)))
    if not lines:
        raise LocudError(f"{path} has a header but no ratings.")
    columns = {
        name: sorted_column(list(known), np.concatenate(parts))
        for name, known, parts in zip(origins, seen, codes, strict=True)
    }
    return Table(path, columns, np.concatenate(lines), origins)


def sorted_column(texts: list[str], codes: np.ndarray) -> Column:
    """Trim and sort the values. Files joined end to end have byte-order marks inside."""
    texts = [text.replace("\ufeff", "").strip() for text in texts]
    values = sorted(set(texts))
    rank = {value: code for code, value in enumerate(values)}
    return Column(values, np.array([rank[text] for text in texts], np.int32)[codes])
