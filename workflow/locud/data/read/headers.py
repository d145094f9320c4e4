"""Headers that are no plain row of names: inside a comment, or shorter than the rows."""

import re
from itertools import takewhile

from locud.data.read.columns import ReadOptions, listed, named, number
from locud.data.read.guess import Cells, counts_rows, is_time, numbers, setting, unlike_ids
from locud.data.read.records import SEPARATORS
from locud.errors import LocudError

MARK = re.compile(r"\s*([#%]+|//+|--+(?=\s))")
SPACED = re.compile(MARK.pattern + r"(\s|$)")
INDEX_NAME = re.compile(r"#[,;|\t].*\w")
LONGEST_COMMENT = 10_000  # Characters in which names of columns are sought
DIGIT = re.compile(r"[0-9]")
LEAD_IN = re.compile(r"^\s*+[\w ]++(:(?!:|token|float)|=)\s*")  # As in "Columns: user item"
BETWEEN_NAMES = re.compile(r"::|[,;|\t]")
NO_ID = re.compile(r"[0-9]+\.0|(9|1[0-7])[0-9]{8}([0-9]{3})?")  # A float, or a Unix time
# Words of a title, and of KONECT's first line.
PROSE = re.compile(
    r"a|an|and|at|by|for|from|in|is|my|of|on|our|the|to|with|data(set)?|file|sample|bip|a?sym",
    re.IGNORECASE,
)


def leading_comments(lines: list[str], options: ReadOptions) -> dict[int, str]:
    """By line number. An id may start with a comment's mark, and so may the name of an index."""
    filled = [(line, text) for line, text in enumerate(lines, 1) if text.strip()]
    leading = [text for _, text in takewhile(lambda entry: MARK.match(entry[1]), filled)]
    later = [text for _, text in filled[len(leading) :] if text not in leading]
    are_ids = not later or any(MARK.match(text) and not SPACED.match(text) for text in later)
    comments = {}
    for line, text in filled[: len(leading)]:
        if INDEX_NAME.match(text) and text.count(text[1]) == filled[-1][1].count(text[1]):
            break
        if not SPACED.match(text):
            is_rated = any(number(cell) is not None for cell in re.split(r"::|[\s,;|]", text))
            is_row = any(
                separator in text and text.count(separator) == filled[-1][1].count(separator)
                for separator in SEPARATORS
            )
            if is_row and (is_rated or are_ids or options.header is False):
                break
        comments[line] = text[:LONGEST_COMMENT]
    return comments


def names_in(comment: str, separator: str) -> list[str]:
    """A comment's words, as a header's would be split. It need not use the rows' separator."""
    text = LEAD_IN.sub("", MARK.sub("", comment, count=1)).strip(" \n#")
    if separator in text.strip() and separator != " ":
        names = text.split(separator)
    else:
        names = BETWEEN_NAMES.split(text.strip()) if BETWEEN_NAMES.search(text) else text.split()
    return [name.strip(" \t\"'") for name in names]


def commented_header(
    comment: str, separator: str, width: int, options: ReadOptions
) -> list[str] | None:
    """The comment's names, if it has one for each column, and the user and the item among them."""
    names = names_in(comment, separator)
    is_list = len(names) == width or (separator != " " and separator in comment)
    return names if is_list and all(named(names, r, options) for r in ("user", "item")) else None


def check_comment(comment: str, separator: str, width: int, options: ReadOptions) -> None:
    """Refuse to guess at the columns below a comment that may say otherwise."""
    if {"user", "item"} <= options.given.keys():
        return
    words = re.findall(r"[^\W\d]\w*", comment)
    places = {role: found[0] for role in options.roles if (found := named(words, role, options))}
    # "Ratings of ..." starts many a title.
    if "rating" in places and words[places["rating"]].casefold() == "ratings":
        del places["rating"]
    spoken = sorted(places, key=places.__getitem__)
    names, is_separated = names_in(comment, separator), bool(BETWEEN_NAMES.search(comment))
    if spoken != list(places):
        order = [*spoken, *(role for role in options.roles if role not in spoken)]
        likeliest = tuple(map(order.index, options.roles))
    elif not {"user", "item"} <= places.keys() and are_names(names, width, is_separated):
        likeliest = (0, 1, 2)
    else:
        return
    raise LocudError(
        f"this comment may name the columns: {' '.join(comment.split())[:80]!r}. "
        f"Add `{setting(likeliest, options)}` with the right positions. "
        "If it is no comment, set `header: false`."
    )


def are_names(names: list[str], width: int, separated: bool) -> bool:
    """Whether they read like names of columns in any language, and not like a sentence."""
    words = [word for name in names for word in name.split()]
    if not all(names) or not all(re.match(r"[^\W\d]", word) for word in words):
        return False
    if not (len(names) == width or (separated and 1 < len(names) < width)):
        return False
    is_sentence = len(words) > 2 and words[0].istitle() and "".join(words[1:]).islower()
    return (separated and words == names) or not (is_sentence or any(map(PROSE.fullmatch, words)))


def widened(
    names: list[str], rows: list[list[str]], separator: str, options: ReadOptions
) -> list[str]:
    """A header with an empty name for each further field that all the rows have."""
    widths = {len(row) for row in rows}
    if len(widths) != 1 or not any(cell.strip() for row in rows for cell in row[len(names) :]):
        return names
    columns = [[cell.strip() for cell in column] for column in zip(*rows, strict=True)]
    extra = len(columns) - len(names)
    used = {role: at[0] for role in options.roles if (at := named(names, role, options))}
    # R and pandas' to_string give the index no name. With commas, the extra field may be decimals.
    is_index = extra == 1 and separator != "," and counts_rows(columns[0])
    if is_index and all(columns[-1]) and could_hold(columns[1:], used):
        return ["", *names]
    is_given = all(isinstance(options.given.get(role), int) for role in options.roles)
    if not is_given and (cause := why_shifted(columns, extra, used, separator)):
        raise LocudError(
            f"the header has {len(names)} names, but the rows have {len(columns)} fields, and "
            f"{cause}. Name every column, or add `{setting((0, 1, 2), options)}` with the right "
            f"positions. The first row is {listed(rows[0])}."
        )
    return [*names, *[""] * extra]


def why_shifted(
    columns: list[Cells], extra: int, used: dict[str, int], separator: str
) -> str | None:
    """Why the `extra` fields that have no name may be other than the last."""
    last = len(columns) - extra - 1
    # The last name may stand for a whole vector.
    is_list = last not in used.values() and all(
        number(cell) is not None for column in columns[last:] for cell in column
    )
    if separator == "," and "rating" in used:
        has_points = any("." in cell and number(cell) for column in columns for cell in column)
        after = columns[used["rating"] + 1]
        if not has_points and all(re.fullmatch(r"[0-9]{1,3}", cell) for cell in after):
            return "the rating may have a decimal comma"
    if could_hold(columns[extra:], used) and not (is_list and extra > 1):
        return "the first may be an index"
    ids = [cell for role in used.keys() - {"rating"} for cell in columns[used[role]]]
    # A split id before the rating would put a word in its place.
    is_guarded = "rating" in used and used["rating"] == max(used.values())
    if separator in (",", " ") and not (is_list or is_guarded or all(map(DIGIT.search, ids))):
        return "an id may have been split"
    return None


def could_hold(columns: list[Cells], used: dict[str, int]) -> bool:
    """Whether these columns would pass for the ids and the rating."""
    ids = [columns[at] for role, at in used.items() if role != "rating"]
    if any(map(unlike_ids, ids)):
        return False
    if "rating" in used:
        return bool(numbers(ratings := columns[used["rating"]])) and not is_time(ratings)
    return not any(all(map(NO_ID.fullmatch, cells)) for cells in ids)
