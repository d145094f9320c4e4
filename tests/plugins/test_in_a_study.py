"""Detectors, attacks and policies of a user's own, in the library."""

import copy
import pickle
import re
import traceback

import numpy as np
import pandas as pd
import pytest

import locud
from projects import ROOT

INSTANCE = locud.synthetic(users=8, items=20, dim=3, clusters=2, corrupted=2, seed=5000)


def simulate(policy="linucb", **settings):
    world = {"rounds": 300, "slate": 4, "attack_rounds": 100, "seed": 5000}
    return locud.simulate(INSTANCE, policy, **world | settings)


class Everything:
    """A policy, a detector and an attack in one, which records what it is given."""

    def __init__(self, **methods):
        self.arrays, self.rounds = [], []
        vars(self).update(methods)

    def select(self, user, slate):
        self.arrays.append(slate)
        return slate[0]

    def update(self, *played):
        self.arrays += [one for one in played if isinstance(one, np.ndarray)]
        self.rounds.append(np.column_stack(played))

    def scores(self):
        return np.zeros(8)

    def corrupt(self, now, user, slate, item, reward):
        self.arrays.append(slate)
        return -reward


def test_a_detector_sees_what_an_own_policy_is_told_under_an_own_attack():
    policy, detector = Everything(), Everything()
    run = simulate(policy, attack=Everything(), detectors=[detector], checkpoints=7)
    told = np.vstack(policy.rounds)
    assert np.array_equal(np.vstack(detector.rounds), told) and len(told) == 300
    assert run.spent == pytest.approx(
        2 * np.abs(told[INSTANCE.corrupted[told[:, 0].astype(int)], 2]).sum()
    )


def test_the_built_in_watchers_are_their_one_line_definitions_at_each_checkpoint():
    mine, names = Everything(), ["mean-reward", "review-count", "item-distance"]
    found = simulate(detectors=[mine, *names], checkpoints=3).detections
    assert found["detector"].unique().tolist() == ["Everything", *names]
    assert found["flag"].isna().all()
    for now in (100, 200, 300):
        log = pd.DataFrame(np.vstack(mine.rounds)[:now], columns=["user", "item", "reward"])
        away = (log.reward - log.groupby("item").reward.transform("mean")).abs()
        lower = log.reward.mean() - log.groupby("user").reward.mean()
        expected = lower, log.groupby("user").size(), away.groupby(log.user).mean()
        for name, scores in zip(names, expected, strict=True):
            rows = found[(found["detector"] == name) & (found["round"] == now)]
            np.testing.assert_allclose(rows["score"], scores, atol=1e-12)


def test_users_who_were_never_served_score_zero():
    found = simulate(rounds=1, detectors=["mean-reward", "item-distance"]).detections
    assert found["score"].tolist() == [0] * 16


def test_detectors_join_the_policys_own_and_change_nothing():
    flagging = Everything(flags=lambda: [1, 0] * 4)
    plain, watched = (
        simulate("rclub-wcu", detectors=given) for given in (None, {"mine": flagging})
    )
    pd.testing.assert_frame_equal(plain.curves, watched.curves)
    found = watched.detections
    pd.testing.assert_frame_equal(plain.detections, found[found["detector"] != "mine"])
    assert found[found["detector"] == "mine"]["flag"].tolist() == [True, False] * 20


def test_a_policy_object_can_be_read_by_a_named_detector():
    policy = locud.make_policy("rclub-wcu", INSTANCE.items, 8, rounds=300)
    found, named = simulate(policy, detectors=["occud", "gcud"]), simulate("rclub-wcu")
    pd.testing.assert_frame_equal(found.detections, named.detections)


def test_scores_that_a_detector_goes_on_changing_are_kept_as_they_were():
    found = simulate(detectors=["review-count"], checkpoints=3).detections
    assert found.groupby("round")["score"].sum().tolist() == [100, 200, 300]


def test_no_array_that_a_plug_in_gets_leads_to_the_stream():
    plugins = Everything(), Everything(), Everything(), Everything()
    simulate(plugins[0], attack=plugins[1], detectors={"a": plugins[2], "b": plugins[3]})
    arrays = [array for plugin in plugins for array in plugin.arrays]
    assert all(plugin.arrays for plugin in plugins)
    assert all(array.base is None for array in arrays)
    assert len(set(map(id, arrays))) == len(arrays)


@pytest.mark.parametrize(
    "made", [lambda one: one, copy.deepcopy, lambda one: pickle.loads(pickle.dumps(one))]
)
@pytest.mark.parametrize("name", ["items", "preferences", "corrupted", "clusters"])
def test_an_instance_is_read_only(name, made):
    with pytest.raises(ValueError, match="read-only"):
        getattr(made(INSTANCE), name)[0] = 0


def test_the_arrays_that_an_instance_was_made_from_stay_writable():
    given = np.eye(2), np.eye(2), np.array([True, False]), np.arange(2)
    locud.Instance(*given)
    assert all(array.flags.writeable for array in given)


def test_a_policy_object_keeps_what_it_learnt():
    policy = locud.make_policy("linucb-ind", INSTANCE.items, 8)
    first, second = (simulate(policy, attack="none").regret for _ in range(2))
    assert second < first / 2


def returning(value):
    return lambda *arguments: value


@pytest.mark.parametrize(
    ("role", "plugin", "message"),
    [
        ("detectors", [Everything(scores=returning(np.zeros(7)))], r"Everything.scores.*\(7,\)"),
        ("detectors", [Everything(scores=returning(None))], "Everything.scores returned None"),
        ("detectors", [Everything(scores=returning({1}))], "Everything.scores.*no array"),
        ("detectors", [Everything(scores=returning([0, np.nan] * 4))], "scores.*NaN for user 1"),
        ("detectors", [Everything(flags=returning([0.5] * 8))], "Everything.flags.*true or false"),
        ("detectors", [Everything(flags=np.zeros(8))], "Everything lacks flags"),
        ("detectors", [Everything(scores=None)], "Everything lacks scores"),
        ("detectors", [Everything], "not the class"),
        ("detectors", [Everything(), Everything()], "Two detectors are called Everything"),
        ("detectors", "mean-reward", "must be a list"),
        ("detectors", ["mean_reward"], "Did you mean 'mean-reward'"),
        ("detectors", ["occud"], "occud reads the state of rclub-wcu"),
        ("attack", Everything(corrupt=returning(np.nan)), "Everything.corrupt returned nan"),
        ("attack", Everything(corrupt=returning(None)), "Everything.corrupt returned None"),
        ("attack", Everything(corrupt=returning(np.zeros(4))), "Everything.corrupt returned array"),
        ("attack", object(), "object lacks corrupt"),
        ("attack", Everything, "not the class"),
        ("attack", "own", "Unknown attack"),
        ("attack", None, "Unknown attack"),
        ("policy", Everything(select=returning(np.nan)), "Everything.select returned nan"),
        ("policy", Everything(clusters=[np.nan] * 8), "Everything.clusters"),
        ("policy", Everything(clusters=[0] * 7), "Everything.clusters"),
        ("feedback", "stars", "stars does not fit this instance"),
    ],
)
def test_a_wrong_plug_in_is_refused_by_name(role, plugin, message):
    with pytest.raises(locud.LocudError, match=message):
        simulate(**{role: plugin})


@pytest.mark.parametrize("role", ["policy", "attack", "detectors"])
def test_an_exception_keeps_its_type_and_shows_the_users_line_without_our_loop(role):
    def fail(*arguments):
        return 1 / 0

    plugin = Everything(select=fail, corrupt=fail, scores=fail)
    with pytest.raises(ZeroDivisionError) as caught:
        simulate(**{role: [plugin] if role == "detectors" else plugin})
    frames = traceback.extract_tb(caught.value.__traceback__)
    assert frames[-1].line == "return 1 / 0"
    assert sum(frame.filename != __file__ for frame in frames) <= 1


def test_the_manuals_example_runs_all_three_examples_together(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "examples")
    manual, names = (ROOT / "docs/plugins.md").read_text(), {}
    exec(re.search(r"```python\n(import locud.*?)```", manual, re.DOTALL)[1], names)
    assert names["run"].spent == 50
    assert set(names["run"].detections["detector"]) == {"LowestReward", "mean-reward"}


def test_an_attack_may_report_an_array_of_no_dimensions():
    attacks = [Everything(corrupt=returning(lie)) for lie in (0.5, np.array(0.5))]
    plain, array = (simulate(attack=attack).spent for attack in attacks)
    assert plain == array > 0
