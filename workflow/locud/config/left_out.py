"""Say of all that the user named, and that no run has, why it has none."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from locud.config.constants import OF_THE_STUDY, PLUGIN_PROTOCOLS, constants_in, options_in
from locud.config.experiments import groups_in
from locud.config.settings import (
    PLUGINS,
    Config,
    cases,
    changes_in,
    entry_of,
    policy_protocol_pairs,
    watchers_of,
)
from locud.config.text import read_file
from locud.paths import DEFAULT_CONFIG
from locud.plugins.keywords import keywords_of

KINDS = dict(zip(PLUGINS, ("policy", "detector", "attack"), strict=True))
SELECTORS = {"datasets": "data set", "policies": "policy", "protocols": "protocol"}


class Thing(NamedTuple):
    kind: str
    name: str
    experiment: str = ""  # The one that names it, if not the study as a whole


def named_in(raw: Config, typed: Config) -> list[Thing]:
    """The plug-ins, and all that stands otherwise than in the default config."""
    usual = read_file(DEFAULT_CONFIG)

    def selected(owner: Config, given: Config, theirs: Config, within: str = "") -> Iterator[Thing]:
        for key, kind in SELECTORS.items():
            if given.get(key) != theirs.get(key) and owner.get(key) != ["all"]:
                yield from (Thing(kind, name, within) for name in owner.get(key, ()))
        for name in owner.get("detectors", {}):
            if given["detectors"][name] != theirs.get("detectors", {}).get(name):
                yield Thing("detector", name, within)

    named = [Thing(kind, name) for key, kind in KINDS.items() for name in typed[key]]
    named += selected(typed, raw, usual)
    for protocol, by_policy in typed["constants"].items():
        named += [Thing("constants", f"{protocol}.{policy}") for policy in by_policy]
    for name, experiment in typed["experiments"].items():
        given, theirs = raw["experiments"].get(name, {}), usual["experiments"].get(name)
        if given != theirs:
            named += [Thing("experiment", name, name)]
            named += selected(experiment, given, theirs or {}, name)
        if theirs is None:
            named += [Thing("variant", variant, name) for variant in experiment.get("variants", ())]
            settings = [setting for _, group in groups_in(experiment) for setting in group]
            named += [Thing("setting", setting, name) for setting in settings]
    return list(dict.fromkeys(named))


def played_in(config: Config, name: str) -> Iterator[tuple[str, str]]:
    """The kind and name of all that the experiment's runs have."""
    experiment = config["experiments"][name]
    for case, dataset in product(cases(experiment), experiment["datasets"]):
        changes = changes_in(experiment, case)
        world = config["world"] | changes
        for policy, protocol in policy_protocol_pairs(config, dataset, experiment, case):
            entry, attack = entry_of(config, policy), world["attack"]
            detectors = watchers_of(config, experiment, policy) if world["checkpoints"] else []
            yield from [("experiment", name), ("data set", dataset), ("policy", policy)]
            yield from [("attack", attack), ("variant", case.get("variant", ""))]
            yield from (("detector", detector) for detector in detectors)
            # A policy with one protocol runs whichever were asked for.
            is_free = not (entry and entry.protocols)
            for asked in experiment["protocols"] if is_free else [protocol]:
                yield "protocol", asked
            for key in [protocol] if entry else PLUGIN_PROTOCOLS:
                yield "constants", f"{key}.{policy}"
            reached = [*OF_THE_STUDY, *constants_in(config, policy, protocol, changes)]
            for kind, names in (("own_detectors", detectors), ("own_attacks", [attack])):
                for plugin in config[kind].keys() & names:
                    reached += options_in(config, kind, plugin, changes)
            yield from (("setting", setting) for setting in reached)


def left_out(config: Config, requested: list[str]) -> list[str]:
    """A line for each, and for each setting that could be taken for a plug-in's option."""
    played = {name: set(played_in(config, name)) for name in requested}
    played[""] = set().union(*played.values())
    lines = []
    for kind, name, within in config["named"] if requested else ():
        # Of an experiment without runs, one line is enough.
        if within not in played or (within and kind != "experiment" and not played[within]):
            continue
        if (kind, name) not in played[within]:
            where = f" of {within}" if within and kind != "experiment" else ""
            why = reason(config, Thing(kind, name, within))
            lines.append(f"No run{where} has the {kind} {name}: {why}.")
        elif kind == "setting" and name in OF_THE_STUDY:
            lines += [
                f"In {within}, {name} is the study's setting. For the option of {owner}, write "
                f"{owner}.{name}."
                for key, its_kind in KINDS.items()
                for owner, plugin in config[key].items()
                if (its_kind, owner) in played[within] and name in keywords_of(plugin).options
            ]
    return lines


def reason(config: Config, thing: Thing) -> str:
    kind, name, within = thing
    owner = config["experiments"][within] if within else config
    for key, its_kind in SELECTORS.items():
        if kind == its_kind and name not in config[key]:
            return f"the study's `{key}` leave it out"
    entry = entry_of(config, name) if kind == "policy" else None
    if entry and entry.protocols and not set(entry.protocols) & set(owner["protocols"]):
        return f"it needs the protocol {' or '.join(entry.protocols)}"
    return {
        "detector": "none of the policies that it `watches` runs with `checkpoints` above 0",
        "attack": "no `attack` in `world` or in an experiment that was asked for names it",
        "constants": "that policy does not run under that protocol",
        "setting": "no policy there takes it, and no detector that `watches` one",
        "variant": "its policy does not run under its protocol there",
        "experiment": "none of its policies runs on the chosen data sets and protocols",
    }.get(kind, "no experiment that was asked for can use it")
