"""Online corrupted user detection and regret minimisation: a test bed.

Only the names below are public. They load on first use, so that `import locud` is instant.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "Instance": "locud.world.instance",
    "LocudError": "locud.errors",
    "detect": "locud.detectors.registry",
    "load": "locud.storage.formats",
    "make_policy": "locud.policies.factory",
    "read_ratings": "locud.data.read.ratings",
    "simulate": "locud.simulation.simulate",
    "synthetic": "locud.world.instance",
    "table": "locud.analysis.results",
}
_RENAMED = {"load": "load_any"}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'locud' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), _RENAMED.get(name, name))


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
