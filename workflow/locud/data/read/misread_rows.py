"""Signs of a misreading that show only once the whole file has been read."""

import re
from collections.abc import Callable

import numpy as np

from locud.data.prepare.selection import latest
from locud.data.read.columns import ROLES, USUAL_NAMES, ReadOptions, listed, normalised, number
from locud.data.read.guess import ENOUGH, PERCENT, STARS, Objection
from locud.data.read.headers import DIGIT, MARK, SPACED
from locud.data.read.table import Column, Table
from locud.errors import LocudError

# A spreadsheet shows a number of twelve digits or more like this, and saves what it shows.
ROUNDED_ID = re.compile(r"[1-9][.,][0-9]{1,5}E\+(1[1-9]|2[0-9])")
HALF_CHARACTER = re.compile(r"[\ud800-\udfff]")  # JSON can spell one, and UTF-8 cannot.
TOTALS = {"total", "totals", "grand total", "sum", "summe", "gesamt", "totale", "итого", "合计"}
# The Netflix Prize, movies first, has 27 users a movie and a median of 561 ratings.
SWAPPED_RATIO, SWAPPED_ACTIVITY, SWAPPED_USERS = 20, 200, 50
BY_CHANCE = 1e-4
NAMES = {name for role in ROLES for names in USUAL_NAMES[role] for name in names}
NAMES |= {"str", "string", "text", "object", "int", "integer"}  # A second row may give the types.
NUMBERED_NAME = re.compile(r"(\D+)[0-9]{1,2}")  # V1, col_2
MOST_ODD_IDS = 3  # With more different words than this, a column's ids may be words.


def check_rows(table: Table, options: ReadOptions) -> None:
    check_no_total(table)
    for role in ("user", "item"):
        check_ids(table, role)
    check_no_headers_or_comments(table)
    if "rating" in options.roles and "rating" not in options.given:
        check_no_averages(table)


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
    distinct = latest(*(column.codes for column in table.ids))
    repeats = np.bincount(ids[distinct]) - 1
    shares = np.bincount(ratings[distinct])[of_id] / distinct.sum()
    return bool(repeats.sum() >= ENOUGH and repeats @ np.log(shares) < np.log(BY_CHANCE))


def check_size_line(table: Table, declared_rows: int | None, guessed: bool) -> None:
    """A line that gives the numbers of users, items and ratings must be true, and is no rating."""
    count = len(table.lines)
    if declared_rows is not None and declared_rows != count:
        raise LocudError(f"{table.path} declares {declared_rows:,} ratings, but holds {count:,}.")
    if declared_rows is None and count > STARS + 1 and "rating" in table.columns:
        values, codes = table.columns["rating"]
        first, *others = (number(values[code]) or 0 for code in (codes[0], *np.unique(codes[1:])))
        # In the head of a file, or a part of it, the line promises more rows than there are.
        is_excerpt = guessed and first > max(count, PERCENT) and max(others) <= STARS
        if is_excerpt or first == count - 1 > 2 * max(others):
            cause = "this looks like the numbers of users, items and ratings. Delete it."
            raise table.error_at(0, cause)


def check_guess(table: Table, options: ReadOptions) -> None:
    """The first rows of a sorted file may support a guess that the rest belies."""
    users, items = table.ids
    if (
        "rating" in options.roles
        and "rating" not in options.given
        and np.mean(np.abs(table.ratings()) > PERCENT) > 0.5
    ):
        cause, likeliest = "the third column looks like an id or a count, not a rating", (0, 2, 1)
    elif (
        not {"user", "item"} & options.given.keys()
        and len(items.values) / SWAPPED_RATIO >= len(users.values) >= SWAPPED_USERS
        and np.median(np.bincount(users.codes)) >= SWAPPED_ACTIVITY
    ):
        counts = f"{len(users.values):,} ids and the second {len(items.values):,}"
        cause, likeliest = f"the first column has {counts}, like items and users", (1, 0, 2)
    else:
        return
    first = [values[codes[0]] for values, codes in map(table.columns.__getitem__, options.roles)]
    raise table.error_at(0, Objection(cause, likeliest).message(first, options))


def check_first_row(table: Table, first: list[str], options: ReadOptions) -> None:
    """A header in any language has only words, which no rating shares."""
    if options.header is not None or "rating" in table.columns or len(table.lines) < 2:
        return
    ids = table.ids
    is_apart = np.array_equal(*(codes == codes[0] for _, codes in ids))
    if is_apart and (may_name_columns(first, ids) or heads_numbers(ids)):
        raise table.error_at(
            0,
            f"this may be a header or a rating: {listed(first)}. If it is a header, name the "
            "columns, as in `columns: {user: NAME, item: NAME}`, or give their positions with "
            "`header: true`. If it is a rating, set `header: false`.",
        )


def may_name_columns(first: list[str], ids: tuple[Column, Column]) -> bool:
    if any(DIGIT.search(cell) and not NUMBERED_NAME.fullmatch(cell.strip()) for cell in first):
        return False
    stems = ((NUMBERED_NAME.fullmatch(values[codes[0]]), values) for values, codes in ids)
    # The user u1 has others like it, and the column V1 has none.
    return not any(stem and sum(t.startswith(stem[1]) for t in texts) > 1 for stem, texts in stems)


def heads_numbers(ids: tuple[Column, Column]) -> bool:
    """Whether the first row's ids are no numbers, and in one column are alone in that."""
    if any(values[codes[0]].isdecimal() for values, codes in ids):
        return False
    return any(sum(not text.isdecimal() for text in values) == 1 < len(values) for values, _ in ids)


def check_no_headers_or_comments(table: Table) -> None:
    """Files that were joined end to end have the header of each."""
    ids = table.ids
    names = NAMES | {normalised(origin) for origin in table.origins.values()}

    def is_name(text: str) -> bool:
        return normalised(text) in names

    if "rating" in table.columns:
        headers = rows_with(
            lambda text: text[:1].isalpha() and is_name(text), table.columns["rating"]
        )
    else:
        headers = rows_with(is_name, ids[0]) & rows_with(is_name, ids[1])
        headers |= odd_rows(DIGIT.search, *ids) | odd_rows(str.isdecimal, *ids)
        # An item may be called "# 1 Hits", but then its user has others.
        marked_items = isolated(rows_with(SPACED.match, ids[1]), *ids)
        tagged = rows_with(lambda text: MARK.match(text) and not DIGIT.search(text), ids[0])
        comments = rows_with(SPACED.match, ids[0]) | marked_items
        if len(np.unique(ids[0].codes[tagged])) == 1:
            comments |= isolated(tagged, *ids)
        if comments.any():
            cause = "this looks like a comment among the ratings. Delete it."
            raise table.error_at(int(comments.argmax()), cause)
    if headers.any():
        row = int(headers.argmax())
        shown = listed([values[codes[row]] for values, codes in ids])
        cause = f"this looks like a header among the ratings: {shown}. Delete it."
        raise table.error_at(row, cause)


def odd_rows(is_usual: Callable[[str], object], users: Column, items: Column) -> np.ndarray:
    """Rows of two odd ids, where nearly all the users or nearly all the items are usual."""
    odd = [np.array([not is_usual(text) for text in ids.values]) for ids in (users, items)]
    if not any(0 < marks.sum() <= MOST_ODD_IDS and marks.mean() < 0.5 for marks in odd):
        return np.zeros(len(users.codes), bool)
    return isolated(odd[0][users.codes] & odd[1][items.codes], users, items)


def isolated(rows: np.ndarray, users: Column, items: Column) -> np.ndarray:
    """Those of the marked rows whose user and item are in no other row."""
    for values, codes in (users, items) if rows.any() else ():
        rows = rows & (np.bincount(codes[~rows], minlength=len(values)) == 0)[codes]
    return rows


def rows_with(test: Callable[[str], object], column: Column) -> np.ndarray:
    return np.array([bool(test(text)) for text in column.values])[column.codes]
