"""`simulate` reports what playing the same rounds by hand gives."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

import locud
from locud.world.stream import Rounds, stream
from locud.world.world import SCHEDULED, World
from plain import detectors, policies
from plain.comparing import TUNED, assert_close
from plain.playing import partition, play

INSTANCE = locud.synthetic(users=18, items=40, dim=4, clusters=3, corrupted=4, seed=5000)
SHARE = 4 / 18
WORLD = {"rounds": 1503, "slate": 6, "attack_rounds": 300}
# Unit preferences are close together, so it takes a small alpha1 to part them.
CONSTANTS = {name: TUNED[name] | ({"alpha1": 0.6} if "club" in name else {}) for name in TUNED}


def rounds_of(seed=5000, **world):
    blocks = stream(INSTANCE, World(**WORLD | world), seed)
    return Rounds(*map(np.concatenate, zip(*blocks, strict=True)))


def simulate(policy, **settings):
    return locud.simulate(INSTANCE, policy, **WORLD | {"seed": 5000} | settings)


def make(library, name, **settings):
    return library.make_policy(name, INSTANCE.items, 18, rounds=WORLD["rounds"], **settings)


def assert_run_is(run, policy, rounds):
    chosen, clusterings = play(policy, rounds.users, rounds.slates, rounds.rewards)
    means = (INSTANCE.preferences @ INSTANCE.items.T)[rounds.users]
    best = np.take_along_axis(means, rounds.slates, axis=1).max(axis=1)
    regret = np.cumsum(best - means[np.arange(len(chosen)), chosen])
    assert run.regret == pytest.approx(regret[-1], rel=1e-10)
    assert partition(run.policy.clusters) == partition(policy.clusters)

    at = run.curves["round"].to_numpy() - 1
    assert at[0] >= 0 and (np.diff(at) > 0).all() and at[-1] == len(chosen) - 1
    np.testing.assert_allclose(run.curves["regret"], regret[at], rtol=1e-10, atol=1e-12)
    assert run.curves["clusters"].tolist() == [len(set(labels)) for labels in clusterings[at]]
    distinct, which = np.unique(clusterings[at], axis=0, return_inverse=True)
    indices = np.array([adjusted_rand_score(INSTANCE.clusters, labels) for labels in distinct])
    np.testing.assert_allclose(run.curves["ari"], indices[which], atol=1e-12)


@pytest.mark.parametrize("name", TUNED)
def test_simulate_agrees_with_select_and_update(name):
    run = simulate(name, protocol="tuned", **CONSTANTS[name])
    oracle = name == "oracle"
    truth = {"clusters": INSTANCE.clusters} if oracle else {}
    policy = make(locud, name, protocol="tuned", **CONSTANTS[name], **truth)
    assert_run_is(run, policy, rounds_of(attack="none" if oracle else "flip"))
    if "club" in name:
        assert run.curves["ari"].between(0.05, 0.95).any()


@pytest.mark.parametrize("attack", SCHEDULED)
def test_the_paper_protocol_is_told_the_horizon_and_the_attacks_c(attack):
    corruption = {
        "flip": 300 * SHARE * 2,
        "flip-everyone": 300 * 2,
        "late": 300 * SHARE * 2,
        "intermittent": 1503 * SHARE * 0.05 * 2,
        "promote": 1503 * SHARE * 0.2,
        "none": 1,
    }[attack]
    run = simulate("cw-oful-ind", protocol="paper", attack=attack, noise=0.3, seed=5001)
    plain = make(policies, "cw-oful-ind", protocol="paper", corruption=corruption)
    assert_run_is(run, plain, rounds_of(5001, attack=attack, noise=0.3))


@pytest.mark.parametrize("library", [policies, locud], ids=["plain", "compiled"])
def test_a_policy_object_meets_the_same_rounds(library):
    settings = {"protocol": "tuned"} | CONSTANTS["club"]
    policy = make(library, "club", **settings)
    run = simulate(policy)
    assert run.policy is policy
    pd.testing.assert_frame_equal(run.curves, simulate("club", **settings).curves)


def test_detections_are_the_plain_detectors_at_each_checkpoint():
    settings = {"protocol": "tuned", "occud_factor": 0.03} | CONSTANTS["rclub-wcu"]
    found = simulate("rclub-wcu", rounds=1500, checkpoints=3, **settings).detections
    assert found["round"].unique().tolist() == [500, 1000, 1500]
    assert found.groupby("detector")["flag"].nunique().to_dict() == {"occud": 2, "gcud": 2}
    plain = policies.make_policy("rclub-wcu", INSTANCE.items, 18, rounds=1500, **settings)
    rounds = rounds_of()
    for stop, rows in found.groupby("round"):
        play(plain, *rounds.part(stop - 500, stop)[:3])
        ratios = np.divide(*detectors.occud(plain))
        expected = {"occud": (ratios, ratios > 1), "gcud": detectors.gcud(plain, SHARE)}
        for detector, (scores, flags) in expected.items():
            table = rows[rows["detector"] == detector]
            assert table["user"].tolist() == list(range(18))
            assert_close(table["score"], scores)
            assert table["flag"].tolist() == flags.tolist()


def test_checkpoints_do_not_change_the_run():
    settings = {"protocol": "tuned", "timing": "released"} | CONSTANTS["rclub-wcu"]
    few, many = (simulate("rclub-wcu", checkpoints=count, **settings) for count in (1, 37))
    assert few.regret == pytest.approx(many.regret, rel=1e-12)
    assert many.detections["round"].nunique() == 37


@pytest.mark.parametrize("rounds", [1, 3, 1000])
def test_a_run_of_any_length_ends_on_its_last_round(rounds):
    run = simulate("rclub-wcu", protocol="released", rounds=rounds)
    assert_run_is(run, make(policies, "rclub-wcu", protocol="released"), rounds_of(rounds=rounds))
    assert run.detections["round"].max() == rounds
    assert not run.detections.duplicated(["round", "detector", "user"]).any()


@pytest.mark.parametrize("name", ["linucb", "linucb-ind"])
@pytest.mark.parametrize(("users", "clusters"), [(1, 1), (5, 1), (5, 5)])
def test_the_rand_index_of_trivial_clusterings(name, users, clusters):
    instance = locud.synthetic(users, items=30, dim=3, clusters=clusters, corrupted=0, seed=5000)
    run = locud.simulate(instance, name, rounds=10)
    assert set(run.curves["ari"]) == {adjusted_rand_score(instance.clusters, run.policy.clusters)}
