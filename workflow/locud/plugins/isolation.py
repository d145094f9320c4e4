"""Call a function in a process of its own, so that a plug-in leaves nothing behind."""

import multiprocessing
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, TypeVar

from locud.errors import WARNINGS, LocudError
from locud.plugins.digests import sources

Result = TypeVar("Result")

# A fork costs milliseconds and a new Python a second, but on macOS forking is unsafe after NumPy.
PROCESSES: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")


def import_our_libraries(plugin: Path) -> None:
    """Those that it imports. Others may start threads, or read what it sets before their import."""
    for name in sorted(sources(plugin.resolve())[1]):
        if name.partition(".")[0] in ("pandas", "scipy", "sklearn"):
            with suppress(ImportError):  # The name may be a function's.
                import_module(name)


def isolated(function: Callable[..., Result], *arguments: Any) -> Result:
    ours, theirs = PROCESSES.Pipe(duplex=False)
    child = PROCESSES.Process(target=answer, args=(theirs, function, *arguments))
    child.start()
    theirs.close()
    # A process that the plug-in started may hold the pipe open after a crash.
    while not ours.poll(1) and child.is_alive():
        pass
    said = None
    with ours, suppress(EOFError):
        said = ours.recv() if ours.poll() else None
    child.join()
    if said is None:
        raise LocudError(f"A trial ended without a result, with status {child.exitcode}.")
    result, WARNINGS[:] = said
    if isinstance(result, LocudError):
        raise result
    return result


def answer(parent: Connection, function: Callable[..., Any], *arguments: Any) -> None:
    # Its own processes start as they would in a run.
    multiprocessing.set_start_method(None, force=True)
    try:
        result = function(*arguments)
    except LocudError as error:
        result = error
    for stream in (sys.stdout, sys.stderr):
        stream.flush()
    parent.send((result, WARNINGS))
    for helper in multiprocessing.active_children():  # Such as joblib's, which would idle on.
        helper.terminate()
    os._exit(0)
