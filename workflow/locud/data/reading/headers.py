"""Headers that are no plain row of names: inside a comment, or shorter than the rows."""

import re

from locud.data.reading.columns import Wanted, listed, named, number
from locud.data.reading.guess import counts_rows, setting
from locud.errors import LocudError

MARK = re.compile(r"\s*([#%]+|//+|--+(?=\s))")
SPACED = re.compile(MARK.pattern + r"(\s|$)")
DIGIT = re.compile(r"[0-9]")
LEAD_IN = re.compile(r"^\s*[\w ]+(:(?!:|token|float)|=)\s*")  # As in "Columns: user item"
BETWEEN_NAMES = re.compile(r"::|[,;|\t]")
# Words of a title, and of KONECT's first line.
PROSE = re.compile(
    r"a|an|and|at|by|for|from|in|is|my|of|on|our|the|to|with|data(set)?|file|sample|bip|a?sym",
    re.IGNORECASE,
)


def names_in(comment: str, separator: str) -> list[str]:
    """A comment's words, as a header's would be split. It need not use the rows' separator."""
    text = LEAD_IN.sub("", MARK.sub("", comment, count=1)).strip(" \n#")
    if separator in text.strip() and separator != " ":
        names = text.split(separator)
    else:
        names = BETWEEN_NAMES.split(text.strip()) if BETWEEN_NAMES.search(text) else text.split()
    return [name.strip(" \t\"'") for name in names]


def commented_header(comment: str, separator: str, width: int, wanted: Wanted) -> list[str] | None:
    """The comment's names, if it has one for each column, and the user and the item among them."""
    names = names_in(comment, separator)
    is_list = len(names) == width or (separator != " " and separator in comment)
    return names if is_list and all(named(names, r, wanted) for r in ("user", "item")) else None


def check_comment(comment: str, separator: str, width: int, wanted: Wanted) -> None:
    """Refuse to guess at the columns below a comment that may say otherwise."""
    if {"user", "item"} <= wanted.given.keys():
        return
    words = re.findall(r"[^\W\d]\w*", comment)
    places = {role: found[0] for role in wanted.roles if (found := named(words, role, wanted))}
    # "Ratings of ..." starts many a title.
    if "rating" in places and words[places["rating"]].casefold() == "ratings":
        del places["rating"]
    spoken = sorted(places, key=places.__getitem__)
    names = names_in(comment, separator)
    if len(spoken) > 1 and spoken != list(places):
        order = [*spoken, *(role for role in wanted.roles if role not in spoken)]
        likeliest = tuple(map(order.index, wanted.roles))
    elif len(names) == width and are_names(names, bool(BETWEEN_NAMES.search(comment))):
        likeliest = (0, 1, 2)
    else:
        return
    raise LocudError(
        f"this comment may name the columns: {listed(names)}. Give their positions, as in "
        f"`{setting(likeliest, wanted)}`. If it is no comment, set `header: false`."
    )


def are_names(names: list[str], separated: bool) -> bool:
    """Whether they read like names of columns in any language, and not like a sentence."""
    words = [word for name in names for word in name.split()]
    if not all(re.match(r"[^\W\d]", word) for word in words) or not all(names):
        return False
    if len(words) > len(names) or not separated:
        return not any(map(PROSE.fullmatch, words)) and len({n[0].isupper() for n in names}) == 1
    return True


def widened(names: list[str], rows: list[list[str]], separator: str, wanted: Wanted) -> list[str]:
    """A header with an empty name for each further field that all the rows have."""
    widths = {len(row) for row in rows}
    if len(widths) != 1 or not any(cell.strip() for row in rows for cell in row[len(names) :]):
        return names
    columns = [[cell.strip() for cell in column] for column in zip(*rows, strict=True)]
    extra = len(columns) - len(names)
    # R and pandas' to_string give the index no name. With commas, the extra field may be decimals.
    if extra == 1 and separator != "," and counts_rows(columns[0]) and all(columns[-1]):
        return ["", *names]
    if not all_by_position(wanted) and (doubt := shift(names, columns, separator, wanted)):
        raise LocudError(
            f"the header has {len(names)} names, but the rows have {len(columns)} fields, and "
            f"{doubt}. Name every column, or give positions as in "
            f"`{setting((0, 1, 2), wanted)}`. The first row is {listed(rows[0])}."
        )
    return [*names, *[""] * extra]


def all_by_position(wanted: Wanted) -> bool:
    return all(isinstance(wanted.given.get(role), int) for role in wanted.roles)


def shift(names: list[str], columns: list[list[str]], separator: str, wanted: Wanted) -> str | None:
    """Why the fields without a name may be other than the last."""
    used = {role: at[0] for role in wanted.roles if (at := named(names, role, wanted))}
    ids = [cell for role in used.keys() - {"rating"} for cell in columns[used[role]]]
    last = len(names) - 1
    is_list = last not in used.values() and all(
        number(cell) is not None for column in columns[last:] for cell in column
    )
    if len(set(columns[0])) == len(columns[0]) and len(columns) == len(names) + 1:
        return "the first may be an index"
    if separator == "," and "rating" in used:
        has_points = any("." in cell and number(cell) for column in columns for cell in column)
        after = columns[used["rating"] + 1]
        if not has_points and all(re.fullmatch(r"[0-9]{1,3}", cell) for cell in after):
            return "the rating may have a decimal comma"
    # A split id before the rating would put a word in its place.
    is_guarded = "rating" in used and used["rating"] == max(used.values())
    if separator in (",", " ") and not (is_list or is_guarded or all(map(DIGIT.search, ids))):
        return "an id may have been split"
    return None
