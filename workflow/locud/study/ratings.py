"""A rating file as the plan sees it: by what is read from it, not by its bytes."""

import json
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple

from locud.config.settings import DATA_SETTINGS, WHERE_FROM, Settings
from locud.errors import LocudError
from locud.paths import PACKAGE
from locud.storage.digests import digest_of, versions
from locud.storage.files import cache_folder, sha256, write_text


class Reading(NamedTuple):
    fingerprint: str | None  # Of the (user, item, rating) rows; None if they cannot be read.
    content: str | None  # Of all that a result depends on, such as the labels too.
    # Why the file is not the data set at all. Its job names any other fault, and fails.
    fault: str = ""


class Ratings:
    def __init__(self, path: Path) -> None:
        self.path, self.readings = path, dict[str, Reading]()

    @cached_property
    def sha256(self) -> str:
        with suppress(OSError):  # The reader says why.
            return sha256(self.path)
        return ""

    def reading(self, data: Settings, use: str) -> Reading:
        """Reading takes seconds, so the answer is kept for these bytes and this reader."""
        unused = {*WHERE_FROM, *DATA_SETTINGS} - {"labels"}
        how = {key: value for key, value in data.items() if key not in unused}
        name = digest_of([self.sha256, how, use, reader_digest()])
        if name not in self.readings:
            self.readings[name] = self.read(how, use, cache_folder() / "readings" / f"{name}.json")
        return self.readings[name]

    def read(self, how: Settings, use: Any, kept: Path) -> Reading:
        with suppress(OSError, TypeError, ValueError):
            return Reading(**json.loads(kept.read_bytes()))
        from locud.data.read.archives import NoDataError
        from locud.data.read.identity import identify

        try:
            found = identify(self.path, how, use)
        except LocudError as error:
            is_public = how.get("kind") in ("movielens", "amazon", "yelp")
            return Reading(None, None, str(error) * (is_public or isinstance(error, NoDataError)))
        with suppress(OSError):
            write_text(kept, json.dumps(found))
        return Reading(**found)


class AbsentRatings(Ratings):
    """Enough to plan the runs on ratings that are not on this machine, though not to make them."""

    def __init__(self, fingerprint: str | None, others: Path | None) -> None:
        """`others` is a file that was found in their place."""
        self.path, self.sha256, self.fingerprint, self.others = Path(), "", fingerprint, others

    def reading(self, data: Settings, use: str) -> Reading:
        return Reading(self.fingerprint, None)


@cache
def reader_digest() -> str:
    files = sorted(PACKAGE.glob("data/**/*.py"))
    return digest_of([list(map(sha256, files)), versions(["pandas", "pyarrow", "dateutil"])])
