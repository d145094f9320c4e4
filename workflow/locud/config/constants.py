"""Which settings are a policy's constants or a plug-in's options, and whom they reach.

A name means the first that has it: the world or the data, a policy, a detector or an attack.
`mine.threshold` always means the option of the plug-in `mine`.
"""

from collections.abc import Iterable

from locud.config.settings import NO_PROTOCOL, OF_WORLD_OR_DATA, Config, Settings, entry_of
from locud.plugins.keywords import keywords_of
from locud.policies.registry import POLICIES

OF_THE_STUDY = (*OF_WORLD_OR_DATA, "pick", "floor", "variant")
BUILT_IN_CONSTANTS = {
    "corruption",
    *(key for entry in POLICIES.values() for key in entry.constants),
}


def constants_of(policy: str, protocol: str) -> tuple[str, ...]:
    """Those of a built-in that a config can set. Only the paper's formulas for weights use C."""
    names = POLICIES[policy].constants
    return (*names, "corruption") if protocol == "paper" and "alpha" in names else names


def has_option(plugin: Config, option: str, is_meant: bool = True) -> bool:
    """`**keywords` takes any that `is_meant` for it. Its code is only asked if need be."""
    if option in plugin.get("options", {}) or option in plugin.get("search", {}):
        return True
    keywords = keywords_of(plugin)
    return option in keywords.options or (keywords.takes_any and is_meant)


def option_named(config: Config, kind: str, name: str, setting: str) -> str | None:
    """The option of this plug-in that the setting stands for, if any."""
    owner, _, option = setting.rpartition(".")
    if owner not in ("", name) or setting in OF_THE_STUDY:
        return None
    if not owner and kind != "own_policies":
        policies = config["own_policies"].values()
        if option in BUILT_IN_CONSTANTS or any(has_option(p, option, False) for p in policies):
            return None
    is_meant = bool(owner) or option not in BUILT_IN_CONSTANTS
    return option if has_option(config[kind][name], option, is_meant) else None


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
    for key in [protocol] if entry_of(config, policy) else [NO_PROTOCOL, "tuned"]:
        fixed |= config["constants"].get(key, {}).get(policy, {})
    reaching = constants_in(config, policy, protocol, changes)
    return fixed | {constant: changes[setting] for setting, constant in reaching.items()}


def with_options(config: Config, kind: str, name: str, changes: Settings) -> Config:
    plugin, reaching = config[kind][name], options_in(config, kind, name, changes)
    changed = {option: changes[setting] for setting, option in reaching.items()}
    return plugin | {"options": plugin.get("options", {}) | changed}


def settings_of_play(config: Config, policy: str, changes: Settings) -> list[str]:
    """Of the changed settings, those of the policy and the attack. They can alter a search."""
    attack, of_attack = changes.get("attack", config["world"]["attack"]), {}
    if attack in config["own_attacks"]:
        of_attack = options_in(config, "own_attacks", attack, changes)
    return [*constants_in(config, policy, "tuned", changes), *of_attack]
