"""Check the config's shape against the schema, and name each mistake by its key."""

import json
import math
from collections.abc import Collection
from contextlib import suppress
from decimal import Decimal
from functools import cache
from typing import Any

import jsonschema
import yaml

from locud.errors import LocudError, unknown
from locud.paths import SCHEMA
from locud.plugins.options import packed
from locud.policies.registry import POLICIES
from locud.world.world import ALWAYS_STATED, SETTINGS

BOOLEANS = {"true": True, "false": False}
TYPES: dict[Any, str] = {int: "integer", float: "number", str: "string", bool: "boolean"}

Rule = dict[str, Any]  # An empty one is that of a plug-in's option, which may be anything.


@cache
def load_schema() -> Rule:
    schema = yaml.safe_load(SCHEMA.read_text(encoding="utf-8"))
    world = schema["properties"]["world"]["properties"]
    for known in SETTINGS:
        kind = {} if "enum" in known.metadata else {"type": TYPES[known.type]}
        world[known.name] = {**kind, **known.metadata, **world.get(known.name, {})}
    schema["properties"]["world"]["required"] = list(ALWAYS_STATED)
    constants = schema["$defs"]["constants"]["properties"]
    for entry in POLICIES.values():
        for name in entry.constants:
            may_be_off = entry.search.get(name, {}).get("top") == "off"
            constants.setdefault(name, constants["alpha"] if may_be_off else {"type": "number"})
    experiment = schema["properties"]["experiments"]["additionalProperties"]["properties"]
    experiment["set"]["properties"] |= world
    experiment["sweep"] = experiment["one_at_a_time"] = of_lists(experiment["set"])
    return schema


def constants_rule() -> Rule:
    return load_schema()["$defs"]["constants"]


def settings_rule(options: Collection[str]) -> Rule:
    """That of `set`, where the only names besides ours are these options of plug-ins."""
    experiment = load_schema()["properties"]["experiments"]["additionalProperties"]
    ours = experiment["properties"]["set"]["properties"] | constants_rule()["properties"]
    return constants_rule() | {"properties": ours | {name: {} for name in options}}


def of_lists(rule: Rule) -> Rule:
    def list_of(items: Rule) -> Rule:
        return {"type": "array", "minItems": 1, "items": items}

    lists = {name: list_of(items) for name, items in rule["properties"].items()}
    return {"additionalProperties": list_of({})} | rule | {"properties": lists}


def rule_under(rule: Rule, key: str) -> Rule:
    return rule.get("properties", {}).get(key, rule.get("additionalProperties") or {})


def conform(given: dict[str, Any], rule: Rule, *keys: str) -> dict[str, Any]:
    """A copy with values of the rule's types, or an error listing all mistakes under `keys`."""
    typed = retyped(given, rule)
    errors = jsonschema.Draft202012Validator(rule).iter_errors(typed)
    if mistakes := sorted({describe(error, keys) for error in errors}):
        raise LocudError("\n".join(mistakes))
    try:
        json.dumps(typed)
    except TypeError as error:
        raise LocudError(f"A plug-in's option: {error}. Put the value in quotes.") from None
    return typed


def retyped(value: Any, rule: Rule) -> Any:
    """Give a number or a switch in quotes its type, and a lone value its list."""
    if not rule:
        return packed(value)
    kinds = types_of(rule)
    if isinstance(value, dict) and "items" not in rule:
        return retyped_mapping(value, rule)
    if "array" in kinds and value is not None and "string" not in kinds:
        parts = value if isinstance(value, list | tuple) else [value]
        return [retyped(part, rule["items"]) for part in parts]
    if "boolean" in kinds and "number" not in kinds and isinstance(value, str):
        return BOOLEANS.get(value.lower(), value)
    if rule.get("pattern") == "^off$" and str(value) == "False":  # To YAML, a bare off is false.
        return "off"
    if kinds & {"integer", "number"} and is_numeric(rule) and isinstance(value, str | float):
        with suppress(ValueError, ArithmeticError):
            if not math.isfinite(number := float(value)):
                return str(value)
            return int(Decimal(str(value)).to_integral_value()) if number.is_integer() else number
    if kinds == {"string"} and type(value) is int:
        return str(value)
    if "null" in kinds and value == "null":
        return None
    return value


def retyped_mapping(mapping: dict[Any, Any], rule: Rule) -> dict[str, Any]:
    """Files are merged, so `null` is the one way to remove a key that an earlier file gave."""
    typed = {}
    for key, part in mapping.items():
        inner = rule_under(rule, key)
        removable = inner and "null" not in types_of(inner) and key not in rule.get("required", ())
        if not (removable and part in (None, "null")):
            typed[str(key)] = retyped(part, inner)
    return typed


def types_of(rule: Rule) -> set[str]:
    kind = rule.get("type", [])
    return {kind} if isinstance(kind, str) else set(kind)


def is_numeric(rule: Rule) -> bool:
    """Whether text that reads as a number is one. A column's name or a label need not be."""
    return "string" not in types_of(rule) or "pattern" in rule


def describe(error: Any, keys: tuple[str, ...]) -> str:
    where = ".".join(str(part) for part in (*keys, *error.absolute_path)) or "top level"
    message = error.message
    if error.validator == "type" and error.instance and "source" in str(error.instance):
        message = f"It must be of type {error.validator_value}."
    elif error.validator == "additionalProperties":
        known = error.schema["properties"]
        strangers = [key for key in error.instance if key not in known]
        message = " ".join(str(unknown("key", key, known)) for key in strangers)
    elif error.validator == "enum":
        message = str(unknown("value", error.instance, error.validator_value))
    elif error.validator == "pattern":
        message = f"{error.instance!r} is not {error.schema['description']}."
    elif "source" in error.absolute_path:  # Its value may hold a secret.
        message = "It must be an address or a path, or a list of them."
    elif error.instance is None:
        message = "It has no value. Give it one, or leave the key out."
    return f"{where}: {message}"
