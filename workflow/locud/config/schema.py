"""Check the config's shape against the schema, and name each mistake by its key."""

import math
from contextlib import suppress
from typing import Any

import jsonschema
import yaml

from locud.errors import LocudError, unknown
from locud.paths import SCHEMA
from locud.plugins.options import packed
from locud.policies.registry import POLICIES

BOOLEANS = {"true": True, "false": False}


def load_schema() -> dict[str, Any]:
    schema = yaml.safe_load(SCHEMA.read_text(encoding="utf-8"))
    experiment = schema["properties"]["experiments"]["additionalProperties"]["properties"]
    by_policy = schema["properties"]["constants"]["additionalProperties"]["additionalProperties"]
    for rules in (by_policy["properties"], experiment["set"]["properties"]):
        for entry in POLICIES.values():
            for name in entry.constants:
                may_be_off = entry.search.get(name, {}).get("top") == "off"
                rules.setdefault(name, rules["alpha"] if may_be_off else {"type": "number"})
    lists = {
        setting: {"type": "array", "minItems": 1, "uniqueItems": True, "items": rule}
        for setting, rule in experiment["set"]["properties"].items()
    }
    experiment["sweep"] = experiment["one_at_a_time"] = {**experiment["set"], "properties": lists}
    return schema


def conform(config: dict[str, Any], schema: dict[str, Any]) -> dict[str, Any]:
    """A copy of the config with values of the schema's types, or an error listing all mistakes."""
    typed = retyped(config, schema)
    errors = jsonschema.Draft202012Validator(schema).iter_errors(typed)
    if mistakes := sorted({describe(error) for error in errors}):
        raise LocudError("\n".join(mistakes))
    return typed


def retyped(value: Any, rule: dict[str, Any]) -> Any:
    """Undo `--config`, which makes text of nested values, and YAML, which does so of `1e6`."""
    if not rule:  # A plug-in's option, which `config_text` has typed.
        return packed(value)
    kinds = types_of(rule)
    if isinstance(value, dict):
        return retyped_mapping(value, rule)
    if "array" in kinds and value is not None and "string" not in kinds:
        parts = value if isinstance(value, list | tuple) else [value]
        return [retyped(part, rule["items"]) for part in parts]
    if "boolean" in kinds and "number" not in kinds and isinstance(value, str):
        return BOOLEANS.get(value.lower(), value)
    if rule.get("pattern") == "^off$" and str(value) == "False":  # To YAML, a bare off is false.
        return "off"
    if kinds & {"integer", "number"} and is_numeric(rule) and isinstance(value, str | float):
        with suppress(ValueError):
            number = float(value)
            if not math.isfinite(number):
                return str(value)
            return int(number) if number.is_integer() else number
    if kinds == {"string"} and type(value) is int:
        return str(value)
    if "null" in kinds and value == "null":
        return None
    return value


def retyped_mapping(mapping: dict[Any, Any], rule: dict[str, Any]) -> dict[str, Any]:
    """Files are merged, so `null` is the one way to remove a key that an earlier file gave."""
    typed = {}
    for key, part in mapping.items():
        inner = rule.get("properties", {}).get(key, rule.get("additionalProperties") or {})
        removable = inner and "null" not in types_of(inner) and key not in rule.get("required", ())
        if not (removable and part in (None, "null")):
            typed[str(key)] = retyped(part, inner)
    return typed


def types_of(rule: dict[str, Any]) -> set[str]:
    kind = rule.get("type", [])
    return {kind} if isinstance(kind, str) else set(kind)


def is_numeric(rule: dict[str, Any]) -> bool:
    """Whether text that reads as a number is one. A column's name or a label need not be."""
    return "string" not in types_of(rule) or "pattern" in rule


def describe(error: Any) -> str:
    where = ".".join(str(part) for part in error.absolute_path) or "top level"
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
