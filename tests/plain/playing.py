"""Streams for tests, and ways to play them through any policy with `select` and `update`."""

from typing import NamedTuple

import numpy as np


class Case(NamedTuple):
    """`arrivals`, `slates` and `rewards` have a row per round; `groups` has a label per user."""

    items: np.ndarray
    groups: np.ndarray
    arrivals: np.ndarray
    slates: np.ndarray
    rewards: np.ndarray

    @property
    def users(self):
        return len(self.groups)

    @property
    def rounds(self):
        return self.arrivals, self.slates, self.rewards


def make_case(
    seed, users=12, dim=4, rounds=600, *, items=30, slate=5, groups=3, scale=2.0, rates=None
):
    """Groups of like users, of whom every fifth flips its rewards in the first third.

    Items differ in length, so there are no ties. `scale` is the length of a preference.
    """
    random = np.random.default_rng(seed)
    vectors = directions(random, items, dim) * random.uniform(0.6, 1.0, (items, 1))
    labels = np.arange(users) % groups
    preferences = scale * directions(random, groups, dim)[labels]
    arrivals = random.choice(users, rounds, p=None if rates is None else rates / np.sum(rates))
    slates = random.random((rounds, items)).argsort(axis=1)[:, :slate].copy()
    rewards = np.einsum("tkd,td->tk", vectors[slates], preferences[arrivals])
    rewards[(arrivals % 5 == 4) & (np.arange(rounds) < rounds / 3)] *= -1
    rewards += 0.1 * scale * random.standard_normal(rewards.shape)
    return Case(vectors, labels, arrivals, slates, rewards)


def directions(random, count, dim):
    vectors = random.standard_normal((count, dim))
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def partition(labels):
    """Each user's label becomes the first user who has it, so equal clusterings are equal."""
    first = {}
    return [first.setdefault(label, user) for user, label in enumerate(np.asarray(labels).tolist())]


def play(policy, arrivals, slates, rewards):
    """The item chosen in each round, and the clustering after it."""
    chosen, clusterings = [], []
    for user, slate, returns in zip(arrivals, slates, rewards, strict=True):
        item = policy.select(user, slate)
        policy.update(user, item, returns[list(slate).index(item)])
        chosen.append(item)
        clusterings.append(partition(policy.clusters))
    return np.array(chosen), np.array(clusterings)


def step_through(policy, case):
    chosen = []
    for user, slate, rewards in zip(*case.rounds, strict=True):
        chosen.append(policy.select(user, slate))
        policy.update(user, chosen[-1], rewards[list(slate).index(chosen[-1])])
    return np.array(chosen)


def play_at_once(policy, arrivals, slates, rewards):
    """The item chosen in each round by the compiled loop that `simulate` uses."""
    return slates[np.arange(len(slates)), policy.play_rounds(arrivals, slates, rewards)]


def assert_same_rounds(found, expected, what):
    assert found.shape == expected.shape
    wrong = np.flatnonzero((found != expected).reshape(len(found), -1).any(axis=1))
    assert not len(wrong), (
        f"{what} differ in {len(wrong)} rounds, first at index {wrong[0]}: "
        f"{found[wrong[0]]}, not {expected[wrong[0]]}"
    )
