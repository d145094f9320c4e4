"""Complete an experiment, and refuse one whose settings are unknown, reach nobody or clash."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import product

from locud.config.constants import BUILT_IN_CONSTANTS, OF_THE_STUDY, constants_of, options_in
from locud.config.datasets import check_fit
from locud.config.schema import conform, of_lists, settings_rule
from locud.config.settings import (
    OF_WORLD_OR_DATA,
    PLUGINS,
    SHARE,
    Config,
    Settings,
    case_name,
    cases,
    changes_in,
    entry_of,
    settings_for,
)
from locud.config.spaces import check_ranges
from locud.errors import LocudError, under, unknown
from locud.plugins.keywords import keywords_of
from locud.policies.protocols import PROTOCOLS
from locud.world.world import ATTACKS, PLUGIN_ATTACK, World

RESERVED_TARGETS = (
    *("all", "extras", "publish", "published-report", "prune"),
    *("download", "features", "instance", "replay", "tune", "simulate"),
    *("stamp", "tables", "figures", "report"),
)
SWEEPS = ("sweep", "one_at_a_time")


def chosen(owner: Config, key: str, known: list[str]) -> list[str]:
    names = owner.get(key, ["all"])
    if names == ["all"]:
        return known
    for name in names:
        if name not in known:
            raise unknown(f"name in `{key}`:", name, known)
    return names


def check_experiment(name: str, config: Config, known: dict[str, list[str]]) -> None:
    """Also cut the experiment down to the data sets, policies and protocols of the study."""
    experiment, key = config["experiments"][name], f"experiments.{name}"
    with under(key):
        listed = complete(name, experiment, config, known)
        groups, variants = dict(groups_in(experiment)), experiment.get("variants", {}).values()
        playing = {variant["policy"] for variant in variants} or set(listed["policies"])
        searched = {*experiment.get("tune_for", ()), *experiment.get("refine_for", ())}
        options = plugins_options(config, playing, searched.union(*groups.values()))
    # A name that a built-in policy of the experiment has too must suit that policy.
    shared = built_in_constants(config, playing.intersection(experiment["policies"]), PROTOCOLS)
    rule = settings_rule(options - shared)
    for place, group in groups.items():
        typed = conform(group, of_lists(rule) if place in SWEEPS else rule, key, place)
        group.clear()
        group |= typed
    usable = {*OF_WORLD_OR_DATA, *options, *["pick"] * ("tuned" in listed["protocols"])}
    usable |= built_in_constants(config, listed["policies"], listed["protocols"])
    with under(key):
        for setting in searched - usable:
            raise unknown("setting in tune_for or refine_for", setting, sorted(usable))
        check_cases(experiment, config, usable)


def complete(
    name: str, experiment: Config, config: Config, known: dict[str, list[str]]
) -> dict[str, list[str]]:
    """It returns the data sets, policies and protocols that were listed before the cut."""
    if name in RESERVED_TARGETS:
        raise LocudError("A rule of the workflow has this name. Choose another.")
    experiment.setdefault("title", name)
    experiment.setdefault("part_of", "study")
    listed = {key: chosen(experiment, key, names) for key, names in known.items()}
    listed["protocols"] = experiment.get("protocols", PROTOCOLS)
    if experiment["part_of"] == "study" and "recovered" not in config["protocols"]:
        # A study that asks for `released` without `recovered` has its sweeps under that.
        older = ["released" if name == "recovered" else name for name in listed["protocols"]]
        listed["protocols"] = list(dict.fromkeys(older))
    for key, names in listed.items():
        experiment[key] = [name for name in names if name in config[key]]
    if "ranges" in experiment.get("tuning", {}):
        with under("tuning"):
            check_ranges(experiment["tuning"])
    for watcher in experiment.get("detectors", {}).values():
        watcher["watches"] = chosen(watcher, "watches", known["policies"])
    for variant in experiment.get("variants", {}).values():
        if variant["policy"] not in known["policies"]:
            raise unknown("policy", variant["policy"], known["policies"])
    return listed


def groups_in(experiment: Config) -> Iterator[tuple[str, Settings]]:
    """Each mapping of settings, with its key."""
    yield from ((key, experiment[key]) for key in ("set", *SWEEPS) if key in experiment)
    yield from ((f"cases.{at}", case) for at, case in enumerate(experiment.get("cases", ())))
    for name, variant in experiment.get("variants", {}).items():
        yield f"variants.{name}.set", variant.get("set", {})


def plugins_options(config: Config, policies: set[str], settings: set[str]) -> set[str]:
    """The settings that are options of the plug-ins. After a misspelling, all, for the hint."""
    plugins = [
        (kind, name)
        for kind in PLUGINS
        for name in config[kind]
        if kind != "own_policies" or name in policies
    ]
    meant = settings | {"offset"} if "floor" in settings else settings
    options = {option for plugin in plugins for option in options_in(config, *plugin, meant)}
    if settings - options - {*OF_THE_STUDY, *BUILT_IN_CONSTANTS}:
        for kind, name in plugins:
            options.update(options_in(config, kind, name, keywords_of(config[kind][name]).options))
    return options


def built_in_constants(
    config: Config, policies: Iterable[str], protocols: Iterable[str]
) -> set[str]:
    pairs = product([policy for policy in policies if entry_of(config, policy)], protocols)
    return {constant for pair in pairs for constant in constants_of(*pair)}


def check_cases(experiment: Config, config: Config, usable: set[str]) -> None:
    groups = [experiment.get(key, {}) for key in ("set", *SWEEPS)]
    if any("offset" in group for group in groups):  # It is another way to say the same.
        for group in groups:
            group.pop("floor", None)
    for name, count in Counter(map(case_name, all_cases := cases(experiment))).most_common(1):
        if count > 1:
            raise LocudError(f"It has the case {name} twice.")
    for case in all_cases:
        changes = changes_in(experiment, case)
        if "floor" in changes:
            raise LocudError("floor is alpha1 * offset, so it needs an alpha1 beside it.")
        for setting in changes.keys() - usable:
            hint = f" For the option of a plug-in, write NAME.{setting}."
            raise LocudError(
                f"{setting} applies to none of its policies and protocols."
                + hint * any(config[kind] for kind in PLUGINS)
            )
        # The plan checks the others, so that a misfit holds up nobody who does not ask for it.
        if experiment["part_of"] == "study":
            check_case(changes, experiment["datasets"], config)


def check_case(changes: Settings, datasets: list[str], config: Config) -> None:
    if SHARE in changes and ("corrupted" in changes or changes.get("labels")):
        raise LocudError(f"{SHARE} takes the place of corrupted and labels. Give one of them.")
    for dataset in datasets:
        with under(f"on {dataset}"):
            data, world = settings_for(config, dataset, changes)
            check_fit(data, world, changes)
            check_attack(world["attack"], config)
            # The world refuses what does not go together, such as clicks and `promote`.
            World(**world if world["attack"] in ATTACKS else {**world, "attack": PLUGIN_ATTACK})


def check_attack(attack: str, config: Config) -> None:
    if attack not in (attacks := [*ATTACKS, *config["own_attacks"]]):
        raise unknown("value", attack, attacks)
