"""Play one policy against one instance."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from locud.errors import LocudError, unknown, whole_number
from locud.plugins.calls import from_plugin_call
from locud.policies.base import Policy
from locud.policies.factory import make_policy
from locud.policies.registry import POLICIES
from locud.simulation.detector_set import by_name
from locud.simulation.loop import Run, Simulation, batch_size
from locud.world.kinds import AnyInstance
from locud.world.sizes import fitted
from locud.world.stream import stream
from locud.world.world import ATTACKS, PLUGIN_ATTACK, World


def simulate(
    instance: AnyInstance,
    policy: Any,
    *,
    protocol: str | None = None,
    rounds: int = 1_000_000,
    seed: int = 0,
    attack: Any = "flip",
    attack_rounds: int = 20_000,
    budget: float = 2000,
    feedback: str = "gaussian",
    noise: float = 0.1,
    noise_spread: float = 0,
    click_rate: float = 1,
    misspecification: float = 0,
    slate: int = 20,
    checkpoints: int = 5,
    detectors: Iterable[Any] | Mapping[str, Any] | None = None,
    **constants: Any,
) -> Run:
    """Run a policy. It, the attack and each detector are given by name or as an object.

    For one instance and seed, every policy meets the same users, slates and noise. A named
    policy's detectors, and `detectors`, run at `checkpoints` evenly spaced rounds. `constants` go
    to `make_policy`.
    """
    if not isinstance(instance, AnyInstance):
        raise LocudError(f"instance must be a locud.Instance, not {type(instance).__name__}.")
    is_named = attack is None or isinstance(attack, str)
    if is_named and attack not in ATTACKS:
        raise unknown("attack", attack, ATTACKS)
    world = World(
        rounds=rounds,
        slate=slate,
        noise=noise,
        attack=attack if is_named else PLUGIN_ATTACK,
        attack_rounds=attack_rounds,
        feedback=feedback,
        click_rate=click_rate,
        noise_spread=noise_spread,
        misspecification=misspecification,
        budget=budget,
    )
    game = set_up(
        instance,
        fitted(world, instance),
        policy,
        seed=seed,
        protocol=protocol,
        constants=constants,
        detectors={} if detectors is None else by_name(detectors),
        checkpoints=checkpoints,
        own_attack=None if is_named else attack,
    )
    try:
        return game.play(stream(instance, game.world, seed, batch_size(game.world), keep=False))
    except Exception as error:
        if step := from_plugin_call(error):
            error.__traceback__ = step.tb_next  # The user's lines, without those of our loop.
        raise


def set_up(
    instance: AnyInstance,
    world: World,
    policy: Any,
    *,
    seed: int,
    protocol: str | None,
    constants: Mapping[str, Any],
    detectors: Mapping[str, Any],
    checkpoints: int,
    own_attack: Any,
) -> Simulation:
    """Make the policy if it is named, and check that it suits the instance."""
    checkpoints, users = whole_number("checkpoints", checkpoints, 0), len(instance.corrupted)
    label, its_detectors = type(policy).__name__, {}
    if isinstance(policy, str):
        label = policy
        for name in constants.keys() & {"items", "users", "name"}:
            raise LocudError(f"{name} is no constant of a policy; the instance has the sizes.")
        told = {"corruption": world.lies.corruption(instance.corrupted.mean()), **constants}
        if label in POLICIES and POLICIES[label].given_truth:
            if instance.clusters is None:
                raise LocudError(
                    f"{label} needs true clusters, and real ratings as rewards have none."
                )
            told["clusters"], world = instance.clusters, replace(world, attack="none")
        policy = make_policy(
            label, instance.items, users, protocol=protocol, rounds=world.rounds, seed=seed, **told
        )
        its_detectors = by_name(POLICIES[label].detectors)
    elif protocol or constants:
        raise LocudError("A protocol and constants apply only to a policy that is given by name.")
    elif isinstance(policy, type):
        raise LocudError(f"Pass an object, such as {policy.__name__}(items, users), not the class.")
    elif isinstance(policy, Policy) and (
        policy.users != users or not np.array_equal(policy.items, instance.items)
    ):
        raise LocudError("The policy was made for other users or items than the instance has.")
    for name in its_detectors.keys() & detectors.keys():
        if detectors[name] != name:
            raise LocudError(f"{name} is already a detector of {label}. Give yours another name.")
    panel = {**its_detectors, **detectors}
    return Simulation(instance, world, policy, label, panel, checkpoints, own_attack)
