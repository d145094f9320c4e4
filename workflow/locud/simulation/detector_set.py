"""The detectors of one run: those that read the policy's state, and those that watch the rounds."""

import inspect
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from locud.detectors.detection import Detection
from locud.detectors.names import WATCHERS
from locud.detectors.registry import detect, make_watcher, require_readable
from locud.errors import LocudError
from locud.plugins.answers import numbers_per_user
from locud.plugins.calls import call, require_methods


class DetectorSet:
    """`detectors` maps a name to a user's object, or to a built-in detector's name."""

    def __init__(
        self, detectors: Mapping[str, Any], policy: Any, items: np.ndarray, corrupted: np.ndarray
    ) -> None:
        self.policy, self.users, self.share = policy, len(corrupted), float(corrupted.mean())
        self.names = list(detectors)
        self.readers: dict[str, str] = {}
        self.watchers: dict[str, Any] = {}
        self.found: dict[str, dict[int, Detection]] = {}
        for name, detector in detectors.items():
            if not isinstance(detector, str):
                reads_policy = "policy" in inspect.signature(type(detector).__init__).parameters
                require_methods("A detector", detector, *["update"] * (not reads_policy), "scores")
                self.watchers[name] = detector
            elif detector in WATCHERS:
                self.watchers[name] = make_watcher(detector, items, self.users)
            else:
                require_readable(detector, policy)
                self.readers[name] = detector

    def show(self, users: np.ndarray, items: np.ndarray, rewards: np.ndarray) -> None:
        """Each watcher gets copies of its own: a view would lead to the rest of the stream."""
        for watcher in self.watchers.values():
            if hasattr(watcher, "update"):
                call(watcher.update, users.copy(), items.copy(), rewards.copy())

    def check(self, now: int) -> None:
        for name in self.names:
            if name in self.readers:
                found = detect(self.readers[name], self.policy, share=self.share)
            else:
                found = self.ask(self.watchers[name])
            self.found.setdefault(name, {})[now] = found

    def ask(self, watcher: Any) -> Detection:
        scores = self.per_user(watcher, "scores")
        if getattr(watcher, "flags", None) is None:
            return Detection(scores, None)
        require_methods("A detector with flags", watcher, "flags")
        flags = self.per_user(watcher, "flags")
        if not np.isin(flags, (0, 1)).all():
            raise LocudError(f"{type(watcher).__name__}.flags must return true or false per user.")
        return Detection(scores, flags.astype(bool))

    def per_user(self, watcher: Any, method: str) -> np.ndarray:
        given, source = call(getattr(watcher, method)), f"{type(watcher).__name__}.{method}"
        return numbers_per_user(given, self.users, source)


def by_name(detectors: Iterable[Any] | Mapping[str, Any]) -> dict[str, Any]:
    """An object in a list goes by the name of its class."""
    if isinstance(detectors, Mapping):
        return dict(detectors)
    if isinstance(detectors, str) or not isinstance(detectors, Iterable):
        raise LocudError(f"detectors must be a list of names and objects, not {detectors!r}.")
    named: dict[str, Any] = {}
    for detector in detectors:
        name = detector if isinstance(detector, str) else type(detector).__name__
        if name in named:
            raise LocudError(
                f"Two detectors are called {name}. Name them: detectors={{name: ...}}."
            )
        named[name] = detector
    return named
