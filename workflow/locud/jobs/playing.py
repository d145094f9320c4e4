"""Play what a job's settings describe: once for a run, and thousands of times for a search."""

import copy
from collections import deque
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from locud.jobs.settings import Constants, PlaySettings, PluginSettings
from locud.plugins.running import Plugin, running
from locud.simulation.loop import GiveUp, Run, batch_size
from locud.simulation.simulate import set_up
from locud.storage.formats import load_one_of
from locud.world.kinds import STORED_AS, AnyInstance
from locud.world.rounds import Rounds
from locud.world.sizes import shrunk
from locud.world.stream import stream
from locud.world.world import PLUGIN_ATTACK, World

KEPT_BYTES = 300_000_000
WORLDS_REMEMBERED = 32


def load_instance(path: str | Path) -> tuple[AnyInstance, dict[str, Any]]:
    """A stored instance of any kind, and its facts."""
    stored = load_one_of(path, *STORED_AS)
    return STORED_AS[stored.kind](**stored.arrays), stored.header["facts"]


def play_spec(
    settings: PlaySettings,
    instance: AnyInstance,
    constants: Constants,
    seed: int,
    *,
    share: float = 1.0,
    give_up: GiveUp | None = None,
) -> Run:
    """Play the job's policy with `constants`, overlaid by the job's own.

    A `share` below 1 plays a smaller world. `give_up(round, regret)` may end it at a curve point.
    """

    def plugin(told: PluginSettings | None) -> Plugin | None:
        return Plugin(told, seed) if told else None

    def sizes() -> dict[str, Any]:
        return {"items": instance.items.copy(), "users": len(instance.corrupted)}

    policy, attack = plugin(settings.get("own")), plugin(settings.get("own_attack"))
    watchers = {name: plugin(told) for name, told in settings.get("watchers", {}).items()}
    world = World(**{**settings["world"], "attack": PLUGIN_ATTACK} if attack else settings["world"])
    instance, world = smaller(instance, world, share)
    constants = {**constants, **settings.get("constants", {})}
    with running([*filter(None, [policy, attack, *watchers.values()])], seed):
        if policy:
            simulation = set_up(instance, world, policy.make(sizes(), constants), seed, None, {})
        else:
            protocol = None if settings["protocol"] == "default" else settings["protocol"]
            simulation = set_up(instance, world, settings["policy"], seed, protocol, constants)
        detectors = {
            name: watcher.make(sizes(), {}, policy=simulation.policy) if watcher else name
            for name, watcher in watchers.items()
        }
        attacker = attack and attack.make({"instance": copy.deepcopy(instance)}, {})
        simulation = replace(simulation.with_detectors(detectors), plugin_attack=attacker)
        return simulation.play(KEPT.rounds(instance, simulation.world, seed), give_up)


smaller = lru_cache(maxsize=WORLDS_REMEMBERED)(shrunk)


class KeptRounds:
    """Keeps the rounds of the worlds that are played again, the least recently used going first."""

    def __init__(self) -> None:
        self.seen: deque[tuple[Any, ...]] = deque(maxlen=WORLDS_REMEMBERED)
        self.kept: dict[tuple[Any, ...], tuple[int, list[Rounds]]] = {}

    def rounds(self, instance: AnyInstance, world: World, seed: int) -> Iterable[Rounds]:
        key, size = (instance, world, seed), batch_size(world)
        lying = min(world.rounds, world.lies.stop - world.lies.start + 2 * size)
        needed = 8 * world.slate * (3 * world.rounds + lying)
        if key not in self.seen or needed > KEPT_BYTES:
            self.seen.append(key)
            return stream(instance, world, seed, size, keep=False)
        if not (entry := self.kept.pop(key, None)):
            while needed + sum(held for held, _ in self.kept.values()) > KEPT_BYTES:
                del self.kept[next(iter(self.kept))]
            entry = needed, list(stream(instance, world, seed, size))
        self.kept[key] = entry
        return entry[1]


KEPT = KeptRounds()
