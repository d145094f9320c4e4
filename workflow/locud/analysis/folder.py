"""A study's folder of CSV tables: how they are written, and read back."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from lzma import LZMAError
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from locud.analysis.terms import NO_PROTOCOL, ORACLE, PROTOCOLS
from locud.errors import LocudError
from locud.storage.files import write_text

Tables = dict[str, pd.DataFrame]
PACKED = ".csv.xz"  # As a large table is published.

# Any other column is text if it holds no number. But `007` or `NA` can be a name.
TEXT_COLUMNS = {
    *("experiment", "case", "dataset", "protocol", "policy", "detector", "role", "scale"),
    *("claim", "variant", "verdict", "measure", "evidence", "kind", "group", "preferences"),
    *("title", "mode", "setting", "value", "topic", "note", "status", "file", "sha256"),
    *("version", "labels", "rival", "outcome", "origin", "winner", "constant", "warning"),
    *("threshold_rule", "occud_rises", "occud_ends_near", "gcud_near_half", "matches"),
    *("feedback", "attack", "regime", "weighted", "bonus", "others", "stopped", "at_best"),
    *("reference", "against", "rival_role", "order", "best_baseline", "columns", "fingerprint"),
    *("lowest_regret", "pooled_worst", "weights_help"),
    *("question", "answer", "says", "recovered", "tuned"),
    *("not_tuned_for", "switched_off", "at_chance"),
}
# A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first.
LIKE_A_FORMULA = re.compile(r"[=+@'\t\r]|-(?![\d.]+$)")


def cell(value: Any, digits: int = 6) -> str:
    if isinstance(value, str):
        return f"'{value}" if LIKE_A_FORMULA.match(value) else value
    if pd.isna(value):
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    is_whole = isinstance(value, int) or (abs(value) < 1e12 and value == int(value))
    return str(int(value)) if is_whole else f"{value:.{digits}g}"


def as_text(table: pd.DataFrame, digits: int = 6) -> pd.DataFrame:
    cells = {column: [cell(value, digits) for value in table[column].tolist()] for column in table}
    return pd.DataFrame(cells, dtype=str)


def typed(text: pd.DataFrame) -> pd.DataFrame:
    def column(name: Any, cells: pd.Series) -> pd.Series:
        is_text = name in TEXT_COLUMNS or (
            (cells != "").any() and pd.to_numeric(cells, errors="coerce").isna().all()
        )
        return cells.str.removeprefix("'") if is_text else pd.to_numeric(cells)

    columns = text.reset_index(drop=True).items()
    return pd.DataFrame({name: column(name, cells) for name, cells in columns})


def write_table(folder: Path, name: str, text: pd.DataFrame) -> None:
    write_text(folder / f"{name}.csv", text.to_csv(index=False, lineterminator="\n"))


@contextmanager
def reading(folder: Path, name: str) -> Iterator[pd.DataFrame]:
    """The table's cells as text. A failure in the block, too, names the file."""
    path = folder / f"{name}.csv"
    if not path.exists() and path.with_suffix(PACKED).exists():
        path = path.with_suffix(PACKED)
    try:
        text = pd.read_csv(path, dtype=str, keep_default_na=False)
        if text.columns[-1] != "scale" or (text["scale"].fillna("") == "").any():
            raise ValueError("it is truncated, or is not a locud table")
        yield text
    except (OSError, ValueError, EOFError, LZMAError) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        remedy = "Delete it, and the workflow makes it again; restore a published one from git."
        raise LocudError(f"Cannot read the table {path}: {cause}. {remedy}") from None


def read_text(folder: Path, name: str) -> pd.DataFrame:
    """Without `scale`, which is a fact of the whole study."""
    with reading(folder, name) as text:
        return text.drop(columns="scale")


def read_table(folder: Path, name: str) -> pd.DataFrame:
    with reading(folder, name) as text:
        return typed(text)


def where(table: pd.DataFrame, **wanted: Any) -> pd.DataFrame:
    """The rows whose columns have these values, or one of them if given a list."""
    keep = np.ones(len(table), bool)
    for column, value in wanted.items():
        values = table[column]
        keep &= (values.isin(value) if isinstance(value, list) else values == value).to_numpy()
    return table[keep]


def distinct(values: pd.Series) -> list[Any]:
    return list(dict.fromkeys(values.tolist()))


def of_main(table: pd.DataFrame) -> pd.DataFrame:
    """The rows of the experiment `main`; of its first case, should a config give it several."""
    main = where(table, experiment="main")
    return where(main, case=main["case"].iloc[0]) if len(main) else main


def last_checkpoint(detection: pd.DataFrame) -> pd.DataFrame:
    """Of one experiment's rows."""
    keys = ["case", "dataset", "protocol", "policy", "detector"]
    return detection.drop_duplicates(keys, keep="last")


def beside(
    rows: pd.DataFrame, others: pd.DataFrame, keys: list[str], column: str, absent: Any = math.nan
) -> pd.Series:
    """For each row, the column's value in the last other row that has the same keys."""
    values = dict(zip(others[keys].itertuples(index=False), others[column], strict=True))
    found = [values.get(key, absent) for key in rows[keys].itertuples(index=False)]
    return pd.Series(found, rows.index, str if isinstance(absent, str) else float)


def protocols_in(rows: pd.DataFrame) -> list[str]:
    """The protocols under which policies compete. The oracle and protocol-free ones join each."""
    competing = set(rows["protocol"][rows["policy"] != ORACLE])
    return [name for name in PROTOCOLS if name in competing] or distinct(rows["protocol"])[:1]


def under(rows: pd.DataFrame, protocol: str) -> pd.DataFrame:
    return rows[rows["protocol"].isin([protocol, NO_PROTOCOL]) | (rows["policy"] == ORACLE)]
