"""Numba decorators whose compiled code is kept on disk and can never be stale.

Numba notices only edits to a function's own file. Here the cache folder is named by a hash of that
file and of all it imports from the package, so any edit leads to a new, empty folder.
"""

import fcntl
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite.binding import get_host_cpu_name

from locud.sources import source_digest

Function = TypeVar("Function", bound=Callable[..., Any])

# Without its runtime, Numba counts no references, which would cost more than a round's arithmetic.
# The price is that a kernel cannot allocate: it works in arrays that it is given.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}


def inner(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    wrappers = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**wrappers, **OPTIONS)(function))


def inlined(function: Function) -> Function:
    """As `inner`, for the round's own steps, where a call would cost as much as the work."""
    wrappers = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(forceinline=True, **wrappers, **OPTIONS)(function))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, once per version of its sources and kind of CPU."""
    name = f"{source_digest(function.__module__)}-{numba.__version__}-{get_host_cpu_name()}"
    folder = cache_root() / name
    config: Any = numba.config
    before, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        compiled: Any = numba.njit(cache=True, no_cfunc_wrapper=True, **OPTIONS)(function)
    finally:
        config.CACHE_DIR = before
    # Before loading, Numba would set up its whole compiler, which is half of a job's start-up time.
    # Code that uses none of its runtime does not need that.
    compiled._cache.load_overload = compiled._cache._load_overload
    compiled.compile = one_job_at_a_time(compiled.compile, folder / f"{function.__name__}.lock")
    return compiled


@cache
def cache_root() -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or home) / "locud"
    with suppress(OSError):
        root.mkdir(parents=True, exist_ok=True)
    return root if os.access(root, os.W_OK) else Path(tempfile.mkdtemp(prefix="locud-"))


def one_job_at_a_time(compile_or_load: Callable[[Any], Any], lock: Path) -> Callable[[Any], Any]:
    """Jobs that start together wait for the first one's code instead of racing to write it."""
    ready = lock.with_suffix(".ready")

    def guarded(signature: Any) -> Any:
        if ready.exists():
            return compile_or_load(signature)
        with lock.open("w") as file:
            with suppress(OSError):  # Some network file systems have no locks.
                fcntl.flock(file, fcntl.LOCK_EX)
            code = compile_or_load(signature)
            ready.touch()
            return code

    return guarded
