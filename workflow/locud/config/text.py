"""Read config files and `--config` as their writer meant them.

Snakemake's reading keeps the last of two equal keys, takes `0500` for 320 and the name `2025_1_11`
for a number, and makes text of `1e-3` and of all that is nested in `--config`. Here the schema says
what is a name, and what is a plug-in's option, whose type only its spelling can tell.
"""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterable
from itertools import chain, islice
from pathlib import Path
from typing import Any

import yaml

from locud.config.schema import Rule, load_schema, rule_under, types_of
from locud.config.settings import PLUGINS
from locud.errors import LocudError

TAG = "tag:yaml.org,2002:"
NAMED_ENTRIES = [(key,) for key in ("data", "experiments", *PLUGINS)]
PADDED = re.compile(r"[-+]?0\d+")
DECIMAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d{1,3}|[-+]\.\d+")
MOST_BYTES, MOST_VALUES, MOST_LEVELS = 500_000, 100_000, 40

Keys = tuple[str, ...]


def read_file(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            content = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise LocudError(f"Cannot read the config file {path}: {error.strerror}.") from None
    if len(content) > MOST_BYTES:
        raise LocudError(f"The config file {path} is over the limit of {MOST_BYTES:,} bytes.")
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
        for key, count in Counter(key for key, _ in pairs).most_common(1):
            if count > 1:
                raise LocudError(f"{source} gives `{key}` twice. Put the two together.")
        return dict(pairs)

    try:  # Tabs may indent JSON, but not YAML.
        config = json.loads(text, object_pairs_hook=mapping)
    except LocudError:
        raise
    except (RecursionError, ValueError):
        return read_yaml(text, source, (), load_schema())
    require_within_limits(config, parts_of_value, source)
    return config


def read_setting(entry: str) -> dict[str, Any]:
    """One KEY=VALUE of `--config`."""
    key, _, text = entry.partition("=")
    text, rule = text.strip("'\""), rule_under(load_schema(), key)
    if text and rule.get("type") == "string":
        return {key: text}
    return {key: read_yaml(text, f"--config {key}", (key,), rule)}


def read_yaml(text: str, source: str, keys: Keys, rule: Rule) -> Any:
    try:
        loader = yaml.FullLoader(text)
        if (node := loader.get_single_node()) is None:
            return None
        require_within_limits(node, parts_of_node, source)
        mend(node, source, keys, rule)
        return loader.construct_document(node)
    except RecursionError:
        raise too_deep(source) from None
    except LocudError:
        raise
    except yaml.MarkedYAMLError as error:  # Its own text quotes the line, which may hold a secret.
        line = f" on line {error.problem_mark.line + 1}" if error.problem_mark else ""
        cause = ", ".join(filter(None, [error.context, error.problem]))
        raise LocudError(f"{source} is not valid YAML{line}: {cause}.") from None
    except (ValueError, yaml.YAMLError) as error:
        raise LocudError(f"{source} is not valid YAML: {str(error).splitlines()[0]}.") from None


def require_within_limits(top: Any, parts: Callable[[Any], Iterable[Any]], source: str) -> None:
    """An alias counts as all that it stands for, which may be without end."""
    level, count = [top], 0
    for _ in range(MOST_LEVELS):
        level = list(islice(chain.from_iterable(map(parts, level)), MOST_VALUES + 1))
        if (count := count + len(level)) > MOST_VALUES:
            raise LocudError(
                f"{source} is over the limit of {MOST_VALUES:,} values, with its aliases spelt out."
            )
    if level:
        raise too_deep(source)


def too_deep(source: str) -> LocudError:
    return LocudError(
        f"{source} is nested beyond the limit of {MOST_LEVELS} levels, or an alias holds itself."
    )


def parts_of_value(value: Any) -> Iterable[Any]:
    return value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()


def parts_of_node(node: yaml.Node) -> Iterable[yaml.Node]:
    if isinstance(node, yaml.MappingNode):
        return chain.from_iterable(node.value)
    return node.value if isinstance(node, yaml.SequenceNode) else ()


def mend(node: yaml.Node, source: str, keys: Keys, rule: Rule) -> None:
    if isinstance(node, yaml.MappingNode):
        lines: dict[str, int] = {}
        for key, value in node.value:
            mend_key(key, rule, source)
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
            mend(value, source, (*keys, name), rule if name == "<<" else rule_under(rule, name))
    elif isinstance(node, yaml.SequenceNode):
        for part in node.value:
            mend(part, source, keys, rule.get("items", rule))
    elif is_bare(node):
        mend_value(node, rule.get("items", rule))


def is_bare(node: yaml.Node) -> bool:
    """It has neither quotes nor a tag, such as `!!str`."""
    if not isinstance(node, yaml.ScalarNode) or node.style:
        return False
    return "!" not in node.start_mark.buffer[node.start_mark.index : node.end_mark.index]


def mend_key(key: yaml.Node, rule: Rule, source: str) -> None:
    if not isinstance(key, yaml.ScalarNode):
        raise LocudError(f"{source} has a key that is no name, on line {key.start_mark.line + 1}.")
    if is_bare(key) and key.value != "<<":
        is_word = key.tag == f"{TAG}bool" and key.value.lower() not in ("true", "false")  # As `on`
        if rule or is_word:
            key.tag = f"{TAG}str"
        else:
            mend_value(key, rule)


def mend_value(node: yaml.Node, rule: Rule) -> None:
    text, is_an_option = node.value, not rule
    if types_of(rule) - {"null", "array"} == {"string"}:
        node.tag = node.tag if node.tag == f"{TAG}null" else f"{TAG}str"
    elif PADDED.fullmatch(text) and (node.tag == f"{TAG}int" or is_an_option):
        node.tag, node.value = f"{TAG}int", str(int(text))
    elif ":" in text and node.tag in (f"{TAG}int", f"{TAG}float"):  # To YAML 1.1, 1:30 is 90.
        node.tag = f"{TAG}str"
    elif is_an_option:
        if DECIMAL.fullmatch(text):
            node.tag = f"{TAG}float"
        elif text == "None":  # Snakemake's help asks for Python's spelling.
            node.tag = f"{TAG}null"
        elif node.tag == f"{TAG}timestamp":
            node.tag = f"{TAG}str"
