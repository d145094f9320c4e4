"""Every built-in policy stands what programs do to it: copies, workers, clicks and raw columns."""

import copy
import pickle

import joblib
import numpy as np
import pytest

import locud
from locud.policies.paper import linucb
from locud.policies.registry import POLICIES
from plain.playing import make_case, play_at_once

CASE = make_case(5000, rounds=600)
FIRST, REST = ([column[part] for column in CASE.rounds] for part in (slice(200), slice(200, None)))
pytestmark = pytest.mark.parametrize("name", POLICIES)


def fresh(name, items=CASE.items):
    truth = {"clusters": CASE.groups} if POLICIES[name].given_truth else {}
    return locud.make_policy(name, items, CASE.users, **truth)


def through_memory_maps(policy, folder):
    joblib.dump(policy, folder / "policy")
    return joblib.load(folder / "policy", mmap_mode="r")


COPIES = {
    "pickle": lambda policy, _: pickle.loads(pickle.dumps(policy)),
    "deepcopy": lambda policy, _: copy.deepcopy(policy),
    "memory maps": through_memory_maps,
}


@pytest.mark.parametrize("how", COPIES)
def test_a_copy_goes_on_as_the_original_would_and_leaves_it_alone(name, how, tmp_path):
    original = fresh(name)
    play_at_once(original, *FIRST)
    original.update(0, original.select(0, [1, 2]), 0.5)
    outcomes = []
    for policy in (COPIES[how](original, tmp_path), original):
        policy.update(1, policy.select(1, [1, 2]), 0.5)
        outcomes.append((play_at_once(policy, *REST), policy.clusters))
    np.testing.assert_equal(*outcomes)


def test_a_policy_runs_in_a_worker_that_maps_every_array(name):
    (found,) = joblib.Parallel(2, max_nbytes=0)([joblib.delayed(fresh(name).play_rounds)(*FIRST)])
    assert np.array_equal(found, fresh(name).play_rounds(*FIRST))


@pytest.mark.parametrize("kind", [bool, np.bool_])
def test_a_click_may_be_true_or_false(name, kind):
    policies = {kind: fresh(name), float: fresh(name)}
    for convert, policy in policies.items():
        for user, slate, rewards in zip(*FIRST, strict=True):
            policy.update(user, slate[0], convert(rewards[0] > 0))
    np.testing.assert_equal(*(play_at_once(policy, *REST) for policy in policies.values()))


@pytest.mark.parametrize("size", [1e9, 1e200])
def test_a_huge_column_is_refused_unless_the_policy_needs_no_scale(name, size):
    items = np.c_[CASE.items, size * np.linspace(1, 2, len(CASE.items))]
    if name in ("random", "mixture", "table-ucb"):
        assert len(set(fresh(name, items).play_rounds(*CASE.rounds)[-100:])) == 5
    else:
        with pytest.raises(locud.LocudError, match="Scale the items: column 4"):
            fresh(name, items)


def test_read_only_arrays_compile_nothing_new(name, monkeypatch):
    expected = fresh(name).play_rounds(*FIRST)
    items, slate = CASE.items.copy(), CASE.slates[0].copy()
    items.flags.writeable = slate.flags.writeable = False
    fresh(name).select(0, FIRST[1][0])
    dispatcher = type(linucb.play)
    monkeypatch.setattr(dispatcher, "add_overload", lambda *_: pytest.fail("A second version."))
    assert np.array_equal(fresh(name, items).play_rounds(*FIRST), expected)
    fresh(name, items).select(0, slate)


WORLD = locud.Instance(CASE.items, CASE.items[CASE.groups], np.arange(CASE.users) < 3)


def regret(policy, **settings):
    return locud.simulate(WORLD, policy, rounds=300, slate=5, **settings).regret


def as_subclass(policy, **methods):
    policy.__class__ = type("Mine", (type(policy),), methods | {"__module__": __name__})
    return policy


@pytest.mark.parametrize("attack", ["flip", "top-n"])
@pytest.mark.parametrize("method", ["select", "update", "_choose", "_learn"])
def test_an_overridden_method_is_called_in_every_round(name, method, attack):
    calls, inherited = [], getattr(type(fresh(name)), method)

    def counted(*arguments):
        calls.append(arguments)
        return inherited(*arguments)

    policy = as_subclass(fresh(name), **{method: counted})
    assert regret(policy, attack=attack) == regret(fresh(name), attack=attack)
    assert len(calls) == 300


def test_so_is_one_that_is_replaced_on_the_object(name):
    policy, calls = fresh(name), []
    policy.update = lambda *sample: calls.append(sample)
    regret(policy)
    assert len(calls) == 300


@pytest.mark.parametrize("method", ["play_rounds", "estimate"])
def test_an_override_that_no_run_would_call_is_refused(name, method):
    with pytest.raises(locud.LocudError, match=f"Mine overrides {method}"):
        as_subclass(fresh(name), **{method: lambda *_: None})
