"""Which column holds what, and what counts as a number."""

import math
import re
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from locud.errors import LocudError, real_number, unknown

# A column is given by its name in the header, or by its position from 1.
Given = Mapping[str, str | int]

ROLES = ("user", "item", "rating")
MOST_COLUMNS = 10_000
PEOPLE = ("user", "reviewer", "customer")
THINGS = ("item", "movie", "product", "prod", "business", "book")
RARER_PEOPLE = ("member", "rater", "visitor", "steam")
RARER_THINGS = (
    *("anime", "app", "artist", "beer", "course", "film", "game", "gmap", "hotel", "joke"),
    *("place", "recipe", "restaurant", "song", "track", "venue", "video"),
)
# A later set counts only if the header has no name from an earlier one.
USUAL_NAMES = {
    "user": [
        {"uid", *PEOPLE, *(f"{name}id" for name in PEOPLE)},
        {f"{name}id" for name in RARER_PEOPLE},
        {"username"},
    ],
    "item": [
        {"iid", "asin", "isbn", *THINGS, *(f"{name}id" for name in THINGS)},
        {"parentasin", *(f"{name}id" for name in RARER_THINGS)},
    ],
    "rating": [{"rating", "ratings", "overall", "stars", "score", "starrating", "bookrating"}],
}
TIME_NAMES = (
    *("timestamp", "unixreviewtime", "unixtimestamp", "unixtime", "ratingtimestamp", "datetime"),
    *("date", "time", "reviewdate", "ratingdate", "reviewtime", "ratedat", "createdat", "ts"),
)
DATE_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
CLOCK_NAMES = ("time", "timeofday", "hour", "clock")
TIME_OF_DAY = re.compile(r"\s*[0-9]{1,2}:[0-9]{2}")
# Columns that may well hold zeros and ones, and say nothing of a click.
NO_CLICK = re.compile(r".*((?<!pa)id|index|position|rank|year|month|week|day|hour|minute|second)")
LABEL_NAMES = ("label", "labels", "corrupted", "filtered", "fraud", "spam", "helpful")
NUMBER = re.compile(r"[+-]?([0-9]++[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]{1,3})?")
GAPS = {"", "?", "-", "na", "n/a", "nan", "none", "null", "\\n"}
TRUTHS = dict.fromkeys(("true", "t", "yes", "y"), 1.0) | dict.fromkeys(
    ("false", "f", "no", "n"), 0.0
)
IF_IMPLICIT = "If every row is itself a click or a purchase, `implicit: true` counts each as a 1."


class ReadOptions(NamedTuple):
    """A data set's settings for the reader. Where one is None, the content decides."""

    given: Given
    roles: tuple[str, ...]  # The columns that must be found
    time: bool  # Whether a column of times is sought too
    header: bool | None
    quotes: bool | None
    implicit: bool | None
    unrated: float | None
    date_order: str | None


def read_options(settings: Mapping[str, Any], time: bool = False) -> ReadOptions:
    switches = {name: settings.get(name) for name in ("header", "quotes", "implicit")}
    for name, value in switches.items():
        if not isinstance(value, bool | np.bool_ | None):
            raise LocudError(f"{name} must be true or false, not {value!r}.")
    header, quotes, implicit = (None if on is None else bool(on) for on in switches.values())
    if (unrated := settings.get("unrated")) is not None:
        unrated = real_number("unrated", unrated)
    if (order := settings.get("date_order")) not in (None, *DATE_ORDERS):
        raise unknown("date_order", order, DATE_ORDERS)
    given = given_columns(settings, time)
    roles = ROLES[:2] if implicit and unrated is None and "rating" not in given else ROLES
    return ReadOptions(given, roles, time, header, quotes, implicit, unrated, order)


def given_columns(settings: Mapping[str, Any], time: bool) -> Given:
    if not isinstance(columns := settings.get("columns"), Mapping | None):
        raise LocudError(f"columns must map user, item or rating to a column, not be {columns!r}.")
    given = dict(columns or {})
    for role in given:
        if role not in (*ROLES, "time"):
            raise unknown("key of columns", role, (*ROLES, "time"))
    # Amazon's and Yelp's `labels` name a rule, and not a column.
    if settings.get("kind", "ratings") == "ratings" and settings.get("labels") is not None:
        given["label"] = settings["labels"]
    for role, column in given.items():
        if not (isinstance(column, str) or (type(column) is int and column >= 1)):
            raise LocudError(
                f"The {role} column must be a name or a position from 1, not {column!r}."
            )
    return {role: column for role, column in given.items() if time or role != "time"}


def number(text: str) -> float | None:
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    value = float(text.replace(",", ".")) if NUMBER.fullmatch(text) else math.inf
    return value if abs(value) < 1e150 else None


def check_width(width: int) -> None:
    if width > MOST_COLUMNS:
        raise LocudError(
            f"there are {width:,} columns, and the limit is {MOST_COLUMNS:,}. Write one rating a "
            "line, as user,item,rating."
        )


def is_gap(text: str) -> bool:
    return text.strip().casefold() in GAPS


@lru_cache(MOST_COLUMNS)
def normalised(name: str) -> str:
    """A name without case, spacing, punctuation or RecBole's type, as in `user_id:token`."""
    return re.sub(r":(token|float)\s*$|[\W_]", "", name.casefold())


def named(header: list[str], role: str, options: ReadOptions) -> list[int]:
    """The columns whose name fits the role: the name asked for, or else the usual ones."""
    name, names = options.given.get(role), list(map(normalised, header))
    if isinstance(name, str):
        exact = [i for i, cell in enumerate(header) if cell.strip() == name]
        return exact or [i for i, cell in enumerate(names) if cell == normalised(name) != ""]
    fits = ([i for i, cell in enumerate(names) if cell in usual] for usual in USUAL_NAMES[role])
    return next(filter(None, fits), [])


def header_positions(
    header: list[str], options: ReadOptions, cells: Callable[[int], list[str]]
) -> dict[str, int]:
    """`cells` gives a column's first values."""
    positions: dict[str, int] = {}
    for role in dict.fromkeys([*options.roles, *options.given]):
        given = options.given.get(role)
        found = [given - 1] if isinstance(given, int) else named(header, role, options)
        setting = "labels: NAME" if role == "label" else f"columns: {{{role}: NAME}}"
        if not found:
            asked = f" named {given!r}" if given else ""
            more = f" {advice_without_ratings(header, positions, cells)}" * (
                role == "rating" and not given
            )
            raise LocudError(
                f"there is no {role} column{asked} among {listed(header)}. "
                f"Name it with `{setting}`.{more}"
            )
        if len(found) > 1:
            raise LocudError(
                f"the {role} column could be any of {listed([header[i] for i in found])}. "
                f"Choose with `{setting}`, or by position."
            )
        positions[role] = found[0]
    spare = [(i, normalised(name)) for i, name in enumerate(header) if i not in positions.values()]
    if "label" not in options.given:
        for position, name in spare:
            if name in LABEL_NAMES:
                positions.setdefault(name, position)
    if options.time and (times := [(TIME_NAMES.index(n), i) for i, n in spare if n in TIME_NAMES]):
        positions.setdefault("time", min(times)[1])
    clocks = [i for i, name in spare if name in CLOCK_NAMES and i != positions.get("time")]
    if "time" in positions and clocks and all(map(TIME_OF_DAY.match, cells(clocks[0]))):
        positions["time of day"] = clocks[0]
    return checked_positions(positions, len(header))


def advice_without_ratings(
    header: list[str], taken: dict[str, int], cells: Callable[[int], list[str]]
) -> str:
    """`implicit` would count a row that says "no click" as a click."""
    spare = [i for i, name in enumerate(header) if i not in taken.values() and name.strip()]
    spare = [i for i in spare if normalised(header[i]) not in TIME_NAMES]
    spare = [i for i in spare if not NO_CLICK.fullmatch(normalised(header[i]))]
    offers = [header[i].strip() for i in spare if says_yes_or_no(cells(i))]
    if not offers:
        return IF_IMPLICIT
    name = min(offers, key=lambda name: normalised(name) in LABEL_NAMES)
    shown = name if re.fullmatch(r"[^\W\d][\w -]*", name) else repr(name)
    return (
        f"If {name!r} says whether the user took the item, set `columns: {{rating: {shown}}}` "
        "with `threshold: 0`."
    )


def says_yes_or_no(cells: list[str]) -> bool:
    """Flags that are not all set, or counts of which many are 0."""
    texts = [cell.strip().casefold() for cell in cells if not is_gap(cell)]
    values = [TRUTHS.get(text, number(text)) for text in texts]
    if not values or any(value is None or value % 1 for value in values):
        return False
    is_index = len(values) > 2 and values == list(range(len(values)))
    are_flags = set(values) <= {-1, 0, 1} and set(values) != {1}
    return are_flags or (5 * values.count(0) >= len(values) and not is_index)


def headerless_positions(width: int, options: ReadOptions) -> dict[str, int]:
    """Without a header, the user, the item and the rating come first unless told otherwise."""
    positions = {role: position for position, role in enumerate(options.roles)}
    for role, given in options.given.items():
        if isinstance(given, str):
            raise LocudError(
                f"no header names the {role} column {given!r}. "
                "In a file without a header, give its position from 1."
            )
        positions[role] = given - 1
    return checked_positions(positions, width)


def checked_positions(positions: dict[str, int], width: int) -> dict[str, int]:
    taken: dict[int, str] = {}
    for role, position in positions.items():
        if position >= width:
            more = f" {IF_IMPLICIT}" if role == "rating" and width == 2 else ""
            raise LocudError(
                f"there is no {role} column: it would be column {position + 1} of {width}.{more}"
            )
        if taken.setdefault(position, role) != role:
            raise LocudError(
                f"column {position + 1} would be both the {taken[position]} and the {role}. "
                "Give all three in `columns`."
            )
    return positions


def origins(positions: dict[str, int], header: list[str] | None = None) -> dict[str, str]:
    """Each column as the log and the report name it."""
    return {
        role: repr(header[i].strip()[:40]) if header and header[i].strip() else f"column {i + 1}"
        for role, i in positions.items()
    }


def listed(names: list[str]) -> str:
    shown = ", ".join(repr(name.strip()[:40]) for name in names[:15])
    return shown + (", ..." if len(names) > 15 else "")
