"""Say what was read from a file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from locud.data.read.guess import STARS
from locud.data.read.identity import fingerprint
from locud.data.read.table import Table
from locud.storage.files import sha256


def describe(table: Table) -> dict[str, Any]:
    """The facts by which a user can tell whether the file was read as meant."""
    path, scale = Path(table.path), np.unique(table.ratings()).tolist()
    return {
        "file": path.name,
        "sha256": sha256(path),
        "bytes": path.stat().st_size,
        "fingerprint": fingerprint(table),
        "columns": ", ".join(f"{role}: {origin}" for role, origin in table.origins.items()),
        "ratings": len(table.lines),
        "all_users": len(table.columns["user"].values),
        "all_items": len(table.columns["item"].values),
        "lowest_rating": scale[0],
        "highest_rating": scale[-1],
        "unrated_rows": table.unrated_rows,
        "encoding": table.encoding,
        "possible_marker": possible_marker(scale),
    }


def possible_marker(scale: list[float]) -> float | None:
    """An end of the scale that often means "not rated": 0 or less below 1, or 99 above 10."""
    if len(scale) > 2 and scale[0] <= 0 and scale[1] >= 1:
        return scale[0]
    return scale[-1] if len(scale) > 2 and scale[-1] >= 99 and scale[-2] <= STARS else None


def summary(facts: Mapping[str, Any]) -> str:
    """What `describe` found, for a job's log."""
    lines = [
        f"Read {facts['ratings']:,} ratings from {facts['lowest_rating']:g} to "
        f"{facts['highest_rating']:g}, by {facts['all_users']:,} users of {facts['all_items']:,} "
        f"items (fingerprint {facts['fingerprint']}).",
        f"Columns: {facts['columns']}.",
    ]
    if facts["encoding"] == "cp1252":
        lines.append("It is not UTF-8, and was read as Windows-1252, which may garble letters.")
    if facts["unrated_rows"]:
        lines.append(f"Dropped {facts['unrated_rows']:,} unrated rows.")
    if (marker := facts["possible_marker"]) is not None:
        lines.append(f"If {marker:g} means that there is no rating, set `unrated: {marker:g}`.")
    return "\n".join(lines)
