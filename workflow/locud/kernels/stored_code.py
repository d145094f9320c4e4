"""Keep compiled code on disk, where it can never be stale.

Numba notices only edits to a function's own file. Here the cache folder is named by a hash of that
file and of all it imports from the package, so any edit leads to a new, empty folder.
"""

import os
import pickle
import tempfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from llvmlite.binding import get_host_cpu_name
from numba.core.caching import IndexDataCacheFile, UserProvidedCacheLocator

from locud.errors import LocudError
from locud.storage.digests import source_digest
from locud.storage.files import cache_folder, locked, sha256


def stored(compile_cached: Callable[[Any], Any], function: Any) -> Any:
    config: Any = numba.config
    if config.DISABLE_JIT:
        return refuse_to_run
    before, config.CACHE_LOCATOR_CLASSES = config.CACHE_LOCATOR_CLASSES, f"{__name__}.ByContent"
    try:
        compiled = compile_cached(function)
    finally:
        config.CACHE_LOCATOR_CLASSES = before
    # Before loading, Numba would set up its whole compiler, which is half of a job's start-up time.
    # Code that uses none of its runtime does not need that.
    compiled._cache.load_overload = compiled._cache._load_overload
    compiled._cache._cache_file.__class__ = CheckedFiles
    lock = Path(compiled.stats.cache_path) / f"{function.__name__}.lock"
    compiled.compile = one_job_at_a_time(compiled.compile, lock)
    return compiled


def refuse_to_run(*_: Any) -> None:
    raise LocudError("locud's kernels run only when compiled: unset NUMBA_DISABLE_JIT.")


refuse_to_run.compile = refuse_to_run  # type: ignore[attr-defined]


class CheckedFiles(IndexDataCacheFile):
    """A damaged file counts as missing, so the kernel is compiled and stored again."""

    def _load_index(self) -> dict[Any, str]:
        try:
            return super()._load_index()
        except Exception:  # Unpickling damaged bytes can raise anything.
            return {}

    def _save_data(self, name: str, data: Any) -> None:
        code = self._dump(data)
        with self._open_for_write(self._data_path(name)) as file:
            file.write(zlib.crc32(code).to_bytes(4) + code)

    def _load_data(self, name: str) -> Any:
        stored = Path(self._data_path(name)).read_bytes()
        checksum, code = stored[:4], stored[4:]
        return pickle.loads(code) if checksum == zlib.crc32(code).to_bytes(4) else None


class ByContent(UserProvidedCacheLocator):
    """Tells Numba where a kernel's code is kept. Copies of the same sources share it."""

    @classmethod
    def from_function(cls, function: Any, file: str) -> "ByContent":
        locator = cls(function, file)
        sources = f"{source_digest(function.__module__)}-{sha256(Path(__file__))[:8]}"
        name = f"{sources}-{numba.__version__}-{get_host_cpu_name()}"
        locator._cache_path = str(cache_root() / name)
        locator.ensure_cache_path()
        return locator


@cache
def cache_root() -> Path:
    root = cache_folder()
    with suppress(OSError):
        root.mkdir(parents=True, exist_ok=True)
    return root if os.access(root, os.W_OK) else Path(tempfile.mkdtemp(prefix="locud-"))


def one_job_at_a_time(compile_or_load: Callable[[Any], Any], lock: Path) -> Callable[[Any], Any]:
    """Jobs that start together wait for the first one's code instead of racing to write it."""
    ready = lock.with_suffix(".ready")

    def guarded(signature: Any) -> Any:
        if ready.exists():
            return compile_or_load(signature)
        with locked(lock):
            code = compile_or_load(signature)
            with suppress(OSError):
                ready.touch()
            return code

    return guarded
