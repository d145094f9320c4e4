"""The built-in detectors, by name. One that reads a policy's state is a function of that name."""

import inspect
from importlib import import_module
from typing import Any

import numpy as np

from locud.detectors.detection import Detection
from locud.detectors.names import WATCHERS, detector_module
from locud.errors import LocudError, unknown
from locud.policies.registry import POLICIES

READS = {detector: name for name, entry in POLICIES.items() for detector in entry.detectors}


def detect(name: str, policy: Any, *, share: float | None = None, **options: Any) -> Detection:
    """Score and flag each user from the policy's present state, which stays as it is.

    `share`, the true share of corrupted users, reaches only `gcud`. `residual` takes `rate`, the
    false discovery rate.
    """
    require_readable(name, policy)
    detector = getattr(import_module(detector_module(name)), name)
    accepted = list(inspect.signature(detector).parameters)[1:]
    for option in options.keys() - set(accepted):
        raise unknown(f"option of {name}", option, accepted)
    if "share" in accepted:
        options["share"] = share
    return detector(policy, **options)


def require_readable(name: str, policy: Any) -> None:
    if name in WATCHERS:
        raise LocudError(f"{name} watches a run's rounds: pass it to simulate, in detectors=.")
    if name not in READS:
        raise unknown("detector", name, [*READS, *WATCHERS])
    entry = POLICIES[READS[name]]
    if not isinstance(policy, getattr(import_module(entry.module), entry.cls)):
        raise LocudError(f"{name} reads the state of {READS[name]}, not {type(policy).__name__}.")
    if "alpha" in entry.required and policy.constants.alpha is None:
        raise LocudError(f"{name} reads the state of {READS[name]}, not club.")


def make_watcher(name: str, items: np.ndarray, users: int) -> Any:
    return getattr(import_module(detector_module(name)), WATCHERS[name])(items, users)
