"""`random` is uniform, repeatable, and blind to the stream's draws."""

import numpy as np
from scipy.stats import chisquare

import locud
from locud.world.seeds import NUMBERED, generator
from plain.playing import make_case, play_at_once

CASE = make_case(5000, rounds=3000)


def fresh(seed):
    return locud.make_policy("random", CASE.items, CASE.users, seed=seed)


def test_every_position_is_as_likely():
    counts = np.bincount(fresh(1).play_rounds(*CASE.rounds), minlength=5)
    assert len(counts) == 5
    assert chisquare(counts).pvalue > 0.001


def test_the_seed_alone_decides_whether_played_at_once_or_in_steps():
    stepped = fresh(1)
    chosen = [stepped.select(0, slate) for slate in CASE.slates]
    assert np.array_equal(chosen, play_at_once(fresh(1), *CASE.rounds))
    assert np.mean(chosen == play_at_once(fresh(2), *CASE.rounds)) < 0.25


def test_it_shares_no_draws_with_the_world():
    positions = fresh(0).play_rounds(*CASE.rounds)
    for purpose in NUMBERED:
        assert abs(np.corrcoef(positions, generator(0, purpose).random(3000))[0, 1]) < 0.08


def test_it_has_no_clusters():
    run = locud.simulate(locud.synthetic(9, 30, 3, 2, 1), "random", rounds=100)
    assert run.curves.clusters.isna().all()
