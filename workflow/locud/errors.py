"""The error for bad input, the warning for doubtful input, and the checks that callers share."""

import math
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from numbers import Integral, Real
from pathlib import Path
from typing import Any


class LocudError(ValueError):
    """Bad input. The message names the cause, and jobs print it without a traceback."""


# Those of the file that is being made. They are stored with it, and end in the study's notes.
WARNINGS: list[str] = []


def warn(text: str) -> None:
    if text not in WARNINGS:
        WARNINGS.append(text)
        print(f"Warning: {text}", file=sys.stderr)


def unknown(kind: str, name: object, known: Iterable[str]) -> LocudError:
    """The error for a name that is not among the known ones, with the nearest as a hint."""
    names = list(known)
    nearest = get_close_matches(str(name), names, n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return LocudError(f"Unknown {kind} {name!r}.{hint} Choose from: {', '.join(names) or 'none'}.")


def whole_number(name: str, value: Any, least: float, most: float = math.inf) -> int:
    is_whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not is_whole or not least <= value <= most:
        span = f"of at least {least}" if most == math.inf else f"from {least} to {most}"
        raise LocudError(f"{name} must be a whole number {span}, not {value!r}.")
    return int(value)


def real_number(name: str, value: Any, least: float = -math.inf, most: float = math.inf) -> float:
    is_real = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    if not is_real or not least <= value <= most:
        span = f" from {least:g} to {most:g}" if most < math.inf else f" of at least {least:g}"
        raise LocudError(
            f"{name} must be a finite number{span if least > -math.inf else ''}, not {value!r}."
        )
    return float(value)


@contextmanager
def under(key: str) -> Iterator[None]:
    """Say where the bad input stands."""
    try:
        yield
    except LocudError as error:
        raise LocudError(f"{key}: {error}") from None


@contextmanager
def exit_on_bad_input() -> Iterator[None]:
    """End the program with the message alone, and no traceback."""
    try:
        yield
    except LocudError as error:
        sys.exit(f"Error: {error}")
    except MemoryError as error:
        sys.exit(f"Error: It needs more memory than this process may use. {error}".strip())


def call_with_paths(step: Callable[..., None]) -> None:
    """Run an analysis step as a program, whose arguments are all paths."""
    with exit_on_bad_input():
        step(*map(Path, sys.argv[1:]))
