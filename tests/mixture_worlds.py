"""Small worlds, and a loop that plays them, for the tests of `mixture` and `residual`."""

from locud.policies.mixture.policy import Mixture
from locud.simulation.simulate import simulate
from locud.world.instance import synthetic


def small(seed=5000, **changes):
    settings = {"users": 60, "items": 100, "dim": 10, "clusters": 3, "corrupted": 6}
    return synthetic(seed=seed, **settings | changes)


def played(instance, seed=5000, policy=None, **world):
    """The policy after the run, and its regret."""
    policy = policy or Mixture(instance.items, len(instance.preferences))
    world = {"rounds": 15_000, "attack_rounds": 1000} | world
    return policy, simulate(instance, policy, seed=seed, checkpoints=0, **world).regret
