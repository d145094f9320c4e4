"""Read config files and `--config` as their writer meant them.

Snakemake's reading keeps the last of two equal keys, takes `0500` for 320, and makes text of
`1e-3` and of all that is nested in `--config`. The schema can restore most types, but it knows
nothing of a plug-in's options, and by then `false` can no longer be told from `'false'`.
"""

import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from locud.errors import LocudError

TAG = "tag:yaml.org,2002:"
PLUG_INS = ("own_policies", "own_detectors", "own_attacks")
NAMED_ENTRIES = [(key,) for key in ("data", "experiments", *PLUG_INS)]
PADDED = re.compile(r"[-+]?0\d+")
DECIMAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d{1,3}|[-+]\.\d+")

Keys = tuple[str, ...]


def read_file(path: Path) -> dict[str, Any]:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise LocudError(f"Cannot read the config file {path}: {error.strerror}.") from None
    if b"\0" in content:
        raise LocudError(f"The config file {path} is UTF-16, or not text. Save it as UTF-8.")
    try:
        config = read_text(content.decode("utf-8-sig"), str(path))
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise LocudError(f"Line {line} of {path} is not UTF-8. Save it as UTF-8.") from None
    if not isinstance(config, dict):
        raise LocudError(f"The config file {path} must hold keys and values, as in `seeds: [0]`.")
    return config


def read_text(text: str, source: str) -> Any:
    def mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        keys = [key for key, _ in pairs]
        for key in {key for key in keys if keys.count(key) > 1}:
            raise LocudError(f"{source} gives `{key}` twice. Put the two together.")
        return dict(pairs)

    with suppress(json.JSONDecodeError):  # Tabs may indent JSON, but not YAML.
        return json.loads(text, object_pairs_hook=mapping)
    return read_yaml(text, source, ())


def read_setting(entry: str) -> dict[str, Any] | None:
    """One KEY=VALUE of `--config`, if it is for plug-ins. Any other is only checked."""
    key, _, text = entry.partition("=")
    text, source = text.strip("'\""), f"--config {key}"
    if key in PLUG_INS:
        return {key: read_yaml(text, source, (key,))}
    if text.lstrip().startswith(("{", "[")):
        read_yaml(text, source, (key,))
    return None


def read_yaml(text: str, source: str, keys: Keys) -> Any:
    try:
        loader = yaml.FullLoader(text)
        if (node := loader.get_single_node()) is None:
            return None
        mend(node, source, keys)
        return loader.construct_document(node)
    except LocudError:
        raise
    except yaml.MarkedYAMLError as error:  # Its own text quotes the line, which may hold a secret.
        line = f" on line {error.problem_mark.line + 1}" if error.problem_mark else ""
        cause = ", ".join(filter(None, [error.context, error.problem]))
        raise LocudError(f"{source} is not valid YAML{line}: {cause}.") from None
    except (RecursionError, ValueError, yaml.YAMLError) as error:
        raise LocudError(f"{source} is not valid YAML: {str(error).splitlines()[0]}.") from None


def mend(node: yaml.Node, source: str, keys: Keys) -> None:
    if isinstance(node, yaml.MappingNode):
        lines: dict[str, int] = {}
        for key, value in node.value:
            mend_key(key, keys)
            name, line = str(key.value), key.start_mark.line + 1
            if name in lines and name != "<<":
                where = f", on lines {lines[name]} and {line}" if lines[name] != line else ""
                raise LocudError(
                    f"{source} gives `{'.'.join([*keys, name])}` twice{where}. "
                    "Put the two together, or remove one."
                )
            if keys in NAMED_ENTRIES and value.tag == f"{TAG}null" and not value.value:
                raise LocudError(
                    f"{source} has nothing under `{keys[0]}.{name}`, on line {line}. "
                    "Leave the key out, or write `null` to remove it from the study."
                )
            lines[name] = line
            mend(value, source, (*keys, name))
    elif isinstance(node, yaml.SequenceNode):
        for part in node.value:
            mend(part, source, keys)
    elif is_bare(node):
        mend_value(node, keys)


def is_bare(node: yaml.Node) -> bool:
    """It has neither quotes nor a tag, such as `!!str`."""
    if not isinstance(node, yaml.ScalarNode) or node.style:
        return False
    return "!" not in node.start_mark.buffer[node.start_mark.index : node.end_mark.index]


def is_an_option(keys: Keys) -> bool:
    return len(keys) > 3 and keys[0] in PLUG_INS and keys[2] in ("options", "search")


def mend_key(key: yaml.Node, keys: Keys) -> None:
    if is_bare(key):
        if key.tag == f"{TAG}bool" and key.value.lower() not in ("true", "false"):  # As `on`
            key.tag = f"{TAG}str"
        elif is_an_option(keys):
            mend_value(key, keys)


def mend_value(node: yaml.Node, keys: Keys) -> None:
    text = node.value
    if PADDED.fullmatch(text) and (node.tag == f"{TAG}int" or is_an_option(keys)):
        node.tag, node.value = f"{TAG}int", str(int(text))
    elif ":" in text and node.tag in (f"{TAG}int", f"{TAG}float"):  # To YAML 1.1, 1:30 is 90.
        node.tag = f"{TAG}str"
    elif is_an_option(keys):
        if DECIMAL.fullmatch(text):
            node.tag = f"{TAG}float"
        elif text == "None":  # Snakemake's help asks for Python's spelling.
            node.tag = f"{TAG}null"
        elif node.tag == f"{TAG}timestamp":
            node.tag = f"{TAG}str"
