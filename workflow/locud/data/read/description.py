"""Read a job's ratings, and tell the user what was read and what is in doubt."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unicodedata import normalize

import numpy as np

from locud.data.download.sources import FINGERPRINTS, UNVERIFIED, Settings, edition
from locud.data.read.guess import STARS
from locud.data.read.identity import Use, check_unchanged, content_of, fingerprint
from locud.data.read.ratings import read_data_set
from locud.data.read.table import Table
from locud.errors import warn
from locud.storage.files import sha256

DEFAULT_THRESHOLD, ITS_SCALE = 3, 5
USUAL_SHARE_LIKED = (0.01, 0.95)
MARKERS_SHARE = 0.25  # Of zeros, from which they may stand for no rating
NARROW = 0.2  # Of the whole scale, for the span of the middle 90% of the ratings


def read_for_job(
    path: Path, settings: Settings, use: Use, planned: str | None
) -> tuple[Table, dict[str, Any]]:
    """The table, and the facts by which a user can tell whether it was read as meant."""
    table = read_data_set(path, settings, time=use == "log")
    found = fingerprint(table)
    check_unchanged(path, content_of(table, found, settings, use), planned)
    ratings, dropped = table.ratings(), table.unrated_rows
    users, items = (len(ids.values) for ids in table.ids)
    columns = ", ".join(f"{role}: {origin}" for role, origin in table.origins.items())
    # Unlike stdout, stderr can show a column's name in any locale.
    print(
        f"Read {len(ratings):,} ratings from {ratings.min():g} to {ratings.max():g}, by {users:,} "
        f"users of {items:,} items (fingerprint {found}).\nColumns: {columns}."
        + f"\nDropped {dropped:,} unrated rows."
        * bool(dropped),
        file=sys.stderr,
    )
    for doubt in (*file_doubts(table, settings, found), *scale_doubts(table, settings, use)):
        warn(f"{path}: {doubt}")
    return table, {
        "file": path.name,
        "sha256": sha256(path),
        "bytes": path.stat().st_size,
        "fingerprint": found,
        "columns": columns,
        "ratings": len(ratings),
        "all_users": users,
        "all_items": items,
        "lowest_rating": float(ratings.min()),
        "highest_rating": float(ratings.max()),
        "unrated_rows": dropped,
        "encoding": table.encoding,
        "possible_marker": possible_marker(ratings),
    }


def file_doubts(table: Table, settings: Settings, found: str) -> Iterator[str]:
    if (published := FINGERPRINTS.get(edition(settings), found)) != found:
        yield (
            f"these {len(table.lines):,} ratings are used as {edition(settings)}, but they are not "
            f"the published ones: their fingerprint is {found}, not {published}."
        )
    if str(table.path).endswith(UNVERIFIED):
        yield (
            "this download cannot be verified, and may be cut short: the server gave no length, "
            f"and the data set has no `sha256`. What came has {len(table.lines):,} ratings."
        )
    for role, ids in zip(("user", "item"), table.ids, strict=True):
        if pair := two_spellings(ids.values):
            yield f"the {role}s {pair[0][:40]!a} and {pair[1][:40]!a} count as two, but may be one."
    if table.encoding == "cp1252":
        yield "it is not UTF-8, and was read as Windows-1252, which may garble letters."


def two_spellings(ids: list[str]) -> tuple[str, str] | None:
    """Such as 7 and 7.0, or an accent as one character and as two, from files that were joined."""
    known = set(ids)
    for text in ids:
        if (other := normalize("NFKC", text).removesuffix(".0")) != text and other in known:
            return other, text
    return None


def scale_doubts(table: Table, settings: Settings, use: Use) -> Iterator[str]:
    if settings.get("implicit"):
        return
    ratings, threshold = table.ratings(), settings.get("threshold", DEFAULT_THRESHOLD)
    lowest, highest, liked = ratings.min(), ratings.max(), np.mean(ratings > threshold)
    if (marker := possible_marker(ratings)) is not None:
        yield (
            f"{np.mean(ratings == marker):.1%} of the ratings are {marker:g}. If that means that "
            f"there is no rating, set `unrated: {marker:g}`."
        )
    is_unsuited = threshold == DEFAULT_THRESHOLD and highest > ITS_SCALE
    is_lopsided = not USUAL_SHARE_LIKED[0] <= liked <= USUAL_SHARE_LIKED[1]
    has_threshold = use == "features" or settings.get("features") != "centred"
    if has_threshold and liked and (is_unsuited or is_lopsided):
        yield (
            f"the ratings run from {lowest:g} to {highest:g}, and {liked:.1%} of them count as "
            f"liked, as they are above {threshold:g}. If that is not meant, set `threshold`."
        )
    if use == "features" or np.isin(ratings, (lowest, highest)).all():
        return
    low, high = np.quantile(ratings, (0.05, 0.95), method="nearest")
    if high - low < NARROW * (highest - lowest):
        row = ratings.argmax() if highest - high > low - lowest else ratings.argmin()
        yield (
            f"the rating {ratings[row]:g} ({table.unit} {table.lines[row]}) sets the scale of the "
            f"rewards, but 90% of the ratings lie from {low:g} to {high:g}, so their rewards "
            "hardly differ. Clip or transform the ratings."
        )


def possible_marker(ratings: np.ndarray) -> float | None:
    """An end of the scale that often means "not rated": 0 or -1 below the rest, or 99 above 10."""
    scale = np.unique(ratings).tolist()
    if len(scale) < 3 or scale[-1] <= 1:
        return None
    is_apart = scale[0] <= 0 and scale[1] >= (0 if scale[0] else 1)
    if is_apart or (scale[0] == 0 and np.mean(ratings == 0) >= MARKERS_SHARE):
        return scale[0]
    return scale[-1] if scale[-1] >= 99 and scale[-2] <= STARS else None
