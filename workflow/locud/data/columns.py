"""Which column holds what, and what counts as a number."""

import re
from collections.abc import Mapping

from locud.errors import LocudError, unknown

# A column is given by its name in the header, or by its position from 1.
Wanted = Mapping[str, str | int]

ROLES = ("user", "item", "rating")
PEOPLE = ("user", "reviewer", "customer")
THINGS = ("item", "movie", "product", "prod", "business", "book")
USUAL_NAMES = {
    "user": {"uid", *PEOPLE, *(f"{name}id" for name in PEOPLE)},
    "item": {"iid", "asin", "isbn", *THINGS, *(f"{name}id" for name in THINGS)},
    "rating": {"rating", "ratings", "overall", "stars", "score", "starrating", "bookrating"},
}
LABEL_NAMES = ("label", "labels", "corrupted", "filtered", "fraud", "spam", "helpful")
NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]{1,2})?")


def number(text: str) -> float | None:
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    return float(text.replace(",", ".")) if NUMBER.fullmatch(text) else None


def plain(name: str) -> str:
    """A name without case, spacing, punctuation or RecBole's type, as in `user_id:token`."""
    return re.sub(r":(token|float)\s*$|[\W_]", "", name.casefold())


def checked(columns: Wanted | None, labels: str | int | None) -> Wanted:
    """The columns that the caller names, by role."""
    if columns is not None and not isinstance(columns, Mapping):
        raise LocudError(f"columns must map user, item or rating to a column, not be {columns!r}.")
    for role in columns or {}:
        if role not in ROLES:
            raise unknown("key of columns", role, ROLES)
    wanted = {**(columns or {}), **({} if labels is None else {"label": labels})}
    for role, column in wanted.items():
        if not (isinstance(column, str) or (type(column) is int and column >= 1)):
            raise LocudError(
                f"The {role} column must be a name or a position from 1, not {column!r}."
            )
    return wanted


def named(header: list[str], role: str, wanted: Wanted) -> list[int]:
    """The columns whose name fits the role: the name asked for, or else the usual ones."""
    name = wanted.get(role)
    if isinstance(name, str):
        exact = [i for i, cell in enumerate(header) if cell.strip() == name]
        return exact or [i for i, cell in enumerate(header) if plain(cell) == plain(name) != ""]
    return [i for i, cell in enumerate(header) if plain(cell) in USUAL_NAMES[role]]


def header_positions(header: list[str], wanted: Wanted) -> dict[str, int]:
    positions = {}
    for role in dict.fromkeys([*ROLES, *wanted]):
        given = wanted.get(role)
        found = [given - 1] if isinstance(given, int) else named(header, role, wanted)
        setting = "labels: NAME" if role == "label" else f"columns: {{{role}: NAME}}"
        if not found:
            asked = f" named {given!r}" if given else ""
            raise LocudError(
                f"there is no {role} column{asked} among {listed(header)}. "
                f"Name it with `{setting}`."
            )
        if len(found) > 1:
            raise LocudError(
                f"the {role} column could be any of {listed([header[i] for i in found])}. "
                f"Choose with `{setting}`, or by position."
            )
        positions[role] = found[0]
    if "label" not in wanted:
        for position, name in enumerate(map(plain, header)):
            if name in LABEL_NAMES and position not in positions.values():
                positions.setdefault(name, position)
    return distinct(positions, len(header))


def bare_positions(width: int, wanted: Wanted) -> dict[str, int]:
    """Without a header, the user, the item and the rating come first unless told otherwise."""
    positions = {role: position for position, role in enumerate(ROLES)}
    for role, given in wanted.items():
        if isinstance(given, str):
            raise LocudError(
                f"no header names the {role} column {given!r}. "
                "In a file without a header, give its position from 1."
            )
        positions[role] = given - 1
    return distinct(positions, width)


def distinct(positions: dict[str, int], width: int) -> dict[str, int]:
    taken: dict[int, str] = {}
    for role, position in positions.items():
        if position >= width:
            raise LocudError(
                f"there is no {role} column: it would be column {position + 1} of {width}."
            )
        if taken.setdefault(position, role) != role:
            raise LocudError(
                f"column {position + 1} would be both the {taken[position]} and the {role}. "
                "Give all three in `columns`."
            )
    return positions


def listed(names: list[str]) -> str:
    shown = ", ".join(repr(name.strip()[:40]) for name in names[:15])
    return shown + (", ..." if len(names) > 15 else "")
