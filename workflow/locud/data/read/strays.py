"""Headers and comments that were read as rows. Without ratings, no word gives them away."""

import re
from collections.abc import Callable

import numpy as np

from locud.data.read.columns import ROLES, USUAL_NAMES, Wanted, listed, plain
from locud.data.read.headers import DIGIT, MARK, SPACED
from locud.data.read.table import Column, Table

NAMES = {name for role in ROLES for names in USUAL_NAMES[role] for name in names}
NAMES |= {"str", "string", "text", "object", "int", "integer"}  # A second row may give the types.
NUMBERED_NAME = re.compile(r"(\D+)[0-9]{1,2}")  # V1, col_2
MOST_STRAYS = 3  # With more different words than this, a column's ids may be words.


def check_first_row(table: Table, first: list[str], wanted: Wanted) -> None:
    """A header in any language has only words, which no rating shares."""
    if wanted.header is not None or "rating" in table.columns or len(table.lines) < 2:
        return
    ids = table.columns["user"], table.columns["item"]
    is_apart = np.array_equal(*(codes == codes[0] for _, codes in ids))
    if is_apart and (are_names(first, ids) or heads_numbers(ids)):
        raise table.error_at(
            0,
            f"this may be a header or a rating: {listed(first)}. If it is a header, name the "
            "columns, as in `columns: {user: NAME, item: NAME}`, or give their positions with "
            "`header: true`. If it is a rating, set `header: false`.",
        )


def are_names(first: list[str], ids: tuple[Column, Column]) -> bool:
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


def check_no_strays(table: Table) -> None:
    """Files that were joined end to end have the header of each."""
    ids = table.columns["user"], table.columns["item"]
    names = NAMES | {plain(origin) for origin in table.origins.values()}

    def is_name(text: str) -> bool:
        return plain(text) in names

    if "rating" in table.columns:
        headers = rows_with(
            lambda text: text[:1].isalpha() and is_name(text), table.columns["rating"]
        )
    else:
        headers = rows_with(is_name, ids[0]) & rows_with(is_name, ids[1])
        headers |= odd_rows(DIGIT.search, *ids) | odd_rows(str.isdecimal, *ids)
        # An item may be called "# 1 Hits", but then its user has others.
        marked_items = keep_apart(rows_with(SPACED.match, ids[1]), *ids)
        tagged = rows_with(lambda text: MARK.match(text) and not DIGIT.search(text), ids[0])
        comments = rows_with(SPACED.match, ids[0]) | marked_items
        if len(np.unique(ids[0].codes[tagged])) == 1:
            comments |= keep_apart(tagged, *ids)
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
    if not any(0 < marks.sum() <= MOST_STRAYS and marks.mean() < 0.5 for marks in odd):
        return np.zeros(len(users.codes), bool)
    return keep_apart(odd[0][users.codes] & odd[1][items.codes], users, items)


def keep_apart(rows: np.ndarray, users: Column, items: Column) -> np.ndarray:
    """Those of the marked rows whose user and item are in no other row."""
    for values, codes in (users, items) if rows.any() else ():
        rows = rows & (np.bincount(codes[~rows], minlength=len(values)) == 0)[codes]
    return rows


def rows_with(test: Callable[[str], object], column: Column) -> np.ndarray:
    return np.array([bool(test(text)) for text in column.values])[column.codes]
