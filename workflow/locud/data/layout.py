"""Tell a file's form from its first lines: the separator, the header and the columns."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from locud.data.columns import (
    ROLES,
    Wanted,
    bare_positions,
    header_positions,
    listed,
    named,
    number,
)
from locud.data.decoding import error_at, open_text
from locud.data.records import Delimited, JsonLines, is_blank, json_objects, split
from locud.errors import LocudError

SAMPLE_LINES = 200
# Earlier ones win ties: a comma may be a decimal mark, and a space may be padding.
SEPARATORS = ("::", "\t", ";", ",", "|", " ")
NOT_RATINGS = {
    r"<(!doctype|!--|\?xml|(html|head|body|title|h1|meta|script|error)\b)": (
        "this is an HTML or XML page, not ratings: perhaps an error page saved by a failed download"
    ),
    r"version https://git-lfs": "this is a Git LFS pointer, not the ratings that it points to",
    r"\[\s*[{\[\]]": "this is a JSON array. Write it as JSON Lines, one object a line",
}


class Row(NamedTuple):
    line: int
    last_line: int
    fields: list[str]


def find_layout(path: Path, encoding: str, wanted: Wanted) -> Delimited | JsonLines:
    with open_text(path, encoding) as text:
        start = next(((n, line) for n, line in enumerate(text) if line.strip()), None)
        if start is None:
            raise LocudError(f"{path} is empty.")
        lines = [*["\n"] * start[0], start[1], *islice(text, SAMPLE_LINES)]
    opening = "".join(lines).lstrip()
    for pattern, cause in NOT_RATINGS.items():
        if re.match(pattern, opening, re.IGNORECASE):
            raise error_at(path, start[0] + 1, f"{cause}.")
    objects = [bool(re.match(r"\s*\{\s*[\"'}]", line)) for line in lines if line.strip()]
    if objects[0] or 2 * sum(objects) > len(objects):
        keys = list({key: None for _, entry in json_objects(path, lines) for key in entry})
        with at_line(path, start[0] + 1):
            return JsonLines({role: keys[i] for role, i in header_positions(keys, wanted).items()})

    samples = {separator: sample(lines, separator) for separator in SEPARATORS}
    if not all(samples.values()):
        raise LocudError(f"{path} holds no ratings.")
    headers = {separator: best_header(rows, wanted) for separator, rows in samples.items()}
    separator = max(SEPARATORS, key=lambda separator: headers[separator][0])
    names, index = headers[separator]
    if names:
        return with_header(path, separator, samples[separator], index, wanted)
    # Split at spaces, a tab-separated file would lose its empty fields, and the rest would shift.
    has_tabs = all(len(row.fields) >= len(ROLES) for row in samples["\t"])
    candidates = [separator for separator in SEPARATORS if separator != " " or not has_tabs]
    separator = max(candidates, key=lambda separator: fit(samples[separator], wanted))
    return without_header(path, separator, samples[separator], wanted)


@contextmanager
def at_line(path: Path, line: int) -> Iterator[None]:
    try:
        yield
    except LocudError as error:
        raise error_at(path, line, str(error)) from None


def sample(lines: list[str], separator: str) -> list[Row]:
    reader, rows, line = split(lines, separator, strict=False), [], 1
    with suppress(csv.Error):
        for fields in reader:
            if not is_blank(fields):
                rows.append(Row(line, reader.line_num, fields))
            line = reader.line_num + 1
    return rows


def best_header(rows: list[Row], wanted: Wanted) -> tuple[int, int]:
    """How many of the three columns the likeliest header names, and which row it is."""

    def names(index: int) -> int:
        fields = rows[index].fields
        below = [len(row.fields) for row in rows[index + 1 :]]
        count = sum(bool(named(fields, role, wanted)) for role in ROLES)
        # A title may use the same words, and a user may be called "user".
        if count < 3 and any(number(field) is not None for field in fields):
            return 0
        if len(fields) < 2 or max(below, default=2) < 2 or (count < 2 and len(fields) not in below):
            return 0
        return count

    index = max(range(len(rows)), key=names)
    return names(index), index


def has_number(row: Row, position: int) -> bool:
    return position < len(row.fields) and number(row.fields[position]) is not None


def fit(rows: list[Row], wanted: Wanted) -> tuple[int, ...]:
    """How well a separator splits a file without a header."""
    given = wanted.get("rating")
    rated = sum(has_number(row, given - 1 if isinstance(given, int) else 2) for row in rows)
    return rated, *(sum(len(row.fields) >= width for row in rows) for width in (3, 2))


def counts_rows(rows: list[Row]) -> bool:
    """Whether the first column is an index."""
    column = [number(row.fields[0]) for row in rows]
    return column in (list(range(len(rows))), list(range(1, len(rows) + 1)))


def with_header(
    path: Path, separator: str, rows: list[Row], index: int, wanted: Wanted
) -> Delimited:
    header, below = rows[index], rows[index + 1 :]
    names = list(header.fields)
    if separator == " " and names[0] in ("#", "%"):
        names.pop(0)
    while is_blank(names[-1:]) and any(len(row.fields) < len(names) for row in below):
        names.pop()
    # R and pandas' to_string give the index no name. With commas, the extra field may be decimals.
    one_more = all(len(row.fields) == len(names) + 1 and row.fields[-1] for row in below)
    if separator != "," and below and one_more and counts_rows(below):
        names.insert(0, "")
    with at_line(path, header.line):
        columns = header_positions(names, wanted)
    for row in rows[:index]:
        if len(row.fields) == len(names) and has_number(row, columns["rating"]):
            cause = f"this looks like a rating, but the header is below it, on line {header.line}."
            raise error_at(path, row.line, cause)
    return Delimited(separator, header.last_line, len(names), columns)


def without_header(path: Path, separator: str, rows: list[Row], wanted: Wanted) -> Delimited:
    width = Counter(len(row.fields) for row in rows).most_common(1)[0][0]
    while len(rows) > 1 and is_comment(rows[0], width):
        rows = rows[1:]
    first = next((row for row in rows if len(row.fields) == width), rows[0])
    with at_line(path, first.line):
        columns = bare_positions(width, wanted)
        numbers = [any(has_number(row, i) for i in range(width)) for row in (first, rows[-1])]
        if numbers == [False, True]:
            raise LocudError(
                f"the rating {first.fields[columns['rating']][:40]!r} is not a number. If this is "
                f"a header, there is no rating column among {listed(first.fields)}: name the "
                "columns with `columns: {user: NAME, ...}`. If it is a title, start it with #."
            )
        if is_yelp(rows) and 3 not in columns.values():
            columns.setdefault("label", 3)
        if "rating" not in wanted:
            check_order(rows)
    return Delimited(separator, rows[0].line - 1, width, columns)


def is_comment(row: Row, width: int) -> bool:
    """A line that starts with # or %, unless it is a rating by a user such as #12."""
    numeric = any(has_number(row, i) for i in range(width))
    spaced = re.match(r"[#%]+(\s|$)", row.fields[0])
    return row.fields[0].startswith(("#", "%")) and bool(spaced or not numeric)


def is_yelp(rows: list[Row]) -> bool:
    """Yelp's metadata has a label of -1 or 1 after the rating, and then a date."""
    labels = [number(row.fields[3]) for row in rows if len(row.fields) >= 5]
    return 2 * sum(label in (-1, 1) for label in labels) > len(rows)


def check_order(rows: list[Row]) -> None:
    """Refuse a file without a header whose third column is unlikely to be the rating."""

    def sizes(position: int) -> list[float]:
        cells = [row.fields[position] for row in rows if has_number(row, position)]
        return [abs(number(cell) or 0) for cell in cells]

    remedy = "Add a header, or give positions, as in `columns: {user: 2, item: 3, rating: 4}`."
    fourth_may_rate = max(sizes(3), default=101) <= 100 and not is_yelp(rows)
    if len(rows) >= 3 and counts_rows(rows) and fourth_may_rate:
        raise LocudError(f"the first column may be an index or the user. {remedy}")
    if min(sizes(2), default=0) >= 1e6:
        raise LocudError(f"the third column looks like a time or an id, not a rating. {remedy}")
