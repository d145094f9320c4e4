"""The options that a plug-in's constructor takes.

Only importing it can tell, as it may inherit them. That happens in a process of its own, so that a
user's code never runs in the workflow's.
"""

import inspect
import json
import os
import subprocess
import sys
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from locud.errors import LocudError, exit_on_bad_input
from locud.paths import PACKAGE
from locud.plugins.calls import plugin_failures_as_bad_input
from locud.plugins.loading import class_in, load_module

BY_NAME = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
GIVEN_BY_US = ("items", "users", "instance", "policy")
PLAIN = (bool, int, float, str, type(None))


class Keywords(NamedTuple):
    options: list[str]
    defaults: dict[str, Any]  # Those that a config could spell
    is_open: bool  # It has `**keywords`,
    takes_any: bool  # and no parent's constructor limits them.


def keywords_of(plugin: Mapping[str, Any]) -> Keywords:
    file = Path(plugin["file"]).absolute()
    return ask(file, plugin["class"], file.stat().st_mtime_ns)


@cache
def ask(file: Path, name: str, changed_at: int) -> Keywords:
    folders = os.pathsep.join(filter(None, [str(PACKAGE.parent), os.getenv("PYTHONPATH")]))
    asked = subprocess.run(
        [sys.executable, "-Pm", __name__, file, name],
        env=os.environ | {"PYTHONPATH": folders},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if asked.returncode or not asked.stdout:
        cause = asked.stderr.rpartition("Error: A plug-in failed.")[2].strip()
        raise LocudError(f"Cannot import {file} to learn the options of {name}.\n{cause}")
    return Keywords(*json.loads(asked.stdout))


def keywords_in(cls: type) -> Keywords:
    """`**keywords` is taken to go on to the parent's constructor, if there is one."""
    found: dict[str, Any] = {}
    are_open = []
    for owner in (cls, *(base for base in cls.__mro__[1:-1] if "__init__" in vars(base))):
        parameters = inspect.signature(owner).parameters
        for name, parameter in parameters.items():
            if parameter.kind in BY_NAME and name not in GIVEN_BY_US:
                found.setdefault(name, parameter.default)
        are_open.append(any(each.kind == each.VAR_KEYWORD for each in parameters.values()))
        if not are_open[-1]:
            break
    defaults = {name: value for name, value in found.items() if type(value) in PLAIN}
    return Keywords(list(found), defaults, are_open[0], are_open[-1])


if __name__ == "__main__":
    file, name = sys.argv[1:]
    with os.fdopen(os.dup(1), "w") as answer, exit_on_bad_input(), plugin_failures_as_bad_input():
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # The plug-in may print.
        json.dump(keywords_in(class_in(load_module(Path(file)), name)), answer)
