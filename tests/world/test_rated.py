"""`preferences: ratings`: the world, and how it is made from a rating file."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import locud
from configs import checked
from locud.data.prepare.replays import rated, stars
from locud.data.read.ratings import read_data_set
from locud.jobs import replay, run
from locud.jobs.spec import JobSpec
from locud.study.study import Study
from locud.world.kinds import Rated
from locud.world.rounds import Rounds
from locud.world.sizes import fitted, shrunk
from locud.world.stream import stream
from locud.world.world import ATTACKS, World

DATA = {"kind": "ratings", "users": 10, "items": 40, "dim": 4, "corrupted": 3}
DRAWS = np.random.default_rng(5000)
STARS = np.where(DRAWS.random((50, 40)) < 0.7, DRAWS.integers(1, 6, (50, 40)), np.nan)


def table_of(folder, ratings=STARS):
    users, items = np.nonzero(~np.isnan(ratings))
    rows = {"user": 100 + users, "item": 100 + items, "rating": ratings[users, items]}
    pd.DataFrame(rows).to_csv(folder / "ratings.csv", index=False)
    return read_data_set(folder / "ratings.csv", DATA)


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    return rated(table_of(tmp_path_factory.mktemp("rated")), DATA, 5000, 5)


def draw(world, **settings):
    settings = fitted(World(**{"rounds": 8000, "slate": 5, "attack_rounds": 900} | settings), world)
    return Rounds(*map(np.concatenate, zip(*stream(world, settings, 5000), strict=True)))


def rows_in_the_file(world):
    same = np.isclose((STARS[:, None] - 1) / 4, world.ratings, equal_nan=True).all(axis=2)
    assert (same.sum(axis=0) == 1).all()
    return same.argmax(axis=0)


def test_users_and_vectors_are_those_of_stars_and_no_served_rating_shapes_one(tmp_path, world):
    dealt = stars(table_of(tmp_path), DATA, 5000)
    assert np.array_equal(dealt.items, world.items)
    assert np.array_equal(dealt.corrupted, world.corrupted)
    assert np.array_equal(dealt.ratings, world.ratings[dealt.users[:, None], dealt.slates])
    changed = STARS.copy()
    changed[rows_in_the_file(world)] = 6 - STARS[rows_in_the_file(world)]
    other = rated(table_of(tmp_path, changed), DATA, 5000, 5)
    assert np.array_equal(other.items, world.items)
    np.testing.assert_allclose(other.ratings, 1 - world.ratings)


def test_slates_are_uniform_over_what_the_user_rated_and_return_those_ratings(world):
    rounds = draw(world, attack="none")
    assert (np.diff(np.sort(rounds.slates), axis=1) > 0).all()
    assert np.array_equal(rounds.expected, world.ratings[rounds.users[:, None], rounds.slates])
    assert (rounds.rewards - rounds.expected).std() == pytest.approx(0.1, rel=0.05)
    assert stats.chisquare(np.bincount(rounds.users)).pvalue > 1e-4
    for user, ratings in enumerate(world.ratings):
        offers = np.bincount(rounds.slates[rounds.users == user].flat, minlength=40)
        assert stats.chisquare(offers[~np.isnan(ratings)]).pvalue > 1e-4


def test_a_flip_reports_one_minus_the_rating_plus_the_noise(world):
    clean, attacked = draw(world, attack="none"), draw(world)
    lying = world.corrupted[clean.users] & (np.arange(8000) < 900)
    flipped = 1 - clean.expected + (clean.rewards - clean.expected)
    np.testing.assert_allclose(attacked.rewards, np.where(lying[:, None], flipped, clean.rewards))
    assert fitted(World(attack_rounds=900), world).lies.corruption(0.3) == pytest.approx(270)


@pytest.mark.parametrize(
    "settings",
    [
        *({"attack": attack} for attack in ATTACKS),
        *({"feedback": "student"}, {"feedback": "clicks"}),
        *({"noise_spread": 0.5}, {"misspecification": 0.1}),
    ],
    ids=str,
)
def test_the_table_learns_under_every_simulated_feedback_and_attack(world, settings):
    table, random = (
        locud.simulate(world, name, rounds=5000, slate=5, attack_rounds=100, budget=20, **settings)
        for name in ("table-ucb", "random")
    )
    assert table.regret < 0.6 * random.regret


def test_a_smaller_world_keeps_its_users_ratings(world):
    small, settings = shrunk(world, World(rounds=1000), 0.5)
    assert (len(rows_in_the_file(small)), settings.rounds, settings.rated) == (5, 500, True)


def test_too_few_ratings_are_refused_with_the_counts(tmp_path, world):
    counts = (~np.isnan(world.ratings)).sum(axis=1)
    cause = f"from {counts.min()} to {counts.max()} of the 40 items.* cannot fill a slate of 38"
    with pytest.raises(locud.LocudError, match=cause):
        rated(table_of(tmp_path), DATA, 5000, 38)
    with pytest.raises(locud.LocudError, match=cause):
        locud.simulate(world, "random", slate=38)
    with pytest.raises(locud.LocudError, match="oracle needs true clusters"):
        locud.simulate(world, "oracle", slate=5)


def test_a_study_plans_stores_and_plays_it_from_a_file_of_your_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table_of(tmp_path)
    data = "path: ratings.csv, users: 10, items: 40, dim: 4, clusters: 1, preferences: ratings"
    config = checked(
        f"{{datasets: [mine], policies: [random, oracle], seeds: [7], data: {{mine: {{{data}}}}},"
        " world: {rounds: 500, slate: 5}}"
    )
    study = Study(config, ())
    [cell] = study.runs_of("main")  # There is no oracle without true clusters.
    for job, module in (
        (study.plan("mine").jobs[cell.job.inputs["instance"]], replay),
        (cell.job, run),
    ):
        module.make(JobSpec(job.settings | job.unnamed, job.inputs, job.digest), Path(job.path))
    stored = locud.load(cell.job.inputs["instance"])
    assert (stored.kind, stored.format) == ("rated", 1)
    expected = locud.simulate(Rated(**stored.arrays), "random", rounds=500, slate=5, seed=7)
    assert locud.load(cell.job.path).arrays["regret"][-1] == expected.regret
