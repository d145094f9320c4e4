"""From ratings to user and item vectors: select, binarise, factorise, lift."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from locud.data.prepare.labels import corrupted_users, marks_by_rule
from locud.data.prepare.selection import Quota, latest, select
from locud.data.read.table import Table
from locud.errors import LocudError, whole_number
from locud.kernels.memory import require_memory
from locud.kernels.vectors import lift
from locud.storage.features import Features

SVD_BYTES_PER_CELL = 80


def prepare(table: Table, settings: Mapping[str, Any]) -> Features:
    kind, rule = settings.get("kind", "ratings"), settings.get("labels")
    shape = settings["users"], settings["items"]
    liked = table.ratings() > (0 if settings.get("implicit") else settings.get("threshold", 3))
    by_rule = marks_by_rule(table, settings)
    corrupted = corrupted_users(table, settings, by_rule)

    user_ids, item_ids = table.ids
    keep = latest(user_ids.codes, item_ids.codes)
    users, items, liked = user_ids.codes[keep], item_ids.codes[keep], liked[keep]
    everyone = [Quota("users", np.ones(len(user_ids.values), bool), shape[0])]
    try:
        most_active, chosen_items = select(users, items, everyone, shape[1])
        chosen_users = most_active
        if kind == "yelp" and rule == "stratified" and corrupted is not None:
            quotas = strata(corrupted, shape[0], settings["corrupted"])
            chosen_users, chosen_items = select(users, items, quotas, shape[1])
        matrix = liked_matrix(users[liked], items[liked], chosen_users, chosen_items)
        if not matrix.any():
            where = " of the selected users and items" if liked.any() else ""
            raise LocudError(
                f"no rating{where} is above the threshold {settings.get('threshold', 3):g}. "
                f"Its ratings run from {table.ratings().min():g} to {table.ratings().max():g}; "
                "set `threshold` to fit."
            )
        left, top_singular_value, right = factorise(matrix, settings["dim"] - 1)
    except LocudError as error:
        raise LocudError(f"{table.path}: {error}") from None

    facts = {
        "repeated_ratings": len(keep) - len(users),
        "ones": int(matrix.sum()),
        "top_singular_value": top_singular_value,
        "label_rule": rule,
        "label_shares": {name: float(marks[most_active].mean()) for name, marks in by_rule.items()},
    }
    labels = None if corrupted is None else corrupted[chosen_users]
    return Features(lift(left), lift(right), labels, facts)


def strata(corrupted: np.ndarray, users: int, quota: int) -> list[Quota]:
    quota = whole_number("corrupted", quota, 0, users)
    return [
        Quota("corrupted users", corrupted, quota),
        Quota("clean users", ~corrupted, users - quota),
    ]


def liked_matrix(
    users: np.ndarray, items: np.ndarray, chosen_users: np.ndarray, chosen_items: np.ndarray
) -> np.ndarray:
    """The chosen users by the chosen items, with 1 at each of the given pairs."""
    rows, columns = np.cumsum(chosen_users) - 1, np.cumsum(chosen_items) - 1
    height, width = int(chosen_users.sum()), int(chosen_items.sum())
    require_memory(SVD_BYTES_PER_CELL * height * width, f"the SVD of {height:,} x {width:,}")
    inside = chosen_users[users] & chosen_items[items]
    matrix = np.zeros((height, width))
    matrix[rows[users[inside]], columns[items[inside]]] = 1
    return matrix


def factorise(matrix: np.ndarray, rank: int) -> tuple[np.ndarray, float, np.ndarray]:
    """The first left singular vectors, the top singular value, and the first right vectors."""
    # On one thread the sums have one order, so the result does not depend on the core count.
    with threadpool_limits(1):
        left, values, right = np.linalg.svd(matrix, full_matrices=False)
    found = np.count_nonzero(values > values[0] * max(matrix.shape) * np.finfo(float).eps)
    if found < rank:
        raise LocudError(
            f"the matrix of ratings above the threshold has rank {found}, but dim {rank + 1} needs "
            f"rank {rank}. Set `dim` to at most {found + 1}, or select more users and items."
        )
    left, right = left[:, :rank], right[:rank].T
    signs = signs_of(right)
    return left * signs, float(values[0]), right * signs


def signs_of(right: np.ndarray) -> np.ndarray:
    """The signs that make the largest entry of each right singular vector positive."""
    # Rounded, so that rounding error does not choose among entries of equal size.
    return np.sign(right[np.abs(right).round(9).argmax(axis=0), np.arange(right.shape[1])])
