"""Carry a plug-in's options through JSON, whose keys are all text."""

import json
import re
from collections.abc import Callable, Iterator
from typing import Any

TAGS = {int: "!!int", float: "!!float", bool: "!!bool", type(None): "!!null"}
TAGGED = re.compile(rf"(?:{'|'.join(TAGS.values())}) (\S+)")


def packed(value: Any) -> Any:
    """A key that is no text is spelt with its YAML tag, as `!!int 1`."""
    return rekeyed(
        value, lambda key: f"{TAGS[type(key)]} {json.dumps(key)}" if type(key) in TAGS else key
    )


def unpacked(value: Any) -> Any:
    """A deep copy, with the keys as the user wrote them."""
    return rekeyed(
        value, lambda key: json.loads(found[1]) if (found := TAGGED.fullmatch(str(key))) else key
    )


def rekeyed(value: Any, change: Callable[[Any], Any]) -> Any:
    if isinstance(value, dict):
        return {change(key): rekeyed(part, change) for key, part in value.items()}
    return [rekeyed(part, change) for part in value] if isinstance(value, list | tuple) else value


def texts_in(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for part in value.values() if isinstance(value, dict) else value:
            yield from texts_in(part)
