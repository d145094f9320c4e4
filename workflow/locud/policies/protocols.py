"""Protocols: one set of constants for all of the paper's policies."""

import math
from collections.abc import Callable
from typing import Any

from locud.errors import LocudError, unknown
from locud.policies.constants import Constants
from locud.policies.registry import POLICIES

PROTOCOLS = ("paper", "released", "recovered", "tuned")
# What `recovered` changes in `released`. It was chosen for its likeness to the paper's results.
RECOVERED = {"alpha1": 0.25}

# Without a protocol: round values that work at the paper's scale of rewards.
DEFAULTS = {"beta": 0.2, "alpha": 0.5, "alpha1": 1.0, "offset": 0.15}


def resolve(
    name: str,
    protocol: str | None,
    dim: int,
    rounds: int | None,
    corruption: float | str | None,
    given: dict[str, Any],
) -> Constants:
    """The protocol's constants for the policy, with the `given` ones in their place."""
    entry = POLICIES[name]
    require_names(name, protocol, given)

    def horizon() -> int:
        if rounds is None:
            raise LocudError(f"The {protocol} protocol needs rounds=, the horizon T, for {name}.")
        return rounds

    def level() -> float:
        if corruption is None:
            raise LocudError(
                f"The {protocol} protocol needs corruption=, the level C or 'unknown', for {name}."
            )
        if corruption == "unknown":
            return math.sqrt(horizon())
        return max(1.0, float(corruption))

    if protocol is None:
        values = DEFAULTS
    elif protocol == "paper":
        values = paper(entry.required, dim, horizon, level, given)
    elif protocol == "released":
        values = released(entry.required)
    elif protocol == "recovered":
        values = released(entry.required) | RECOVERED
    else:
        values = {}
    used = {constant: value for constant, value in values.items() if constant in entry.constants}
    return Constants(**{**used, **given}, rounds=rounds)


def require_names(name: str, protocol: str | None, given: dict[str, Any]) -> None:
    entry = POLICIES[name]
    for constant in given.keys() - set(entry.constants):
        raise unknown(f"constant of {name}", constant, entry.constants)
    lacking = [constant for constant in entry.required if constant not in given]
    if protocol == "tuned" and lacking:
        raise LocudError(
            f"Tuned constants belong to a data set: pass {', '.join(lacking)} for {name}. "
            "A study lists its own in tables/constants.csv."
        )


def paper(
    free: tuple[str, ...],
    dim: int,
    horizon: Callable[[], int],
    level: Callable[[], float],
    given: dict[str, Any],
) -> dict[str, Any]:
    """The printed formulas. T and C are asked for only where a formula needs them."""
    # Checked first, since the formulas below use them.
    ridge = Constants(
        beta=0, **{key: given[key] for key in ("ridge", "alpha") if key in given}
    ).ridge
    values: dict[str, Any] = {"alpha1": 1.0, "timing": "lagged", "offset": 0.0}
    if given.get("alpha") == "off":
        raise LocudError(
            'alpha cannot be "off" under the paper protocol, whose beta and offset are formulas '
            "in alpha. Give a number, or use another protocol."
        )
    if "alpha" in free:
        values["alpha"] = given.get("alpha") or (math.sqrt(dim) + math.sqrt(ridge)) / level()
        values["offset"] = values["alpha"] * level()
    if "beta" not in given:
        information = 2 * math.log(horizon()) + dim * math.log(1 + horizon() / (ridge * dim))
        values["beta"] = math.sqrt(ridge) + math.sqrt(information) + values["offset"]
    return values


def released(free: tuple[str, ...]) -> dict[str, Any]:
    """The constants in the authors' code."""
    return {
        "beta": 1.5 if "offset" in free else "growing",
        "bonus": "linear",
        "alpha": 0.5,
        "timing": "released",
        "alpha1": 1.0,
        "offset": 1.0,
        "occud_rule": "released",
    }
