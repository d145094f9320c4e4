"""The policies and their facts, which stand in a YAML file beside each one's code.

They are not in the code, because Snakemake's process needs them and should load no compiler.
"""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from locud.errors import unknown

LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class Entry(NamedTuple):
    """The keys of a policy's YAML, but for `module`. Only `cls` is needed."""

    module: str
    cls: str
    label: str  # Its name in print. By default, its name.
    rank: float = math.inf  # Its place in tables and legends. By default, the last.
    protocols: tuple[str, ...] = ()  # A study runs it under these. With `search`, tuned by default.
    required: tuple[str, ...] = ()  # Constants that a caller must give under `tuned`
    optional: tuple[str, ...] = ()  # The others. Any under `search` counts as one.
    search: dict[str, dict[str, Any]] = {}  # noqa: RUF012 (It is only read.) See search/space.py.
    contains: dict[str, dict[str, Any]] = {}  # noqa: RUF012 Its special cases, and what gives each.
    related: str | None = None  # A policy whose tuned constants suit it, but for the threshold.
    detectors: tuple[str, ...] = ()  # Those that read its state.
    given_truth: bool = False  # It is told the clusters and meets no attack.

    @property
    def constants(self) -> tuple[str, ...]:
        return (*self.required, *self.optional)


def read_entries() -> Iterator[tuple[str, Entry]]:
    folder = Path(__file__).parent
    for file in sorted(folder.rglob("*.yaml")):
        module = ".".join(file.relative_to(folder.parents[1]).with_suffix("").parts)
        for name, facts in yaml.load(file.read_bytes(), LOADER).items():
            fields = {key: frozen(value) for key, value in facts.items()}
            for key in fields.keys() - set(Entry._fields):
                raise unknown(f"key in {file}:", key, Entry._fields[1:])
            usual = {"label": name, "protocols": ("tuned",) if "search" in facts else ()}
            entry = Entry(module, **usual | fields)
            unlisted = [constant for constant in entry.search if constant not in entry.constants]
            yield name, entry._replace(optional=(*entry.optional, *unlisted))


def frozen(value: Any) -> Any:
    return tuple(value) if isinstance(value, list) else value


POLICIES = dict(sorted(read_entries(), key=lambda named: named[1].rank))
