"""Name a file by what is read from it, so that its packing and form rerun nothing."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Literal

import numpy as np

from locud.data.prepare.labels import corrupted_users, marks_by_rule
from locud.data.prepare.selection import latest
from locud.data.read.archives import CHUNK
from locud.data.read.ratings import read_data_set
from locud.data.read.table import Column, Table
from locud.data.vectors import read_vectors
from locud.errors import LocudError

Use = Literal["features", "stars", "log", "ratings"]  # The last is `preferences: ratings`.


def identify(path: Path, settings: Mapping[str, Any], use: Use) -> dict[str, str]:
    """The ratings' `fingerprint`, and a hash of all the `content` that the use depends on."""
    if settings.get("kind") == "vectors":
        return dict.fromkeys(("fingerprint", "content"), read_vectors(path).facts["fingerprint"])
    table = read_data_set(Path(path), settings, time=use == "log")
    ratings = fingerprint(table)
    return {"fingerprint": ratings, "content": content_of(table, ratings, settings, use)}


def check_unchanged(path: Path, content: str, planned: str | None) -> None:
    """`planned` is None if the plan could not read the file, and the job is to say why."""
    if planned not in (None, content):
        raise LocudError(f"{path} changed after this job was planned. Start the workflow again.")


def content_of(table: Table, ratings: str, settings: Mapping[str, Any], use: Use) -> str:
    """`ratings` is the table's fingerprint."""
    use = "stars" if use == "ratings" else use  # Expected ratings are those that stars serve.
    digest = hashlib.sha256(f"{use} {ratings}".encode())
    for values in beyond_fingerprint(table, settings, use):
        digest.update(f"{len(values)}:".encode())
        for start in range(0, len(values), CHUNK):
            digest.update((values[start : start + CHUNK] + 0.0).astype("<f8").data)
    return digest.hexdigest()[:16]


def beyond_fingerprint(table: Table, settings: Mapping[str, Any], use: Use) -> Iterator[np.ndarray]:
    """Labels count by whom they mark, and times by their order, whatever their spelling."""
    by_rule = marks_by_rule(table, settings)
    corrupted = corrupted_users(table, settings, by_rule)
    yield np.empty(0) if corrupted is None else corrupted
    users, items = table.ids
    if use == "features":
        yield from by_rule.values()  # The features record each rule's share.
        order, tied = order_of_pairs(users, items)
        repeats = np.sort(order[tied])
        del order
        if len(repeats):
            last = repeats[latest(users.codes[repeats], items.codes[repeats])]
            yield table.ratings()[last[np.lexsort((items.codes[last], users.codes[last]))]]
        return
    # A replay shuffles the rows, so their order counts.
    rows = latest(users.codes, items.codes) if use == "stars" else slice(None)
    yield from (values[rows] for values in (users.codes, items.codes, table.ratings()))
    if use == "log":
        yield np.unique(table.times(), return_inverse=True)[1]


def fingerprint(table: Table) -> str:
    """A hash of the (user, item, rating) rows, whatever the file's form and their order."""
    users, items = table.ids
    order, tied = order_of_pairs(users, items)
    ratings = table.ratings()
    ratings += 0.0  # -0 becomes 0.
    # Only repeated pairs need the slow sort by three keys.
    rows = order[tied]
    order[tied] = rows[np.lexsort((ratings[rows], items.codes[rows], users.codes[rows]))]
    digest = hashlib.sha256(json.dumps([users.values, items.values]).encode())
    for values, form in ((users.codes, "<i4"), (items.codes, "<i4"), (ratings, "<f8")):
        for start in range(0, len(order), CHUNK):
            digest.update(values[order[start : start + CHUNK]].astype(form).data)
    return digest.hexdigest()[:16]


def order_of_pairs(users: Column, items: Column) -> tuple[np.ndarray, np.ndarray]:
    """The rows in order of user and item, and the places in that order whose pair recurs."""
    pairs = users.codes.astype(np.int64) * len(items.values) + items.codes
    order = np.argsort(pairs)
    pairs.sort()
    same = pairs[1:] == pairs[:-1]
    return order, np.append(same, False) | np.append(False, same)
