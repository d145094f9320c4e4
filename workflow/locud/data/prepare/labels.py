"""Which users a data set marks as corrupted. Each rule gives a boolean per user id."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from locud.data.read.columns import listed, number
from locud.data.read.table import Table
from locud.errors import LocudError, unknown

FLAGS = {1.0: True, "true": True, "yes": True, 0.0: False, "false": False, "no": False}
VOTES = re.compile(r"\[\s*([0-9]{1,9})\s*,\s*([0-9]{1,9})\s*\]")


def per_user(table: Table, values: np.ndarray) -> np.ndarray:
    return np.bincount(table.columns["user"].codes, weights=values)


def meaning(label: object) -> float | str:
    """A label without its spelling: 1 is 1.0, and TRUE is true."""
    value = number(str(label))
    return str(label).strip().casefold() if value is None else value


def helpful_votes(table: Table) -> tuple[np.ndarray, np.ndarray]:
    """Each review's helpful votes, and all its votes."""
    if "helpful" not in table.columns:
        raise LocudError(f"{table.path} has no column 'helpful', which Amazon's labels need.")

    def votes(text: str) -> tuple[int, int]:
        if not (match := VOTES.fullmatch(text)):
            raise LocudError(f"the votes {text[:40]!r} are not of the form [helpful, total].")
        return int(match[1]), int(match[2])

    helpful, total = table.parse("helpful", votes).T
    return helpful, total


def first_review(table: Table) -> np.ndarray:
    """The user's first review in the file has votes, at most 20% of them helpful."""
    helpful, total = helpful_votes(table)
    first = np.unique(table.columns["user"].codes, return_index=True)[1]
    return ((total > 0) & (5 * helpful <= total))[first]


def pooled(table: Table) -> np.ndarray:
    """Under 20% of all the user's votes are helpful."""
    helpful, total = helpful_votes(table)
    return 5 * per_user(table, helpful) < per_user(table, total)


def filtered(table: Table) -> np.ndarray:
    """Yelp filtered one of the user's reviews."""
    if "label" not in table.columns:
        raise LocudError(
            f"{table.path} has no label column. Yelp's `metadata` file has five columns: "
            "user, product, rating, label (-1 or 1) and date."
        )

    def is_filtered(text: str) -> bool:
        if number(text) not in (-1, 1):
            raise LocudError(f"the label {text[:40]!r} is neither -1 (filtered) nor 1.")
        return number(text) == -1

    return per_user(table, table.parse("label", is_filtered)) > 0


def marked(table: Table, mark: object = None) -> np.ndarray:
    """One of the user's rows has the label `mark`, or without one, a label that means yes."""

    def is_marked(text: str) -> bool:
        # YAML reads a bare `yes` as true.
        if isinstance(mark, bool):
            return FLAGS.get(meaning(text)) is mark
        if mark is not None:
            return meaning(text) == meaning(mark)
        if meaning(text) not in FLAGS:
            raise LocudError(
                f"the label {text[:40]!r} is not 0 or 1, true or false, yes or no. "
                "Set `corrupted_label` to the value that marks a corrupted user."
            )
        return FLAGS[meaning(text)]

    rows = table.parse("label", is_marked)
    if mark is not None and not rows.any():
        raise LocudError(
            f"{table.path}: no row has the corrupted_label {mark!r}. "
            f"The labels are {listed(table.columns['label'].values)}."
        )
    return per_user(table, rows) > 0


# The label rules that have no quota. Yelp's `stratified` marks the same users as `most-active`.
LABEL_RULES = {
    "amazon": {"first-review": first_review, "pooled": pooled},
    "yelp": {"most-active": filtered},
}


def marks_by_rule(table: Table, settings: Mapping[str, Any]) -> dict[str, np.ndarray]:
    rules = LABEL_RULES.get(settings.get("kind", "ratings"), {})
    return {name: rule(table) for name, rule in rules.items()}


def corrupted_users(
    table: Table, settings: Mapping[str, Any], by_rule: dict[str, np.ndarray]
) -> np.ndarray | None:
    kind, rule = settings.get("kind", "ratings"), settings.get("labels")
    if rule is None:
        return None
    if kind == "ratings":
        return marked(table, settings.get("corrupted_label"))
    if kind == "yelp":
        by_rule = {"stratified": by_rule["most-active"], **by_rule}
    if rule not in by_rule:
        raise unknown(f"label rule for {kind}", rule, by_rule)
    return by_rule[rule]


def labels_of(table: Table, settings: Mapping[str, Any]) -> np.ndarray | None:
    """Whom the data set marks as corrupted; None if it has no labels."""
    return corrupted_users(table, settings, marks_by_rule(table, settings))
