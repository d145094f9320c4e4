"""Make a policy by name."""

import math
from importlib import import_module
from typing import Any

from locud.errors import LocudError, real_number, unknown, whole_number
from locud.kernels.vectors import as_vectors
from locud.policies.base import Policy
from locud.policies.protocols import PROTOCOLS, require_names, resolve
from locud.policies.registry import POLICIES


def make_policy(
    name: str,
    items: Any,
    users: int,
    *,
    protocol: str | None = None,
    rounds: int | None = None,
    corruption: float | str | None = None,
    seed: int = 0,
    **constants: Any,
) -> Policy:
    """A fresh policy for `users` users over `items`, a matrix with one vector per row.

    `constants` replace the protocol's. `rounds` (T) and `corruption` (C, or "unknown") are needed
    only where a formula uses them. The oracle takes the true labels as `clusters`.
    """
    if not isinstance(name, str) or name not in POLICIES:
        raise unknown("policy", name, POLICIES)
    if protocol not in (None, *PROTOCOLS):
        raise unknown("protocol", protocol, PROTOCOLS)
    entry = POLICIES[name]
    items, users = as_vectors("items", items), whole_number("users", users, 1)
    rounds = None if rounds is None else whole_number("rounds", rounds, 1)
    seed = whole_number("seed", seed, 0)
    if corruption not in (None, "unknown"):
        corruption = real_number("corruption", corruption, 0)
    if isinstance(alpha := constants.get("alpha"), float) and alpha == math.inf:
        constants["alpha"] = "off"  # As tuning.csv writes it.
    cls = getattr(import_module(entry.module), entry.cls)
    seeding = {"seed": seed} if cls.seeded else {}
    if not entry.constants:
        if constants:
            raise LocudError(f"{name} takes no constants, but was given {', '.join(constants)}.")
        return cls(items, users, **seeding)
    if cls.own_constants:
        if protocol not in (None, "tuned"):
            raise LocudError(
                f"The {protocol} protocol has no constants for {name}. Use tuned, or none."
            )
        require_names(name, protocol, constants)
        return cls(items, users, cls.own_constants(**constants), **seeding)
    truth = []
    if entry.given_truth:
        if "clusters" not in constants:
            raise LocudError(f"{name} needs clusters=, the true label of each user.")
        truth.append(constants.pop("clusters"))
    resolved = resolve(name, protocol, items.shape[1], rounds, corruption, constants)
    return cls(items, users, resolved, *truth)
