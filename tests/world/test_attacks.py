"""Attacks that see the choice give what a plain loop, one round at a time, gives."""

import numpy as np
import pytest

import locud
from locud.world.lies import Liars
from locud.world.rounds import Rounds
from locud.world.stream import stream
from locud.world.world import BUDGETED, SCHEDULED, World

INSTANCE = locud.synthetic(users=12, items=40, dim=4, clusters=3, corrupted=4, seed=5000)
WORLD = {"rounds": 1201, "slate": 6, "attack_rounds": 300}
TARGETS = np.flatnonzero(Liars(INSTANCE.corrupted, 40, World(), 5000).favoured)


class Recorder:
    def __init__(self):
        self.batches = []

    def update(self, users, items, rewards):
        self.batches.append((users, items, rewards))

    def scores(self):
        return np.zeros(12)


class Plain:
    """The attacks as docs/worlds.md words them."""

    def __init__(self, name, clicks=False):
        self.name, self.clicks = name, clicks

    def corrupt(self, now, user, slate, item, reward):
        means = INSTANCE.items @ INSTANCE.preferences[user]
        if self.name == "top-n":
            is_top = (means[slate] > means[item]).sum() < 3
            return (0 if self.clicks else -1) if is_top else reward
        if self.name == "target":
            return reward if item in TARGETS else 0 if self.clicks else reward - means[item]
        return reward - 0.15 if means[item] > means[slate].mean() else reward + 0.15


def honest_rounds(**world):
    blocks = stream(INSTANCE, World(**WORLD, **world, attack="none"), 5000)
    return Rounds(*map(np.concatenate, zip(*blocks, strict=True)))


def plain_run(name, attack, budget, rounds):
    policy, told = locud.make_policy(name, INSTANCE.items, 12), []
    for now, (user, slate, rewards) in enumerate(zip(*rounds[:3], strict=True)):
        item = policy.select(user, slate)
        reward = rewards[slate == item].item()
        if INSTANCE.corrupted[user]:
            change = np.clip(
                attack.corrupt(now, user, slate, item, reward) - reward, -budget, budget
            )
            reward, budget = reward + change, budget - abs(change)
        policy.update(user, item, reward)
        told.append((item, reward))
    return np.array(told).T


def recorded(policy, **settings):
    """The run, and each round's item, reported reward, and change from the honest one."""
    recorder = Recorder()
    run = locud.simulate(INSTANCE, policy, seed=5000, detectors=[recorder], **WORLD, **settings)
    users, items, rewards = map(np.concatenate, zip(*recorder.batches, strict=True))
    honest = honest_rounds(feedback=settings.get("feedback", "gaussian"))
    assert np.array_equal(users, honest.users)
    return run, items, rewards, rewards - honest.rewards[honest.slates == items[:, None]]


@pytest.mark.parametrize("budget", [0.01, 20.3, 1e6])
@pytest.mark.parametrize(
    ("attack", "feedback"),
    [(name, "gaussian") for name in BUDGETED]
    + [("top-n", "clicks"), ("target", "clicks"), ("target", "student")],
)
def test_built_in_and_own_attacks_agree_with_a_plain_loop(attack, feedback, budget):
    plain, rounds = Plain(attack, feedback == "clicks"), honest_rounds(feedback=feedback)
    expected_items, expected_rewards = plain_run("linucb-ind", plain, budget, rounds)
    for given in (attack, plain):
        run, items, rewards, changes = recorded(
            "linucb-ind", attack=given, feedback=feedback, budget=budget
        )
        assert np.array_equal(items, expected_items)
        np.testing.assert_allclose(rewards, expected_rewards, rtol=0, atol=1e-11)
        assert not changes[~INSTANCE.corrupted[rounds.users]].any()
        assert np.abs(changes).sum() == pytest.approx(run.spent, rel=1e-12)
        assert run.spent == budget if budget < 1e6 else 20.3 < run.spent < budget


def test_the_targets_are_a_tenth_of_the_items():
    assert len(TARGETS) == 4


def test_a_whole_budget_keeps_clicks_whole():
    run, _, rewards, changes = recorded("linucb", attack="top-n", feedback="clicks", budget=25)
    assert set(rewards) == {0, 1}
    assert run.spent == np.count_nonzero(changes) == 25


@pytest.mark.parametrize("attack", [*BUDGETED, Plain("top-n")])
def test_no_budget_is_no_attack(attack):
    run, *_, changes = recorded("linucb", attack=attack, budget=0)
    assert run.spent == 0 and not changes.any()


@pytest.mark.parametrize("attack", SCHEDULED)
def test_a_scheduled_attack_records_what_it_spent_and_ignores_the_budget(attack):
    run, *_, changes = recorded("linucb", attack=attack, budget=0.001)
    assert run.spent == pytest.approx(np.abs(changes).sum(), rel=1e-12)
    assert (run.spent > 0.001) == (attack != "none")


@pytest.mark.parametrize("policy", ["rclub-wcu", "random"])
def test_an_own_attack_that_tells_the_truth_changes_no_choice(policy):
    class Truthful:
        def corrupt(self, now, user, slate, item, reward):
            calls.append(now)
            return reward

    calls = []
    asked, unasked = (recorded(policy, attack=attack)[1] for attack in (Truthful(), "none"))
    assert np.array_equal(asked, unasked)
    assert calls == np.flatnonzero(INSTANCE.corrupted[honest_rounds().users]).tolist()


def test_the_paper_protocol_is_told_the_budget_as_c():
    run = recorded("cw-oful", protocol="paper", attack="target", budget=60)[0]
    assert run.policy.constants.alpha == pytest.approx((np.sqrt(4) + 1) / 60)


def test_the_oracle_meets_no_attack():
    assert recorded("oracle", attack=Plain("top-n"))[0].spent == 0
