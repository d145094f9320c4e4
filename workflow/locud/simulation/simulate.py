"""Play one policy against one instance."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from locud.errors import LocudError, unknown
from locud.plugins.calls import from_plugin_call
from locud.policies.base import Policy
from locud.policies.factory import make_policy
from locud.policies.registry import POLICIES
from locud.simulation.detector_set import by_name
from locud.simulation.loop import Run, Simulation, batch_size
from locud.world.kinds import AnyInstance
from locud.world.sizes import fitted
from locud.world.stream import stream
from locud.world.world import ATTACKS, DEFAULTS, PLUGIN_ATTACK, World


def simulate(
    instance: AnyInstance,
    policy: Any,
    *,
    protocol: str | None = None,
    seed: int = 0,
    attack: Any = World.attack,
    detectors: Iterable[Any] | Mapping[str, Any] | None = None,
    **settings: Any,
) -> Run:
    """Run a policy. It, the attack and each detector are given by name or as an object.

    `settings` are the world's, such as `rounds` and `noise`, and a named policy's constants. For
    one instance and seed, every policy meets the same users, slates and noise. A named policy's
    detectors, and `detectors`, run at `checkpoints` evenly spaced rounds.
    """
    if not isinstance(instance, AnyInstance):
        raise LocudError(f"instance must be a locud.Instance, not {type(instance).__name__}.")
    is_named = attack is None or isinstance(attack, str)
    if is_named and attack not in ATTACKS:
        raise unknown("attack", attack, ATTACKS)
    of_world = {name: settings.pop(name) for name in DEFAULTS if name in settings}
    world = fitted(World(attack=attack if is_named else PLUGIN_ATTACK, **of_world), instance)
    simulation = set_up(instance, world, policy, seed, protocol, settings)
    simulation = simulation.with_detectors({} if detectors is None else by_name(detectors))
    simulation = replace(simulation, plugin_attack=None if is_named else attack)
    rounds = stream(instance, simulation.world, seed, batch_size(world), keep=False)
    try:
        return simulation.play(rounds)
    except Exception as error:
        if step := from_plugin_call(error):
            error.__traceback__ = step.tb_next  # The user's lines, without those of our loop.
        raise


def set_up(
    instance: AnyInstance,
    world: World,
    policy: Any,
    seed: int,
    protocol: str | None,
    constants: Mapping[str, Any],
) -> Simulation:
    """Make the policy if it is named, and check that it suits the instance."""
    users, label, its_detectors = len(instance.corrupted), type(policy).__name__, {}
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
    return Simulation(instance, world, policy, label, its_detectors)
