"""Which settings are a policy's constants or a plug-in's options, and whom they reach.

A name means the first that has it: the world or the data, a policy, a detector or an attack.
`mine.threshold` always means the option of the plug-in `mine`.
"""

from collections.abc import Iterable
from typing import Any

from locud.config.settings import NO_PROTOCOL, OF_WORLD_OR_DATA, Config, Settings, entry_of
from locud.plugins.keywords import keywords_of
from locud.policies.registry import POLICIES
from locud.search.space import identical

OF_THE_STUDY = (*OF_WORLD_OR_DATA, "pick", "floor", "variant")
PLUGIN_PROTOCOLS = (NO_PROTOCOL, "tuned")  # Under `constants`, the later wins.
BUILT_IN_CONSTANTS = {
    "corruption",
    *(key for entry in POLICIES.values() for key in entry.constants),
}


def constants_of(policy: str, protocol: str) -> tuple[str, ...]:
    """Those of a built-in that a config can set. Only the paper's formulas for weights use C."""
    names = POLICIES[policy].constants
    return (*names, "corruption") if protocol == "paper" and "alpha" in names else names


def has_option(plugin: Config, option: str, is_meant: bool) -> bool:
    """`is_meant` says that it is surely for this plug-in. Its code is only asked if need be."""
    if option in plugin.get("options", {}) or option in plugin.get("search", {}):
        return True
    keywords = keywords_of(plugin)
    if is_meant:
        return option in keywords.options or keywords.is_open
    return option in keywords.options or (keywords.takes_any and option not in BUILT_IN_CONSTANTS)


def option_named(config: Config, kind: str, name: str, setting: str) -> str | None:
    """The option of this plug-in that the setting stands for, if any."""
    owner, _, option = setting.rpartition(".")
    if owner not in ("", name) or setting in OF_THE_STUDY:
        return None
    if not owner and kind != "own_policies":
        policies = config["own_policies"].values()
        if option in BUILT_IN_CONSTANTS or any(
            has_option(policy, option, False) for policy in policies
        ):
            return None
    return option if has_option(config[kind][name], option, bool(owner)) else None


def options_in(config: Config, kind: str, name: str, changes: Iterable[str]) -> dict[str, str]:
    """Of the changed settings, those that reach the plug-in, each with its option."""
    named = {setting: option_named(config, kind, name, setting) for setting in changes}
    return {setting: option for setting, option in named.items() if option}


def constants_in(config: Config, policy: str, protocol: str, changes: Settings) -> dict[str, str]:
    """The same for any policy."""
    if not entry_of(config, policy):
        return options_in(config, "own_policies", policy, changes)
    return {name: name for name in constants_of(policy, protocol) if name in changes}


def constants_for(config: Config, policy: str, protocol: str, changes: Settings) -> Settings:
    """Those that the config fixes. They replace a protocol's, a search's and a plug-in's own."""
    fixed: Settings = {}
    for key in [protocol] if entry_of(config, policy) else PLUGIN_PROTOCOLS:
        fixed |= config["constants"].get(key, {}).get(policy, {})
    reaching = constants_in(config, policy, protocol, changes)
    return fixed | {constant: changes[setting] for setting, constant in reaching.items()}


def with_options(config: Config, kind: str, name: str, changes: Settings) -> Config:
    plugin, reaching = config[kind][name], options_in(config, kind, name, changes)
    changed = {option: changes[setting] for setting, option in reaching.items()}
    return plugin | {"options": plugin.get("options", {}) | changed}


def settings_of_play(config: Config, policy: str, changes: Settings) -> list[str]:
    """Of the changed settings, those of the policy and the attack. They can alter a search."""
    reaching = constants_in(config, policy, "tuned", changes)
    if plugin := config["own_policies"].get(policy):
        fixed = constants_for(config, policy, "tuned", {})
        reaching = unusual(plugin, fixed, reaching, changes)
    if plugin := config["own_attacks"].get(
        name := changes.get("attack", config["world"]["attack"])
    ):
        reaching |= unusual(plugin, {}, options_in(config, "own_attacks", name, changes), changes)
    return list(reaching)


def unusual(
    plugin: Config, fixed: Settings, reaching: dict[str, str], changes: Settings
) -> dict[str, str]:
    """Less the settings that give an option the value that it has anyway."""

    def is_usual(option: str, value: Any) -> bool:
        usual = plugin.get("options", {}) | fixed
        if option not in usual and option not in plugin.get("search", {}):
            usual = keywords_of(plugin).defaults
        return option in usual and identical(usual[option], value)

    return {key: option for key, option in reaching.items() if not is_usual(option, changes[key])}
