"""From lines of text to the fields of each rating."""

import csv
import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from operator import itemgetter
from pathlib import Path
from typing import Any

from locud.data.read.archives import CHUNK
from locud.data.read.columns import number
from locud.data.read.decoding import error_at
from locud.errors import LocudError

# A line number, and the wanted fields of the rating that starts on that line.
Record = tuple[int, tuple[str, ...]]

# Numbers stay as they were written, since an id is text.
JSON = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str)
ESCAPED = re.compile(r'\\(["\\])')
# Stands for a run of tabs, in a table that is aligned with them.
TABS = "\t\t"
# Earlier ones win ties: a comma may be a decimal mark, and a space may be padding.
SEPARATORS = ("::", "\t", ";", ",", "|", " ")
NO_QUOTES = 'If a " is an ordinary character in this file, set `quotes: false`.'
ENCLOSED_ROWS = (
    "a quote opens here and closes on line {}, but these lines look like ratings of their own. "
    f"{NO_QUOTES} If they are one rating's text, set `quotes: true`."
)


class QuoteError(LocudError):
    """The file does not quote as CSV does."""


@dataclass(frozen=True)
class Delimited:
    """Rows of `width` fields, after `skip` lines of title and header.

    `guessed` says that no header names the columns, and `first` is the first row if that may yet
    be one. `quotes` is None if they are read as in CSV, but not trusted. `padded` says that spaces
    follow the separators.
    """

    separator: str
    skip: int
    width: int
    columns: dict[str, int]
    origins: dict[str, str]
    declared_rows: int | None = None
    guessed: bool = False
    first: list[str] | None = None
    quotes: bool | None = None
    padded: bool = False
    backslashes: bool = False

    def records(self, path: Path, lines: Iterator[str]) -> Iterator[Record]:
        for _ in range(self.skip):
            next(lines)
        if self.backslashes:
            lines = (ESCAPED.sub(lambda c: '""' if c[1] == '"' else c[1], text) for text in lines)
        pick, width, before = itemgetter(*self.columns.values()), self.width, self.skip + 1
        reader, line = split(lines, self.separator, self.quotes, strict=True), before
        try:
            for fields in reader:
                following = reader.line_num + before
                if (len(fields) == width and fields[0].strip()) or self.keeps(path, line, fields):
                    if following > line + 1 and self.encloses_rows(
                        fields, reader.dialect.delimiter
                    ):
                        raise error_at(path, line, ENCLOSED_ROWS.format(following - 1))
                    yield line, pick(fields)
                line = following
        except csv.Error as error:
            cause = f'a quoted field is not closed properly ({error}). Write a " inside it as "".'
            raise QuoteError(*error_at(path, line, f"{cause} {NO_QUOTES}").args) from None

    def encloses_rows(self, fields: list[str], delimiter: str) -> bool:
        """Whether the lines of one row look like rows themselves, which stray quotes enclose."""
        if self.quotes:
            return False
        lines = [line for line in delimiter.join(fields).split("\n") if line.strip()]
        rows = [line.split(None if delimiter == " " else delimiter) for line in lines]
        alike = sum(self.is_row(row, fields) for row in rows)
        return alike > 1 and 2 * alike > len(rows)

    def is_row(self, cells: list[str], whole: list[str]) -> bool:
        if len(cells) < self.width:
            return False
        ids = self.columns["user"], self.columns["item"]
        # Prose has a space after each comma.
        if not self.padded and all(cell.startswith(" ") for cell in cells[1:]):
            return False
        if "rating" in self.columns:
            return number(cells[self.columns["rating"]]) is not None
        has_words = any(whole[at].isdecimal() and cells[at].strip().isalpha() for at in ids)
        return is_blank(cells[self.width :]) and not has_words

    def keeps(self, path: Path, line: int, fields: list[str]) -> bool:
        """False for a blank row. A row of another width is refused: its fields may be shifted."""
        if is_blank(fields):
            return False
        if len(fields) < self.width or not is_blank(fields[self.width :]):
            shown = self.separator.join(fields)[:60]
            cause = f"expected {self.width} fields, but found {len(fields)} in {shown!r}."
            # A field that holds the separator was quoted, perhaps by chance.
            if any(self.separator[0] in field or "\x1f" in field for field in fields):
                raise QuoteError(*error_at(path, line, f"{cause} {NO_QUOTES}").args)
            raise error_at(path, line, cause)
        return True


@dataclass(frozen=True)
class JsonLines:
    """One object a line. `columns` gives the key of each column."""

    columns: dict[str, str]
    origins: dict[str, str]

    def records(self, path: Path, lines: Iterator[str]) -> Iterator[Record]:
        keys = list(self.columns.values())
        for line, entry in json_objects(path, lines):
            yield line, tuple([as_text(entry.get(key)) for key in keys])


def split(lines: Iterable[str], separator: str, quotes: bool | None, strict: bool) -> Any:
    """A CSV reader for any separator. A space stands for any run of spaces and tabs."""
    if separator == "::":
        lines, separator = (line.replace("::", "\x1f") for line in lines), "\x1f"
    elif separator == TABS:
        lines, separator = (re.sub(r"\t[\t ]*", "\t", line.strip()) + "\n" for line in lines), "\t"
    elif separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    # The default limit is shorter than some reviews.
    csv.field_size_limit(max(csv.field_size_limit(), CHUNK))
    return csv.reader(
        lines,
        delimiter=separator,
        quoting=csv.QUOTE_NONE if quotes is False else csv.QUOTE_MINIMAL,
        skipinitialspace=True,
        strict=strict,
    )


def is_blank(fields: list[str]) -> bool:
    return not "".join(fields).strip(" \t\n\x1a\N{NO-BREAK SPACE}")


def json_objects(path: Path, lines: Iterable[str]) -> Iterator[tuple[int, dict[str, Any]]]:
    for line, text in enumerate(lines, 1):
        if not text.strip():
            continue
        try:
            entry = JSON.decode(text)
            if not isinstance(entry, dict):
                raise LocudError("another kind of value")
        except (RecursionError, ValueError) as error:
            why = getattr(error, "msg", error)
            raise error_at(path, line, f"expected one JSON object a line ({why}).") from None
        yield line, entry


def as_text(value: Any) -> str:
    """A JSON value as a CSV file would spell it."""
    if isinstance(value, str):
        return value
    if isinstance(value, list):
        return f"[{', '.join(map(as_text, value))}]"
    return "" if value is None else json.dumps(value)
