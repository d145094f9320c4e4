"""Choose the runs that `verify` replays."""

import random
from collections import Counter
from collections.abc import Iterator
from typing import Any

from locud.publication.record import Place, Record
from locud.publication.settings import OTHER_CODE, Setting
from locud.storage.digests import digest_of

UNTIMED_SECONDS = 3  # A guess, for the runs of a release that kept no times.


def world_of(setting: Setting) -> str:
    run, *made = (job.settings for job in setting.chain(setting.cells[0].job))
    features = made[0].get("data", {}).get("features")
    return digest_of([branches(run["world"]), made[0].get("preferences"), features])


def kind_of(setting: Setting, regimes: dict[Place, str]) -> str:
    """Runs of one kind take the same paths through the code: only sizes and seeds differ."""
    run = setting.cells[0].job.settings
    constants = branches((setting.tuned or {}) | run["constants"])
    how = [world_of(setting), constants, list(run["watchers"]), regimes.get(setting.place)]
    return digest_of([setting.place[2:], how])


def branches(settings: dict[str, Any]) -> dict[str, Any]:
    return {key: one if isinstance(one, str) else bool(one) for key, one in settings.items()}


def kinds(
    settings: list[Setting], regimes: dict[Place, str], record: Record
) -> list[list[Setting]]:
    """A replay speaks only for rows that the same code published."""
    found: dict[tuple[str, str], list[Setting]] = {}
    for setting in settings:
        found.setdefault(
            (kind_of(setting, regimes), record.settings[setting.place]["code"]), []
        ).append(setting)
    return list(found.values())


def in_turn(
    groups: list[list[Setting]], record: Record, draws: random.Random
) -> Iterator[tuple[Setting, list[Setting]]]:
    """Each setting to replay, with the settings of its kind whose new code it would confirm.

    Kinds with new code come first, and then the other kinds, and then the rest of each kind.
    """
    changed, unchanged, rest = (list[tuple[Setting, list[Setting]]]() for _ in range(3))
    for group in groups:
        draws.shuffle(group)
        confirmed = [one for one in group if one.status(record) == OTHER_CODE]
        first = min(confirmed, key=lambda one: seconds(one, record)) if confirmed else group[0]
        (changed if confirmed else unchanged).append((first, confirmed))
        rest += [(one, []) for one in group if one is not first]
    seen: Counter[str] = Counter()
    for waiting in (changed, unchanged, rest):
        draws.shuffle(waiting)
        traits = {one: (one.place[2], one.place[4], world_of(one)) for one, _ in waiting}
        while waiting:  # The one whose data set, policy and world have been seen least
            waiting.sort(key=lambda pair: sum(1 / (1 + seen[trait]) for trait in traits[pair[0]]))
            seen.update(traits[waiting[-1][0]])
            yield waiting.pop()


def seconds(setting: Setting, record: Record) -> float:
    return float(record.settings[setting.place]["seconds"] or UNTIMED_SECONDS)
