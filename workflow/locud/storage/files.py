"""Atomic writes, content hashes, and where files are."""

import hashlib
import os
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a scratch path, with the same suffix, that replaces `path` if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".partial-{uuid.uuid4().hex[:8]}-{path.name}")
    try:
        yield scratch
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def existing(paths: Iterable[str]) -> set[str]:
    """By listing folders: that is quick, and NFS would remember a failed look for a file."""
    paths, found = set(paths), set[str]()
    for folder in {path.rpartition("/")[0] for path in paths}:
        with suppress(OSError), os.scandir(folder) as entries:
            found.update(entry.path for entry in entries)
    return paths & found


def cache_folder() -> Path:
    """For what can be deleted at any time. It may not be writable."""
    chosen = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME")
    return Path(chosen or Path.home() / ".cache") / "locud"
