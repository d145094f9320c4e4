"""The names of a study's settings, and how an experiment's cases change them."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

from locud.errors import LocudError
from locud.policies.registry import POLICIES, Entry
from locud.world.world import DEFAULTS, REPLAYED, stated

Config = dict[str, Any]
Settings = dict[str, Any]

PLUGINS = ("own_policies", "own_detectors", "own_attacks")
NO_PROTOCOL = "default"
MOST_CASES = 10_000  # Of an experiment
NEXT_TO_NOTHING = 1e-9  # As alpha1, it leaves a threshold that is its floor alone.
WHERE_THEY_FIT = ("auto", "continue")  # Of `tuning.published`: else a search is made.
WHERE_FROM = ("path", "source", "sha256")
FOR_REPLAYS = ("features", "factors", "least_ratings")
DATA_SETTINGS = (
    *("users", "items", "dim", "clusters", "corrupted", "preferences", "labels", "threshold"),
    *FOR_REPLAYS,
    "synthetic_items",
)
SHARE = "corrupted_share"  # It is turned into `corrupted` and `labels`, so no job hears of it.
OF_WORLD_OR_DATA = (*DEFAULTS, *DATA_SETTINGS, SHARE)


def cases(experiment: Config) -> list[Settings]:
    """The settings that differ within the experiment, one mapping per case."""
    sweep = dict(experiment.get("sweep", {}))
    if experiment.get("variants"):
        sweep["variant"] = list(experiment["variants"])
    in_turn = experiment.get("one_at_a_time", {})
    changes = [{key: value} for key, values in in_turn.items() for value in values]
    changes = [*changes, *experiment.get("cases", [])] or [{}]
    if (count := math.prod(map(len, [changes, *sweep.values()]))) > MOST_CASES:
        raise LocudError(f"It has {count:,} cases, and the limit is {MOST_CASES:,}.")
    grid = [dict(zip(sweep, point, strict=True)) for point in itertools.product(*sweep.values())]
    return [point | change for point in grid for change in changes]


def case_name(case: Settings) -> str:
    return ", ".join(f"{setting}={value}" for setting, value in case.items())


def changes_in(experiment: Config, case: Settings) -> Settings:
    """All that the case changes, with the experiment's fixed settings and its variant's."""
    changes = experiment.get("set", {}) | case
    if "variant" in case:
        changes |= experiment["variants"][changes.pop("variant")].get("set", {})
    if "floor" in changes and changes.keys() & {"alpha1", "offset"}:
        floor = changes.pop("floor")
        if "offset" not in changes:
            changes["alpha1"] = changes["alpha1"] or (NEXT_TO_NOTHING if floor else 0)
            changes["offset"] = floor and floor / changes["alpha1"]
    return changes


def seeds_of(config: Config, experiment: Config) -> list[int]:
    return (experiment.get("seeds") or config["seeds"])[: experiment.get("max_seeds")]


def usual_settings(config: Config, dataset: str) -> Settings:
    """The data set's and the world's, where no experiment changes them."""
    usual = config["data"][dataset] | config["world"]
    return usual | {key: DEFAULTS.get(key) for key in OF_WORLD_OR_DATA if key not in usual}


def settings_for(config: Config, dataset: str, changes: Settings) -> tuple[Settings, Settings]:
    """The data set's settings and the world's, with the changes made."""
    data = config["data"][dataset] | {key: changes[key] for key in DATA_SETTINGS if key in changes}
    share = data.pop(SHARE, None)
    share = changes.get(SHARE, None if changes.keys() & {"corrupted", "labels"} else share)
    if share is not None:
        data |= {"corrupted": round(share * data["users"]), "labels": None}
    return data, stated(config["world"] | {key: changes[key] for key in DEFAULTS if key in changes})


def entry_of(config: Config, policy: str) -> Entry | None:
    """None for a plug-in, which may have taken a built-in's name."""
    return None if policy in config["own_policies"] else POLICIES.get(policy)


def protocol_of_plugin(plugin: Config) -> str:
    return "tuned" if plugin.get("search") else NO_PROTOCOL


def policy_protocol_pairs(
    config: Config, dataset: str, experiment: Config, case: Settings
) -> Iterator[tuple[str, str]]:
    """The policies that run in the case, each with each of its protocols."""
    policies, protocols = experiment["policies"], experiment["protocols"]
    if variant := experiment.get("variants", {}).get(case.get("variant")):
        policies = [name for name in policies if name == variant["policy"]]
        protocols = [name for name in protocols if variant["protocol"] in (name, NO_PROTOCOL)]
    settings = usual_settings(config, dataset) | changes_in(experiment, case)
    for policy in policies if protocols else ():
        if not (entry := entry_of(config, policy)):
            yield policy, protocol_of_plugin(config["own_policies"][policy])
        elif not entry.protocols:
            yield policy, NO_PROTOCOL
        elif not (entry.given_truth and real_rewards(settings)):  # There are no true clusters.
            yield from ((policy, name) for name in protocols if name in entry.protocols)


def watchers_of(config: Config, experiment: Config, policy: str) -> list[str]:
    named = config["detectors"] | experiment.get("detectors", {}) | config["own_detectors"]
    return [name for name, detector in named.items() if policy in detector["watches"]]


def real_rewards(settings: Settings) -> str | None:
    """How real ratings are the rewards, if they are: as `stars`, a `log` or expected `ratings`."""
    if settings["feedback"] in REPLAYED:
        return settings["feedback"]
    return "ratings" if settings["preferences"] == "ratings" else None
