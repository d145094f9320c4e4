"""The examples that restate a built-in policy do what it does, choice for choice."""

import numpy as np
import pytest

import locud
from locud.plugins.loading import load_module
from plain import policies
from plain.examples import EXAMPLES, robust_club
from plain.playing import assert_same_rounds, make_case, play, step_through


@pytest.mark.parametrize(
    ("scale", "changes"),
    [(2.0, {}), (2.0, {"ridge": 0.3, "alpha": np.inf}), (20.0, {"alpha1": 25.0})],
    ids=["many splits", "no weights", "liars stay and are flagged"],
)
def test_robust_club_is_rclub_wcu_and_its_detector_is_occud(scale, changes):
    case = make_case(5000, users=15, dim=3, rounds=1000, groups=2, scale=scale)
    constants = {"beta": 0.7, "alpha": 0.3, "alpha1": 0.9, "offset": 0.1} | changes
    plain = robust_club.RobustClub(case.items, case.users, **constants)
    detector = robust_club.Occud(case.items, case.users, plain, delta=1 / 1000)
    built_in = locud.make_policy(
        "rclub-wcu", case.items, case.users, rounds=1000, timing="lagged", bonus="sqrt", **constants
    )
    flagged = []
    for part in np.split(np.arange(1000), [10, 100, 330]):
        users, slates, rewards = (column[part] for column in case.rounds)
        (chosen, clusters), expected = (
            play(by, users, slates, rewards) for by in (plain, built_in)
        )
        assert_same_rounds(chosen, expected[0], "choices")
        assert_same_rounds(clusters, expected[1], "clusterings")
        detector.update(users, chosen, rewards[slates == chosen[:, None]])
        found = locud.detect("occud", built_in)
        np.testing.assert_allclose(detector.scores(), found.scores, atol=1e-9)
        assert np.array_equal(detector.flags(), found.flags)
        flagged.append(found.flags.sum())
    assert len(set(plain.clusters)) > 1
    assert scale < 20 or any(0 < count < case.users for count in flagged)


def test_compiled_linucb_is_linucb_ind():
    compiled = load_module(EXAMPLES / "compiled_linucb.py").CompiledLinUCB
    for dim, beta in ((4, 0.7), (19, 0.2)):
        case = make_case(5000, dim=dim)
        plain = policies.make_policy(
            "linucb-ind", case.items, case.users, protocol="tuned", rounds=600, beta=beta
        )
        found = step_through(compiled(case.items, case.users, beta), case)
        assert_same_rounds(found, step_through(plain, case), "choices")
