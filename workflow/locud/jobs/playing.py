"""Play what an order describes: once for a run, and thousands of times for a search."""

import copy
import json
import random
from collections import deque
from collections.abc import Iterable
from functools import cache, lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from locud.errors import LocudError
from locud.jobs.settings import Constants, PlaySettings, PlugIn
from locud.plugins.calls import construct, plugin_failures_as_bad_input
from locud.plugins.digests import current_code, reads_of, sources
from locud.plugins.loading import class_in, load_module
from locud.plugins.options import unpacked
from locud.plugins.watch import WATCH, Watched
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
    """Play the order's policy with `constants`, overlaid by the order's own.

    A `share` below 1 plays a smaller world. `give_up(round, regret)` may end it at a curve point.
    """
    own, own_attack = settings.get("own"), settings.get("own_attack")
    world = World(
        **{**settings["world"], "attack": PLUGIN_ATTACK} if own_attack else settings["world"]
    )
    instance, world = smaller(instance, world, share)
    constants = {**constants, **settings.get("constants", {})}
    checkpoints, protocol = settings["world"].get("checkpoints", 0), settings.get("protocol")
    watchers = settings.get("watchers", {}) if checkpoints else {}

    def make(plugin: PlugIn, tuned: Constants) -> Any:
        arguments = {"items": instance.items.copy(), "users": len(instance.corrupted)}
        return made(plugin, arguments, tuned, seed)

    plugins = [planned(json.dumps(one)) for one in (own, own_attack, *watchers.values()) if one]
    with plugin_failures_as_bad_input(), WATCH.run(plugins):
        if plugins:
            # A plug-in that draws from the global generators should still be repeatable.
            random.seed(seed)
            np.random.seed(seed % 2**32)
        game = set_up(
            instance,
            world,
            make(own, constants) if own else settings["policy"],
            seed=seed,
            protocol=None if own or protocol == "default" else protocol,
            constants={} if own else constants,
            detectors={name: make(one, {}) if one else name for name, one in watchers.items()},
            checkpoints=checkpoints,
            own_attack=made(own_attack, {"instance": copy.deepcopy(instance)}, {}, seed)
            if own_attack
            else None,
        )
        return game.play(KEPT.rounds(instance, game.world, seed), give_up)


def made(plugin: PlugIn, arguments: dict[str, Any], tuned: Constants, seed: int) -> Any:
    watched = planned(json.dumps(plugin))
    options = unpacked({**plugin.get("options", {}), **tuned})
    watched.is_given(options)
    with WATCH.suspecting([watched]):
        cls = class_in(module_of(plugin["file"], plugin["code"].partition("+")[0]), plugin["class"])
        return construct(cls, arguments, options, seed)


@cache
def planned(text: str) -> Watched:
    """Checked once for all the trials of a search."""
    plugin = json.loads(text)
    if current_code(plugin) != plugin["code"].partition("+")[0]:
        raise LocudError(
            f"{plugin['file']}, or a module that it loads, changed after this job was planned. "
            "Start the workflow again."
        )
    return Watched(
        plugin["class"], reads_of(plugin), set(sources(Path(plugin["file"]).resolve())[0])
    )


@cache
def module_of(file: str, code: str) -> ModuleType:
    return load_module(Path(file))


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
