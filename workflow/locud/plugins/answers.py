"""Read what a plug-in returns. Whatever is labelled by user is read by label, never by position.

pandas and xarray are known by their attributes: importing them would slow every job, and put their
versions into the name of every result.
"""

import operator
from collections.abc import Mapping
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np

from locud.errors import LocudError


def unwrapped(given: Any) -> Any:
    """The number in an array or a tensor of no dimensions. Anything else stays as it is."""
    return given.item() if getattr(given, "shape", None) == () and hasattr(given, "item") else given


def chosen_item(given: Any, slate: list[int], source: str) -> int:
    try:
        item = operator.index(given)
    except TypeError:
        item = None
    if item is None or isinstance(given, bool):
        raise LocudError(
            f"{source} returned {given!r}, of type {type(given).__name__}. "
            "It must return one of the slate's items, as an integer."
        )
    if item not in slate:
        raise LocudError(
            f"{source} returned {item}, which is not one of the slate's items, {slate}. "
            "Return the item's index, not its position in the slate."
        )
    return item


def numbers_per_user(given: Any, users: int, source: str) -> np.ndarray:
    wanted = f"It must return one finite number for each of {users} users."
    ordered = in_order_of_user(given, users, source)
    try:
        values = np.array(ordered)
        if values.dtype.kind == "c":  # NumPy would drop the imaginary part.
            raise TypeError
        values = values.astype(float)
    except (TypeError, ValueError):
        raise LocudError(f"{source} returned what is no array of numbers. {wanted}") from None
    if values.shape != (users,):
        what = "None" if given is None else f"the shape {values.shape}"
        raise LocudError(f"{source} returned {what}. {wanted}")
    if len(faulty := np.flatnonzero(~np.isfinite(values))):
        what = "NaN" if np.isnan(values[faulty[0]]) else "infinity"
        raise LocudError(f"{source} returned {what} for user {faulty[0]}. {wanted}")
    return values


def labels_per_user(given: Any, users: int, source: str) -> np.ndarray:
    ordered = in_order_of_user(given, users, source)
    with suppress(TypeError, ValueError):
        labels = np.array(ordered)
        if labels.shape == (users,) and labels.dtype.kind in "biuf":
            if not np.isnan(labels).any():
                return labels
        # NumPy makes text of a NaN among names, and cannot sort every kind of label.
        elif labels.shape == (users,) and all(
            label is not None and label == label for label in ordered
        ):
            if all(isinstance(label, str) for label in ordered):
                return labels
            codes: dict[Any, int] = {}
            return np.array([codes.setdefault(label, len(codes)) for label in ordered])
    raise LocudError(f"{source} must hold one label per user, and no NaN or None.")


def in_order_of_user(given: Any, users: int, source: str) -> Any:
    if isinstance(given, np.ndarray) and np.any(getattr(given, "mask", False)):
        raise LocudError(f"{source} has masked values. Fill them in, as with .filled(0).")
    if (pairs := labelled(given, source)) is None:
        return given
    by_user: dict[int, Any] = {}
    for label, value in pairs:
        user = unwrapped(label[0] if isinstance(label, tuple) and len(label) == 1 else label)
        if isinstance(user, bool) or not isinstance(user, Real) or user not in range(users):
            raise LocudError(
                f"{source} has the label {user!r}, but users are numbered from 0 to {users - 1}. "
                "Label the values by user, or give a plain array in order of user."
            )
        if user in by_user:
            raise LocudError(f"{source} has more than one value for user {user}.")
        by_user[int(float(user))] = value
    if absent := [user for user in range(users) if user not in by_user]:
        raise LocudError(
            f"{source} has no value for user {absent[0]}. Give one for each of {users} users, even "
            f"for those who have not come yet; in pandas, .reindex(range({users}), fill_value=0)."
        )
    return [by_user[user] for user in range(users)]


def labelled(given: Any, source: str) -> list[tuple[Any, Any]] | None:
    """Each label with its value; None if there are only positions."""
    if hasattr(given, "coords") and hasattr(given, "to_series") and given.shape:
        given = given.to_series()
    if hasattr(given, "columns") and hasattr(given, "iloc"):
        if len(given.columns) != 1:
            raise LocudError(
                f"{source} is a table of {len(given.columns)} columns. "
                "Give one column, with the users as its index."
            )
        given = given.iloc[:, 0]
    return list(given.items()) if isinstance(given, Mapping) or hasattr(given, "iloc") else None
