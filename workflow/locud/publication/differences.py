"""Where two versions of a table differ, beyond the rounding of their numbers."""

import difflib
import math

import pandas as pd

from locud.publication.contents import rows_of


def differing_rows(
    published: pd.DataFrame, ours: pd.DataFrame, relative: float, absolute: float
) -> list[tuple[int, str]]:
    """Each one's place in the published table, from 0, and how it differs."""
    if list(published) != list(ours):
        return [(-1, f"the columns are {', '.join(published)}, and should be {', '.join(ours)}")]
    theirs, mine = (list(map(tuple, rows_of(table))) for table in (published, ours))
    spans = [(0, len(theirs), 0, len(mine))]
    if len(theirs) != len(mine):  # So that one missing row does not shift all the rest.
        matcher = difflib.SequenceMatcher(None, theirs, mine, autojunk=False)
        spans = [step[1:] for step in matcher.get_opcodes() if step[0] != "equal"]
    found = []
    for start, end, my_start, my_end in spans:
        pairs = list(zip(theirs[start:end], mine[my_start:my_end], strict=False))
        for at, (old, new) in enumerate(pairs, start):
            if old != new and (cells := changes(list(ours), old, new, relative, absolute)):
                found.append((at, "; ".join(cells)))
        beyond = start + len(pairs)
        found += [(at, "this row should not be there") for at in range(beyond, end)]
        lost = mine[my_start + len(pairs) : my_end]
        found += [(beyond, f"the row {','.join(row)} is missing") for row in lost]
    return found


def changes(
    columns: list[str], old: tuple[str, ...], new: tuple[str, ...], relative: float, absolute: float
) -> list[str]:
    return [
        f"{column} is {theirs or 'empty'}, and comes out as {mine or 'empty'}"
        for column, theirs, mine in zip(columns, old, new, strict=True)
        if theirs != mine and not is_close(theirs, mine, relative, absolute)
    ]


def is_close(text: str, other: str, relative: float, absolute: float) -> bool:
    try:
        return math.isclose(float(text), float(other), rel_tol=relative, abs_tol=absolute)
    except ValueError:
        return False
