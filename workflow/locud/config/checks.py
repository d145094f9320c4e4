"""Fill in the config's defaults, and refuse what a schema cannot see is impossible."""

import re
from pathlib import Path

from locud.config.constants import PLUGIN_PROTOCOLS, constants_of
from locud.config.datasets import check_dataset
from locud.config.experiments import check_attack, check_experiment, chosen
from locud.config.left_out import KINDS, named_in
from locud.config.schema import conform, constants_rule, load_schema
from locud.config.settings import NO_PROTOCOL, PLUGINS, Config, Settings, cases, entry_of, seeds_of
from locud.config.spaces import check_span, check_tuning
from locud.detectors.names import WATCHERS
from locud.errors import LocudError, under, unknown
from locud.plugins.keywords import keywords_of
from locud.policies.registry import POLICIES
from locud.world.world import ATTACKS, PLUGIN_ATTACK, stated

MOST_RUNS = 500_000
BASELINE = "mean-reward"  # Unless told otherwise, it watches whatever a user's detector does.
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


def check_config(raw: Config) -> Config:
    config = conform(raw, load_schema())
    if config["study"] == "published":
        raise LocudError(
            "study: results/published/ is for the published report. Choose another name."
        )
    config["named"] = named_in(raw, config)
    config["world"] = stated(config["world"])
    # Experiments may still name a data set or a policy that `null` has removed.
    removed = {
        "datasets": [name for name in raw["data"] if name not in config["data"]],
        "policies": [name for name in raw["own_policies"] if name not in config["own_policies"]],
    }
    known = {"datasets": list(config["data"]), "policies": [*(POLICIES | config["own_policies"])]}
    for key, names in known.items():
        config[key] = [name for name in chosen(config, key, names + removed[key]) if name in names]
        known[key] = names + removed[key]
    for kind in PLUGINS:
        for name, plugin in config[kind].items():
            with under(f"{kind}.{name}"):
                check_plugin(kind, name, plugin, known["policies"])
    with under("world.attack"):
        check_attack(config["world"]["attack"], config)
    for name in config["data"]:
        with under(f"data.{name}"):
            check_dataset(name, config)
    for protocol, by_policy in config["constants"].items():
        for policy, constants in by_policy.items():
            by_policy[policy] = checked_constants(config, policy, protocol, constants)
    with under("detectors"):
        for watcher in config["detectors"].values():
            watcher["watches"] = chosen(watcher, "watches", known["policies"])
    if ("detector", BASELINE, "") not in config["named"] and BASELINE in config["detectors"]:
        baseline, plugins = config["detectors"][BASELINE], config["own_detectors"].values()
        baseline["watches"] += [policy for plugin in plugins for policy in plugin["watches"]]
    with under("tuning"):
        check_tuning(config)
    for name in config["experiments"]:
        check_experiment(name, config, known)
    shown = [
        *known["datasets"],
        *known["policies"],
        *BUILT_IN["own_detectors"],
        *raw["own_detectors"],
    ]
    for name in config.get("display_names", {}).keys() - set(shown):
        raise unknown("name in display_names:", name, shown)
    if (runs := sum(most_runs(config, name) for name in config["experiments"])) > MOST_RUNS:
        raise LocudError(
            f"The experiments have up to {runs:,} runs, and the limit is {MOST_RUNS:,}."
        )
    return config


def most_runs(config: Config, name: str) -> int:
    experiment = config["experiments"][name]
    pairs = len(experiment["policies"]) * len(experiment["protocols"])
    seeds = seeds_of(config, experiment)
    per_case = len(experiment["datasets"]) * len(seeds) * (1 if "variants" in experiment else pairs)
    return len(cases(experiment)) * per_case


def check_plugin(kind: str, name: str, plugin: Config, policies: list[str]) -> None:
    if name in BUILT_IN[kind] and name not in REPLACEABLE:
        raise LocudError(f"A built-in {KINDS[kind]} has this name. Choose another.")
    if not Path(plugin["file"]).is_file():
        raise LocudError(f"There is no file {plugin['file']}.")
    if plugin["class"].encode() not in (code := Path(plugin["file"]).read_bytes()):
        raise LocudError(f"{plugin['file']} has no class {plugin['class']}.")
    # Importing it takes time, so that is only done for a name that its file never mentions.
    for option in (*plugin.get("options", ()), *plugin.get("search", ())):
        if not re.search(rb"\b%s\b" % re.escape(option.encode()), code):
            require_option(plugin, option)
    for option, span in plugin.get("search", {}).items():
        with under(f"search.{option}"):
            check_span(span)
            # Files are merged, so an earlier one may have given a value that is now searched.
            plugin.get("options", {}).pop(option, None)
    if kind == "own_detectors":
        plugin["watches"] = chosen({"watches": ["rclub-wcu"]} | plugin, "watches", policies)


def require_option(plugin: Config, option: str) -> None:
    try:
        keywords = keywords_of(plugin)
    except LocudError:  # It may import only on a cluster's nodes. If not, its job will say why.
        return
    if option not in keywords.options and not keywords.is_open:
        raise unknown(f"option of {plugin['class']}", option, keywords.options)


def checked_constants(config: Config, policy: str, protocol: str, constants: Settings) -> Settings:
    key, plugin = f"constants.{protocol}.{policy}", config["own_policies"].get(policy)
    if entry_of(config, policy):
        constants = conform(constants, constants_rule(), key)
    with under(key):
        if plugin:
            if protocol not in PLUGIN_PROTOCOLS:
                raise LocudError(f"A plug-in's constants go under tuned or {NO_PROTOCOL}.")
            for name in constants:
                require_option(plugin, name)
        elif policy not in POLICIES:
            raise unknown("policy", policy, POLICIES | config["own_policies"])
        else:
            for name in constants.keys() - set(allowed := constants_of(policy, protocol)):
                raise unknown("constant", name, allowed)
    return constants
