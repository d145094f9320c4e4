"""Check the config's shape against the schema, and name each mistake by its key."""

import math
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import jsonschema
import yaml

from locud.errors import LocudError, unknown

BOOLEANS = {"true": True, "false": False}
EXPONENT = re.compile(r"[-+]?\d+\.?\d*[eE][-+]?\d{1,2}")


def load_schema(path: Path) -> dict[str, Any]:
    schema = yaml.safe_load(path.read_text(encoding="utf-8"))
    experiment = schema["properties"]["experiments"]["additionalProperties"]["properties"]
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
    kind = rule.get("type")
    if isinstance(value, dict):
        other = rule.get("additionalProperties") or {}
        rules = rule.get("properties", {})
        return {str(key): retyped(part, rules.get(key, other)) for key, part in value.items()}
    if kind == "array" and value is not None:
        parts = value if isinstance(value, list | tuple) else [value]
        return [retyped(part, rule["items"]) for part in parts]
    if kind == "boolean" and isinstance(value, str):
        return BOOLEANS.get(value.lower(), value)
    if kind in ("integer", "number") and isinstance(value, str | float):
        with suppress(ValueError):
            number = float(value)
            if not math.isfinite(number):
                return str(value)
            return int(number) if number.is_integer() else number
    if not rule and isinstance(value, str) and EXPONENT.fullmatch(value):  # A policy's option
        return float(value)
    if kind == "string" and type(value) is int:
        return str(value)
    if isinstance(kind, list) and "null" in kind and value == "null":
        return None
    return value


def describe(error: Any) -> str:
    where = ".".join(str(part) for part in error.absolute_path) or "top level"
    message = error.message
    if error.validator == "additionalProperties":
        known = error.schema["properties"]
        strangers = [key for key in error.instance if key not in known]
        message = " ".join(str(unknown("key", key, known)) for key in strangers)
    elif error.validator == "enum":
        message = str(unknown("value", error.instance, error.validator_value))
    elif error.validator == "pattern":
        message = f"{error.instance!r} is not {error.schema['description']}."
    elif error.instance is None:
        message = "It has no value. Give it one, or leave the key out."
    return f"{where}: {message}"
