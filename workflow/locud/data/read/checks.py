"""Signs of a misreading that show only once the whole file has been read."""

import re

import numpy as np

from locud.data.prepare.selection import latest
from locud.data.read.columns import Wanted, number
from locud.data.read.guess import ENOUGH, PERCENT, STARS, Doubt
from locud.data.read.table import Table
from locud.errors import LocudError

# A spreadsheet shows a number of twelve digits or more like this, and saves what it shows.
ROUNDED_ID = re.compile(r"[1-9][.,][0-9]{1,5}E\+(1[1-9]|2[0-9])")
HALF_CHARACTER = re.compile(r"[\ud800-\udfff]")  # JSON can spell one, and UTF-8 cannot.
TOTALS = {"total", "totals", "grand total", "sum", "summe", "gesamt", "totale", "итого", "合计"}
# The Netflix Prize, movies first, has 27 users a movie and a median of 561 ratings.
SWAPPED_RATIO, SWAPPED_ACTIVITY, SWAPPED_USERS = 20, 200, 50
BY_CHANCE = 1e-4


def check_ids(table: Table, role: str) -> None:
    def check(text: str) -> bool:
        if not text:
            raise LocudError(f"the {role} is empty.")
        if "\n" in text:
            raise LocudError(f"the {role} {text[:40]!r} spans lines. Is a quote left open?")
        if not text.isascii() and HALF_CHARACTER.search(text):
            raise LocudError(f"the {role} {text[:40]!a} holds half a character.")
        if "E+" in text and ROUNDED_ID.fullmatch(text):
            raise LocudError(
                f"the {role} {text!r} was rounded by a spreadsheet, which merges different "
                f"{role}s. Export the ids as text."
            )
        return True

    table.parse(role, check)


def check_no_total(table: Table) -> None:
    users, codes = table.columns["user"]
    if users[codes[-1]].casefold() in TOTALS and codes[-1] not in codes[:-1]:
        raise table.error_at(-1, "this looks like a row of totals. Delete it.")


def check_no_averages(table: Table) -> None:
    """Ratings joined with a table of items or of users often keep its average as `rating`."""
    roles = [role for role in ("item", "user") if fixes_rating(table, role)]
    if len(roles) == 1:  # An average follows only one of them.
        raise LocudError(
            f"{table.path}: the rating ({table.origins['rating']}) is the same whenever the "
            f"{roles[0]} is, like the {roles[0]}'s average. Give the column of each user's own "
            "rating of the item, or this one if it is right, with `columns: {rating: ...}`."
        )


def fixes_rating(table: Table, role: str) -> bool:
    """Whether each id has one rating throughout, and that is not by chance."""
    (values, ids), ratings = table.columns[role], table.columns["rating"].codes
    of_id = np.empty(len(values), ratings.dtype)
    of_id[ids] = ratings
    if not np.array_equal(of_id[ids], ratings):
        return False
    # A row that stands twice proves nothing.
    distinct = latest(table.columns["user"].codes, table.columns["item"].codes)
    repeats = np.bincount(ids[distinct]) - 1
    shares = np.bincount(ratings[distinct])[of_id] / distinct.sum()
    return bool(repeats.sum() >= ENOUGH and repeats @ np.log(shares) < np.log(BY_CHANCE))


def check_size_line(table: Table, promised: int | None, guessed: bool) -> None:
    """A line that gives the numbers of users, items and ratings must be true, and is no rating."""
    count = len(table.lines)
    if promised is not None and promised != count:
        raise LocudError(f"{table.path} declares {promised:,} ratings, but holds {count:,}.")
    if promised is None and count > STARS + 1 and "rating" in table.columns:
        values, codes = table.columns["rating"]
        first, *others = (number(values[code]) or 0 for code in (codes[0], *np.unique(codes[1:])))
        # In the head of a file, or a part of it, the line promises more rows than there are.
        is_excerpt = guessed and first > max(count, PERCENT) and max(others) <= STARS
        if is_excerpt or first == count - 1 > 2 * max(others):
            cause = "this looks like the numbers of users, items and ratings. Delete it."
            raise table.error_at(0, cause)


def check_guess(table: Table, wanted: Wanted) -> None:
    """The first rows of a sorted file may support a guess that the rest belies."""
    users, items = table.columns["user"], table.columns["item"]
    if (
        "rating" in wanted.roles
        and "rating" not in wanted.given
        and np.mean(np.abs(table.ratings()) > PERCENT) > 0.5
    ):
        cause, likeliest = "the third column looks like an id or a count, not a rating", (0, 2, 1)
    elif (
        not {"user", "item"} & wanted.given.keys()
        and len(items.values) / SWAPPED_RATIO >= len(users.values) >= SWAPPED_USERS
        and np.median(np.bincount(users.codes)) >= SWAPPED_ACTIVITY
    ):
        counts = f"{len(users.values):,} ids and the second {len(items.values):,}"
        cause, likeliest = f"the first column has {counts}, like items and users", (1, 0, 2)
    else:
        return
    first = [values[codes[0]] for values, codes in map(table.columns.__getitem__, wanted.roles)]
    raise table.error_at(0, Doubt(cause, likeliest).message(first, wanted))
