"""Call a user's own policy, detector or attack, and tell its failures from ours."""

import inspect
import re
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from types import TracebackType
from typing import Any

from locud.errors import LocudError, warn

PLAIN_TYPES = (bool, int, float)
LIKE_NO_TEXT = re.compile(r"true|false|yes|no|on|off|[-+]?(inf|[\d.,]+(e[-+]?\d+)?)", re.IGNORECASE)


def call(function: Callable[..., Any], /, *arguments: Any, **options: Any) -> Any:
    """Every call of a user's code goes through here, which marks where their traceback starts."""
    return function(*arguments, **options)


def from_plugin_call(error: BaseException) -> TracebackType | None:
    """The traceback from `call` on; None if the error did not come from a user's code."""
    step = error.__traceback__
    while step and step.tb_frame.f_code is not call.__code__:
        step = step.tb_next
    return step


@contextmanager
def plugin_failures_as_bad_input() -> Iterator[None]:
    """For jobs: a plug-in's exception becomes a LocudError with the user's lines alone."""
    try:
        yield
    except (Exception, SystemExit) as error:  # A script may call sys.exit, or parse arguments.
        if (step := from_plugin_call(error)) is None:
            raise
        lines = traceback.format_exception(type(error), error, step.tb_next)
        raise LocudError(f"A plug-in failed.\n{''.join(lines).rstrip()}") from None


def require_methods(kind: str, plugin: Any, *methods: str) -> None:
    if isinstance(plugin, type):
        raise LocudError(f"Pass an object, such as {plugin.__name__}(...), not the class.")
    for method in methods:
        if not callable(getattr(plugin, method, None)):
            needs = f"method{'s' if methods[1:] else ''} {' and '.join(methods)}"
            raise LocudError(f"{kind} needs the {needs}; {type(plugin).__name__} lacks {method}.")


def construct(
    cls: type, arguments: Mapping[str, Any], offered: Mapping[str, Any], options: Mapping[str, Any]
) -> Any:
    """`cls(*arguments, **options)`, with those of the `offered` that it takes, such as `seed`."""
    signature = inspect.signature(cls)
    if offered.keys() & list(signature.parameters)[: len(arguments)]:  # As in `Mine(policy)`
        arguments, offered = {}, {**arguments, **offered}
    options = {key: offered[key] for key in offered if key in signature.parameters} | dict(options)
    try:
        signature.bind(*arguments.values(), **options)
    except TypeError as error:
        wanted = f"{cls.__name__}({', '.join([*arguments, *(f'{key}=...' for key in options)])})"
        raise LocudError(f"Cannot call {wanted}: {error}.") from None
    for name, parameter in signature.parameters.items():
        if isinstance(text := options.get(name), str) and type(parameter.default) in PLAIN_TYPES:
            warn_of_text(cls.__name__, name, text, parameter.default)
    return call(cls, *arguments.values(), **options)


def warn_of_text(owner: str, option: str, text: str, default: float) -> None:
    if LIKE_NO_TEXT.fullmatch(text.strip()):
        warn(
            f"{owner} gets the text {text!r} for {option}, whose default is {default!r}. "
            "If you meant no text, write it without quotes, in a form such as false, 0.5 or .inf."
        )
