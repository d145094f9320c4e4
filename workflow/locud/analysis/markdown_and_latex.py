"""A view as Markdown, under the notes that qualify it, or as a bare LaTeX `tabular`."""

import re

import pandas as pd
from tabulate import LATEX_ESCAPE_RULES, tabulate

# After a row's end, LaTeX would read a bare [ or * as part of that command.
LATEX = str.maketrans(
    LATEX_ESCAPE_RULES
    | {"|": r"\textbar{}", "`": r"\`{}", "[": "{[}", "*": "{*}", "†": r"$\dagger$"}
)
NUMBERS = re.compile(r"[-+\d.,%\[\]()*?= ]*")


def alignment(view: pd.DataFrame) -> list[str]:
    are_numbers = [all(map(NUMBERS.fullmatch, cells)) for _, cells in view.items()]
    return ["right" if is_number else "left" for is_number in are_numbers]


def markdown(view: pd.DataFrame, notes: list[str]) -> str:
    def escaped(text: str) -> str:
        return re.sub(r"([\\`*_|<>&~$]|\](?=[(\[]))", r"\\\1", " ".join(text.split()))

    cells = [list(map(escaped, row)) for row in view.itertuples(index=False)]
    table = tabulate(cells, list(map(escaped, view.columns)), "github", disable_numparse=True)
    return (
        "\n\n".join([table if cells else "No runs give this table.", *map(escaped, notes)]) + "\n"
    )


def latex(view: pd.DataFrame) -> str:
    def escaped(text: str) -> str:
        safe = " ".join(text.split()).translate(LATEX)
        return safe.replace("-", "$-$") if NUMBERS.fullmatch(text) else safe

    def line(cells: list[str]) -> str:
        """A lone cell spans the rest: a heading, or in parentheses a remark on the row above."""
        if len(filled := list(filter(None, cells))) == 1 and not cells[-1]:
            place, indent = cells.index(text := filled[0]), r"\quad\footnotesize" * (text[0] == "(")
            side = "l" if place else "@{}l"
            cells[place:] = [
                rf"\multicolumn{{{len(cells) - place}}}{{{side}}}{{{indent}\itshape {text}}}"
            ]
        return " & ".join(cells) + r" \\"

    rows = [line(list(map(escaped, row))) for row in [view.columns, *view.to_numpy()]]
    columns = "".join(side[0] for side in alignment(view)) or "l"
    body = [r"\toprule", rows[0], r"\midrule", *rows[1:], r"\bottomrule"] if view.size else []
    return "\n".join([rf"\begin{{tabular}}{{@{{}}{columns}@{{}}}}", *body, r"\end{tabular}", ""])
