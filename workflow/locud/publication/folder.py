"""Replace the publication's files in one step, so that a kill leaves the old ones or the new."""

import ctypes
import os
import shutil
from collections.abc import Collection
from pathlib import Path

from locud.errors import LocudError

AT_FDCWD, RENAME_EXCHANGE = -100, 2  # Of Linux


def replace_files(folder: Path, files: dict[str, bytes], listed: Collection[str]) -> None:
    """The `listed` files give way to the new ones. All else is a user's, and stays."""
    for name in files:
        if name not in listed and os.path.lexists(folder / name):
            raise LocudError(
                f"Nothing was published: {folder / name} is in the way, and was not written by "
                "`publish`. Move it."
            )
    folder = folder.resolve()
    folder.mkdir(parents=True, exist_ok=True)
    new, old = beside(folder, "new"), beside(folder, "old")
    for leftover in (new, old):
        shutil.rmtree(leftover, ignore_errors=True)
    shutil.copytree(folder, new, True, lambda at, _: listed if Path(at) == folder else ())
    for name, content in files.items():
        (new / name).write_bytes(content)
    if not exchange(new, folder):
        folder.rename(old)
        new.rename(folder)
    shutil.rmtree(old if old.exists() else new, ignore_errors=True)


def exchange(first: Path, second: Path) -> bool:
    """Whether the system could swap the two. NFS and macOS cannot."""
    swap = getattr(ctypes.CDLL(None), "renameat2", lambda *_: -1)
    return swap(AT_FDCWD, bytes(first), AT_FDCWD, bytes(second), RENAME_EXCHANGE) == 0


def restore(folder: Path) -> None:
    """After a kill between the two renames that stand in for an exchange."""
    if not folder.exists() and (old := beside(folder.resolve(), "old")).exists():
        old.rename(folder.resolve())


def beside(folder: Path, role: str) -> Path:
    return folder.with_name(f".{folder.name}-{role}")
