"""The names of a study's settings, and how an experiment's cases change them."""

import itertools
from typing import Any

from locud.policies.registry import POLICIES
from locud.world.world import REPLAYED

Config = dict[str, Any]
Settings = dict[str, Any]

NEXT_TO_NOTHING = 1e-9  # As alpha1, it leaves a threshold that is its floor alone.
WHERE_THEY_FIT = ("auto", "continue")  # Of `tuning.published`: else a search is made.
WHERE_FROM = ("path", "source", "sha256")
FOR_REPLAYS = ("features", "factors", "least_ratings")
DATA_SETTINGS = (
    *("users", "items", "dim", "clusters", "corrupted", "preferences", "labels", "threshold"),
    *FOR_REPLAYS,
)


def cases(experiment: Config) -> list[Settings]:
    """The settings that differ within the experiment, one mapping per case."""
    sweep = dict(experiment.get("sweep", {}))
    if experiment.get("variants"):
        sweep["variant"] = list(experiment["variants"])
    grid = [dict(zip(sweep, point, strict=True)) for point in itertools.product(*sweep.values())]
    in_turn = experiment.get("one_at_a_time", {})
    changes = [{key: value} for key, values in in_turn.items() for value in values]
    changes += experiment.get("cases", [])
    return [point | change for point in grid for change in changes or [{}]]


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


def settings_for(config: Config, dataset: str, changes: Settings) -> tuple[Settings, Settings]:
    """The data set's settings and the world's, with the changes made."""
    data = config["data"][dataset] | {key: changes[key] for key in DATA_SETTINGS if key in changes}
    return data, {key: changes.get(key, value) for key, value in config["world"].items()}


def real_rewards(settings: Settings) -> str | None:
    """How real ratings are the rewards, if they are: as `stars`, a `log` or expected `ratings`."""
    if settings["feedback"] in REPLAYED:
        return settings["feedback"]
    return "ratings" if settings["preferences"] == "ratings" else None


def read_for(rewards: str | None) -> str:
    """The use for which the rating file is read. Expected ratings are those that stars serve."""
    return "stars" if rewards == "ratings" else rewards or "features"


def constants_of(policy: str, protocol: str) -> tuple[str, ...]:
    """The constants that a config can set. Only the paper's formulas for weights use C."""
    names = POLICIES[policy].constants if policy in POLICIES else ()
    return (*names, "corruption") if protocol == "paper" and "alpha" in names else names
