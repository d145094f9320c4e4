"""The Markdown and LaTeX twins of the main tables."""

import re
from pathlib import Path

import pandas as pd
from tabulate import LATEX_ESCAPE_RULES, tabulate

from locud.analysis.folder import Tables
from locud.analysis.report.views import (
    auc_view,
    claims_view,
    datasets_view,
    regret_view,
    table_one_view,
)
from locud.storage.files import write_text

CAPTIONS = {
    "regret": "Final regret: the mean over seeds, with its 95% t interval. The oracle and random "
    "are yardsticks, not competitors. What is marked as ours is an extension, not in the paper. "
    "Under the protocol paper, alpha1 = 1 is our choice.",
    "auc": "The paper's Table 1 beside our AUCs, by round: the mean over seeds with "
    "its 95% t interval. The paper does not say whether it ranks scores or flags, so we give "
    "both. Its values stand at the same fifths of the run.",
    "table1": "The paper's Table 1, and below each row our mean AUC of the scores at the same "
    "fifths of the run. Ours have the authors' constants with alpha1 = 0.25, which we chose.",
    "claims": "Each claim's verdict, per protocol and data set, from t tests over seeds at the "
    "5% level, with Holm's correction for the claim's parts. Under the protocol paper, alpha1 = 1 "
    "is our choice.",
    "datasets": "The inputs. The gap is the smallest over all seeds.",
}
LATEX = str.maketrans(LATEX_ESCAPE_RULES | {"±": r"$\pm$", "|": r"\textbar{}", "`": r"\`{}"})
NOTHING = "No runs give this table."


def write_twins(tables: Tables, folder: Path) -> None:
    views = {
        "regret": regret_view(tables, tables["regret"]),
        "auc": auc_view(tables, tables["auc"]),
        "table1": table_one_view(tables),
        "claims": claims_view(tables["claims"]),
        "datasets": datasets_view(tables),
    }
    for name, table in views.items():
        paragraphs = [CAPTIONS[name], *tables["notes"]["note"]]
        write_text(folder / f"{name}.md", markdown(table, paragraphs))
        # A sentence per row is too wide for a page.
        narrow = table.drop(columns="Evidence", errors="ignore")
        write_text(folder / f"{name}.tex", latex(narrow, paragraphs))


def markdown(table: pd.DataFrame, paragraphs: list[str]) -> str:
    def escaped(text: str) -> str:
        return re.sub(r"([\\`*_|<>&~$]|\](?=[(\[]))", r"\\\1", " ".join(text.split()))

    cells = [[escaped(text) for text in row] for row in table.itertuples(index=False)]
    header = [escaped(text) for text in table.columns]
    body = tabulate(cells, header, "github", disable_numparse=True) if cells else NOTHING
    return "\n\n".join([*map(escaped, paragraphs), body]) + "\n"


def latex(table: pd.DataFrame, paragraphs: list[str]) -> str:
    def escaped(text: str) -> str:
        return " ".join(text.split()).translate(LATEX)

    rows = [" & ".join(map(escaped, row)) + r" \\" for row in [table.columns, *table.to_numpy()]]
    start = rf"\begin{{longtable}}{{{'l' * table.shape[1]}}}"
    lines = [start, r"\toprule", rows[0], r"\midrule", r"\endhead", *rows[1:], r"\bottomrule"]
    body = "\n".join([r"{\scriptsize", *lines, r"\end{longtable}}"]) if len(table) else NOTHING
    parts = ["% Needs the packages booktabs and longtable.", *map(escaped, paragraphs), body]
    return "\n\n".join(parts) + "\n"
