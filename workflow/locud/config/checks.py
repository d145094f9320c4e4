"""Fill in the config's defaults, and refuse what a schema cannot see is impossible."""

import itertools
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from locud.config.constants import constants_of
from locud.config.schema import conform, load_schema
from locud.config.settings import (
    DATA_SETTINGS,
    Config,
    Settings,
    cases,
    changes_in,
    real_rewards,
    settings_for,
)
from locud.config.spaces import check_ranges, check_span, check_tuning
from locud.detectors.names import WATCHERS
from locud.errors import LocudError, unknown
from locud.policies.protocols import PROTOCOLS
from locud.policies.registry import POLICIES
from locud.world.world import ATTACKS, PLUGIN_ATTACK, World

DATA_DEFAULTS = {
    "kind": "ratings",
    "dim": 50,
    "preferences": "cluster",
    "threshold": 3,
    "labels": None,
    "features": "paper",
    "factors": 8,
    "least_ratings": 8,
}
LABEL_RULES = {
    "synthetic": (None,),
    "movielens": (None,),
    "amazon": ("first-review", "pooled"),
    "yelp": ("stratified", "most-active"),
}
RESERVED_TARGETS = (
    *("all", "extras", "publish", "published-report", "prune"),
    *("download", "features", "instance", "replay", "tune", "simulate"),
    *("stamp", "tables", "figures", "report"),
)
# Configs that are older than these policies may have given their names to one of their own.
REPLACEABLE = ("random", "robust-ind", "hier-ts", "table-ucb")
BUILT_IN = {
    "own_policies": POLICIES,
    "own_attacks": (*ATTACKS, PLUGIN_ATTACK),
    "own_detectors": (
        *(name for entry in POLICIES.values() for name in entry.detectors),
        *WATCHERS,
    ),
}


@contextmanager
def under(key: str) -> Iterator[None]:
    try:
        yield
    except LocudError as error:
        raise LocudError(f"{key}: {error}") from None


def check_config(raw: Config) -> Config:
    config = conform(raw, load_schema())
    if config["study"] == "published":
        raise LocudError(
            "study: results/published/ is for the published report. Choose another name."
        )
    # Experiments may still name a data set or a policy that `null` has removed.
    removed = {
        "datasets": [name for name in raw["data"] if name not in config["data"]],
        "policies": [name for name in raw["own_policies"] if name not in config["own_policies"]],
    }
    known = {"datasets": list(config["data"]), "policies": [*(POLICIES | config["own_policies"])]}
    for key, names in known.items():
        config[key] = [name for name in chosen(config, key, names + removed[key]) if name in names]
        known[key] = names + removed[key]
    for kind in BUILT_IN:
        for name, own in config[kind].items():
            with under(f"{kind}.{name}"):
                check_plug_in(kind, name, own, known["policies"])
    with under("world.attack"):
        check_attack(config["world"]["attack"], config)
    for name, given in config["data"].items():
        data = config["data"][name] = {**DATA_DEFAULTS, **given}
        data.setdefault("corrupted", 0 if data["labels"] else data["users"] // 10)
        with under(f"data.{name}"):
            check_source(data)
            check_corrupted(data, given)
            if name in config["datasets"]:
                check_sizes(data, config["world"])
    for protocol, by_policy in config["constants"].items():
        for policy, constants in by_policy.items():
            with under(f"constants.{protocol}.{policy}"):
                check_constants(policy, protocol, constants)
    with under("detectors"):
        for watcher in config["detectors"].values():
            watcher["watches"] = chosen(watcher, "watches", known["policies"])
    with under("tuning"):
        check_tuning(config)
    for name, experiment in config["experiments"].items():
        with under(f"experiments.{name}"):
            check_experiment(name, experiment, config, known)
    return config


def chosen(owner: Config, key: str, known: list[str]) -> list[str]:
    names = owner.get(key, ["all"])
    if names == ["all"]:
        return known
    for name in names:
        if name not in known:
            raise unknown(f"name in `{key}`:", name, known)
    return names


def check_source(data: Settings) -> None:
    if data["kind"] == "ratings" and not (data.get("path") or data.get("source")):
        raise LocudError("Give the rating file's `path`.")
    if data["kind"] == "synthetic" and (data.get("path") or data.get("source")):
        raise LocudError("Synthetic data reads no file. Give your ratings a name of their own.")
    if data.get("path") and data.get("sha256"):
        raise LocudError("sha256 checks a `source`; a `path` is used as it is. Use one of the two.")
    if data["kind"] == "movielens":
        data.setdefault("version", "ml-1m")


def check_sizes(data: Settings, world: Settings) -> None:
    rules = LABEL_RULES.get(data["kind"])
    if rules and data["labels"] not in rules:
        raise unknown("value of labels", data["labels"], [str(rule or "null") for rule in rules])
    limits = []
    if not (rewards := real_rewards(data | world)):
        limits += [("clusters", data["clusters"], "users"), ("slate", world["slate"], "items")]
        if data["kind"] != "synthetic":
            limits += [("dim - 1", data["dim"] - 1, side) for side in ("users", "items")]
    elif data["kind"] == "synthetic":
        setting = "preferences" if rewards == "ratings" else "feedback"
        raise LocudError(f"{setting}: {rewards} needs real ratings. Leave it out of `datasets`.")
    if data["labels"] in (None, "stratified"):
        limits.append(("corrupted", data["corrupted"], "users"))
    for name, value, limit in limits:
        if value > data[limit]:
            raise LocudError(f"{name} ({value}) cannot exceed {limit} ({data[limit]}).")


def check_attack(attack: str, config: Config) -> None:
    if attack not in (attacks := [*ATTACKS, *config["own_attacks"]]):
        raise unknown("value", attack, attacks)


def check_world(world: Settings, config: Config) -> None:
    """The world refuses what does not go together, such as clicks and `promote`."""
    check_attack(world["attack"], config)
    World(**world | {"attack": world["attack"] if world["attack"] in ATTACKS else PLUGIN_ATTACK})


def check_plug_in(kind: str, name: str, own: Config, policies: list[str]) -> None:
    if name in BUILT_IN[kind] and name not in REPLACEABLE:
        thing = {"own_policies": "policy", "own_attacks": "attack"}.get(kind, "detector")
        raise LocudError(f"A built-in {thing} has this name. Choose another.")
    if not Path(own["file"]).is_file():
        raise LocudError(f"There is no file {own['file']}.")
    if own["class"].encode() not in Path(own["file"]).read_bytes():
        raise LocudError(f"{own['file']} has no class {own['class']}.")
    for key in ("options", "search"):
        try:
            json.dumps(own.get(key))
        except TypeError as error:
            raise LocudError(f"{key}: {error}. Put the value in quotes.") from None
    for option, span in own.get("search", {}).items():
        with under(f"search.{option}"):
            check_span(span)
            # Files are merged, so an earlier one may have given a value that is now searched.
            own.get("options", {}).pop(option, None)
    if kind == "own_detectors":
        own["watches"] = chosen({"watches": ["rclub-wcu"]} | own, "watches", policies)


def check_experiment(
    name: str, experiment: Config, config: Config, known: dict[str, list[str]]
) -> None:
    """Also cut the experiment down to the data sets, policies and protocols of the study."""
    if name in RESERVED_TARGETS:
        raise LocudError("A rule of the workflow has this name. Choose another.")
    experiment.setdefault("title", name)
    experiment.setdefault("part_of", "study")
    listed = {key: chosen(experiment, key, names) for key, names in known.items()}
    listed["protocols"] = experiment.get("protocols", PROTOCOLS)
    if experiment["part_of"] == "study" and "recovered" not in config["protocols"]:
        # A study that asks for `released` without `recovered` has its sweeps under that.
        older = ["released" if one == "recovered" else one for one in listed["protocols"]]
        listed["protocols"] = list(dict.fromkeys(older))
    for key, names in listed.items():
        experiment[key] = [one for one in names if one in config[key]]
    if "ranges" in experiment.get("tuning", {}):
        with under("tuning"):
            check_ranges(experiment["tuning"])
    for watcher in experiment.get("detectors", {}).values():
        watcher["watches"] = chosen(watcher, "watches", known["policies"])
    for variant in experiment.get("variants", {}).values():
        if variant["policy"] not in known["policies"]:
            raise unknown("policy", variant["policy"], known["policies"])

    usable = {*config["world"], *DATA_SETTINGS}
    for policy, protocol in itertools.product(listed["policies"], listed["protocols"]):
        usable.update(
            constants_of(policy, protocol) if policy in POLICIES else (),
            ["pick"] if protocol == "tuned" else [],
        )
    for key in ("tune_for", "refine_for"):
        for setting in set(experiment.get(key, ())) - usable:
            raise unknown(f"setting in {key}", setting, sorted(usable))
    groups = [experiment.get(key, {}) for key in ("set", "sweep", "one_at_a_time")]
    if any("offset" in group for group in groups):  # It is another way to say the same.
        for group in groups:
            group.pop("floor", None)
    for case in cases(experiment):
        changes = changes_in(experiment, case)
        if "floor" in changes:
            raise LocudError("floor is alpha1 * offset, so it needs an alpha1 beside it.")
        for setting in changes.keys() - usable:
            raise LocudError(f"{setting} applies to none of its policies and protocols.")
        # The plan checks the others, so that a misfit holds up nobody who does not ask for it.
        if experiment["part_of"] == "study":
            check_case(changes, experiment["datasets"], config)


def check_case(changes: Settings, datasets: list[str], config: Config) -> None:
    for dataset in datasets:
        with under(f"on {dataset}"):
            data, world = settings_for(config, dataset, changes)
            check_sizes(data, world)
            check_corrupted(data, changes)
            check_world(world, config)


def check_corrupted(data: Settings, given: Settings) -> None:
    # Yelp's default quota stays in the merged config when its label rule is changed.
    if "corrupted" in given and data["labels"] and data["kind"] != "yelp":
        raise LocudError("corrupted has no effect, since the labels decide who is corrupted.")


def check_constants(policy: str, protocol: str, constants: Settings) -> None:
    if policy not in POLICIES:
        raise unknown("policy", policy, POLICIES)
    for name in constants.keys() - set(allowed := constants_of(policy, protocol)):
        raise unknown("constant", name, allowed)
