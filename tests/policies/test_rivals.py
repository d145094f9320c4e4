"""`robust-ind` and `hier-ts` do what their plain versions do, and what their kinds promise."""

import numpy as np
import pytest

import locud
from plain import rivals
from plain.playing import assert_same_rounds, make_case, play_at_once, step_through

PLAIN = {"robust-ind": rivals.Robust, "hier-ts": rivals.Hierarchy}
CONSTANTS = {
    "robust-ind": {"beta": 0.7, "cutoff": 2.5},
    "hier-ts": {
        "beta": 1,
        "spread": 0.5,
        "inertia": 1,
        "shrink": 0.1,
        "blend": 0.05,
        "cutoff": 1.5,
    },
}
SMALL = locud.synthetic(users=150, items=200, dim=12, clusters=3, corrupted=30, seed=5000)
SHORT = {"rounds": 30_000, "attack_rounds": 2000, "seed": 5000}


def assert_agree(name, case, **changes):
    constants = CONSTANTS[name] | changes
    plain = PLAIN[name](case.items, case.users, **constants)
    chosen = step_through(plain, case)
    expected = np.array([plain.estimate(user) for user in range(case.users)])
    for play in (step_through, lambda policy, case: play_at_once(policy, *case.rounds)):
        compiled = locud.make_policy(name, case.items, case.users, **constants)
        assert_same_rounds(play(compiled, case), chosen, "choices")
        found = [compiled.estimate(user) for user in range(case.users)]
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-7 * np.abs(expected).max())
    return plain.events


@pytest.mark.parametrize("name", PLAIN)
@pytest.mark.parametrize(("users", "dim"), [(5, 1), (10, 4), (5, 9), (1, 8), (6, 17)])
def test_round_by_round_through_changes_of_verdict(name, users, dim):
    events = assert_agree(name, make_case(5000 + dim, users, dim, rounds=800))
    assert events["dropped"]
    assert events["taken back"] or users == 1


def test_robust_ind_believes_what_a_repeat_confirms():
    case = make_case(5000, users=3, dim=2, rounds=600, items=12)
    quirks = 3.0 * (np.arange(12) % 4 == 0)
    quirky = case._replace(rewards=case.rewards + quirks[case.slates])
    assert assert_agree("robust-ind", quirky, cutoff=1.5)["confirmed"]


def with_rewards(change):
    case = make_case(5003, users=6, rounds=500)
    return case._replace(rewards=change(case.rewards).astype(float))


AWKWARD = {
    "clicks": with_rewards(lambda rewards: rewards > 1.5),
    "clicks that begin late": with_rewards(lambda r: (r > 0) & (np.arange(500) > 99)[:, None]),
    "no rewards": with_rewards(np.zeros_like),
    "large rewards": with_rewards(lambda rewards: 1e4 * rewards),
    "heavy tails": with_rewards(lambda r: r + np.random.default_rng(0).standard_cauchy(r.shape)),
    "users who never come": make_case(5003, users=8, rates=np.arange(8) % 3 > 0),
    "more users than rounds": make_case(5003, users=150, rounds=140),
}


@pytest.mark.parametrize("name", PLAIN)
@pytest.mark.parametrize("what", AWKWARD)
def test_awkward_streams(name, what):
    events = assert_agree(name, AWKWARD[what])
    assert not (what.startswith("clicks") and events["dropped"])


@pytest.mark.parametrize(
    ("name", "constants"),
    [
        ("robust-ind", {"ridge": 1e-3, "bonus": "linear", "beta": 0.1}),
        ("robust-ind", {"cutoff": 1, "beta": 5}),
        ("hier-ts", {"cutoff": "off", "beta": 5}),
        ("hier-ts", {"spread": 0.02, "shrink": 0, "blend": 0, "inertia": 0.1, "beta": 5}),
    ],
    ids=str,
)
def test_constants_at_the_ends_of_their_ranges(name, constants):
    assert_agree(name, make_case(5001, users=10, dim=6), **constants)


def regret(name, **settings):
    return locud.simulate(SMALL, name, **SHORT | settings).regret


def test_robust_ind_is_linucb_ind_without_a_cutoff_and_forgets_early_lies_with_one():
    plain, robust = (locud.simulate(SMALL, name, **SHORT) for name in ("linucb-ind", "robust-ind"))
    assert regret("robust-ind", cutoff="off") == plain.regret > 1.1 * robust.regret

    def error(run):
        liars = np.flatnonzero(SMALL.corrupted)
        return np.linalg.norm([run.policy.estimate(i) - SMALL.preferences[i] for i in liars])

    assert error(robust) < 0.6 * error(plain)


def test_hier_ts_learns_the_population_despite_liars_and_gains_by_it():
    run = locud.simulate(SMALL, "hier-ts", **SHORT)
    truth = np.cov(SMALL.preferences.T)
    assert np.linalg.norm(run.policy.mean - SMALL.preferences.mean(axis=0)) < 0.05
    assert np.linalg.norm(run.policy.covariance - truth) < 0.3 * np.linalg.norm(truth)
    assert np.sqrt(np.median(run.policy.evidence.noise)) == pytest.approx(0.1, rel=0.1)
    assert run.regret < 0.7 * regret("linucb-ind", attack="none")


@pytest.mark.parametrize(
    ("name", "arguments", "cause"),
    [
        ("robust-ind", {"protocol": "released"}, "released.*robust-ind"),
        ("robust-ind", {"protocol": "tuned", "beta": 0.2}, "cutoff"),
        ("robust-ind", {"cutoff": 0}, "cutoff"),
        ("robust-ind", {"ridge": -1}, "ridge"),
        ("hier-ts", {"ridge": 1}, "ridge"),
        ("hier-ts", {"beta": "growing"}, "beta"),
        ("hier-ts", {"blend": 2}, "blend"),
    ],
)
def test_bad_constants_are_refused_by_name(name, arguments, cause):
    with pytest.raises(locud.LocudError, match=cause):
        locud.make_policy(name, SMALL.items, 3, **arguments)
