"""Real stars and a real log, from invented rating files."""

import numpy as np
import pandas as pd
import pytest

import locud
from locud.data.prepare.replays import log, served_users, stars
from locud.data.read.identity import identify
from locud.data.read.ratings import read_data_set
from locud.jobs import replay as make_replay
from locud.jobs import run as make_run
from locud.jobs.playing import play_spec
from locud.jobs.spec import JobSpec
from locud.storage.formats import load
from locud.world.sizes import fitted
from locud.world.stream import stream
from locud.world.world import World

DATA = {"kind": "ratings", "users": 10, "items": 40, "dim": 4, "corrupted": 3, "factors": 2}
YELP = DATA | {"kind": "yelp", "labels": "most-active", "least_ratings": 25}


def invented():
    """50 users and 60 items, whose ids sort as their numbers. Each user rates 10 to 55."""
    draws = np.random.default_rng(5000)
    rows = [
        (100 + user, 100 + item, draws.integers(1, 6))
        for user in range(50)
        for item in draws.permutation(60)[: draws.integers(10, 56)]
    ]
    table = pd.DataFrame(rows, columns=["user", "item", "rating"])
    table["label"] = np.where(draws.random(len(table)) < 0.02, -1, 1)
    table["date"] = np.datetime64("2010-01-01") + draws.permutation(len(table))
    return table


RATINGS = invented()
SERVED = 100 + np.flatnonzero(served_users(RATINGS.groupby("user").size().to_numpy(), 10, 5000, ""))


def written(folder, ratings, data):
    path = folder / "ratings.txt"
    if data["kind"] == "yelp":
        ratings.to_csv(path, sep="\t", index=False, header=False)
    else:
        ratings[["user", "item", "rating"]].to_csv(path, index=False)
    return path


def build(folder, builder=stars, ratings=RATINGS, seed=5000, **changes):
    data = (YELP if builder is log else DATA) | changes
    return builder(read_data_set(written(folder, ratings, data), data, builder is log), data, seed)


def most_rated(ratings):
    return np.sort(
        ratings.groupby("item").size().sort_values(ascending=False, kind="stable").index[:40]
    )


def test_stars_offer_each_served_rating_once_but_for_an_unfilled_slate(tmp_path):
    replay, items = build(tmp_path), most_rated(RATINGS[~RATINGS.user.isin(SERVED)])
    theirs = RATINGS[RATINGS.user.isin(SERVED) & RATINGS.item.isin(items)]
    pairs = list(zip(SERVED[replay.users].repeat(5), items[replay.slates].flat, strict=True))
    assert len(set(pairs)) == len(pairs)
    stars_given = theirs.set_index(["user", "item"]).rating.loc[pairs]
    assert np.array_equal(replay.ratings.ravel(), (stars_given - 1) / 4)
    assert np.array_equal(np.bincount(replay.users), theirs.groupby("user").size() // 5)
    assert replay.corrupted.sum() == 3 and (np.diff(replay.users) < 0).mean() > 0.3


def test_the_served_are_a_random_half_of_the_most_active():
    draws = np.array([served_users(np.arange(1, 51), 10, seed, "") for seed in range(200)])
    assert (draws.sum(axis=1) == 10).all() and not draws[:, :30].any()
    assert np.abs(draws[:, 30:].mean(axis=0) - 0.5).max() < 0.15


@pytest.mark.parametrize("features", ["paper", "centred"])
def test_no_served_rating_reaches_a_feature_or_the_choice_of_items(tmp_path, features):
    def items_if(changed):
        ratings = RATINGS.copy()
        ratings.loc[changed, "rating"] = 9 - 2 * ratings.rating
        ratings.loc[changed, "item"] = 100 + (ratings.item + 7) % 60
        return build(tmp_path, ratings=ratings, features=features).items

    items = build(tmp_path, features=features).items
    assert np.array_equal(items_if(RATINGS.user.isin(SERVED)), items)
    assert not np.allclose(items_if(RATINGS.user == min(set(RATINGS.user) - set(SERVED))), items)


@pytest.mark.parametrize("features", ["paper", "centred"])
def test_the_features_are_those_of_a_plain_svd(tmp_path, features):
    others = RATINGS[~RATINGS.user.isin(SERVED)]
    matrix = others.pivot(index="user", columns="item", values="rating")[most_rated(others)]
    if features == "paper":
        right = np.linalg.svd(matrix > 3)[2][:3].T
        unit = right / np.linalg.norm(right, axis=1, keepdims=True)
        expected = np.c_[unit, np.ones(40)] / np.sqrt(2)
    else:
        means = ((matrix - 1) / 4).mean()
        left = (matrix - 1) / 4 - means
        _, values, right = np.linalg.svd(left.sub(left.mean(axis=1), axis=0).fillna(0))
        tastes = right[:2].T * values[:2]
        expected = np.c_[tastes * np.linalg.norm(means) / np.linalg.norm(tastes), means]
        expected /= np.linalg.norm(expected, axis=1).max()
    items = build(tmp_path, features=features).items
    np.testing.assert_allclose(items @ items.T, expected @ expected.T, atol=1e-9)


def test_a_flip_reports_one_minus_the_rating_in_the_first_quarter(tmp_path):
    replay = build(tmp_path)
    (rounds,) = stream(replay, fitted(World(feedback="stars"), replay), 5000)
    count = len(replay.users)
    lying = replay.corrupted[replay.users] & (np.arange(count) < count // 4)
    assert lying.any()
    assert np.array_equal(rounds.rewards, np.abs(lying[:, None] - replay.ratings))
    lost = replay.ratings.max(axis=1) - replay.ratings[:, 0]
    assert np.array_equal(rounds.regrets(np.zeros(count, int)), lost)


def test_a_share_of_a_replay_keeps_all_rounds_of_those_users(tmp_path):
    replay = build(tmp_path)
    part = replay.of_users(np.array([2, 7]))
    assert np.array_equal(part.ratings[part.users == 1], replay.ratings[replay.users == 7])
    order = {"world": {"feedback": "stars"}, "policy": "linucb-ind", "protocol": "default"}
    run = play_spec(order, replay, {}, 5000, share=0.5)
    assert run.policy.users == 5 and 0.3 < run.curve_arrays["round"][-1] / len(replay.users) < 0.7
    with pytest.raises(locud.LocudError, match="oracle needs true clusters"):
        play_spec(order | {"policy": "oracle"}, replay, {}, 5000)


@pytest.mark.parametrize(
    ("builder", "changes", "message"),
    [
        (stars, {"users": 26}, "52 most active users, but it has 50"),
        (stars, {"items": 15}, r"10 served users rated from \d+ to \d+ of the 15 items.*median"),
        (stars, {"items": 61}, "61 items were asked for.*rated 60"),
        (stars, {"dim": 50}, "need rank 49"),
        (stars, {"threshold": 5}, "have rank 0"),
        (stars, {"features": "centered"}, "Did you mean 'centred'"),
        (stars, {"implicit": True, "threshold": 0}, "ratings that differ"),
        (log, {"labels": None}, "set `labels`"),
        (log, {"least_ratings": 41}, "no user has 41 ratings"),
        (log, {"least_ratings": 1}, "not served, and there are none"),
        (log, {"items": 61}, "61 items were asked for"),
    ],
)
def test_what_cannot_be_replayed_is_refused_with_the_counts(tmp_path, builder, changes, message):
    with pytest.raises(locud.LocudError, match=message):
        build(tmp_path, builder, **changes)


def test_the_log_is_the_regulars_ratings_in_order_of_date(tmp_path):
    replay, items = build(tmp_path, log), most_rated(RATINGS)
    rows = RATINGS[RATINGS.item.isin(items)].sort_values("date")
    rows = rows[rows.groupby("user").item.transform("size") >= 25]
    assert np.array_equal(items[replay.slates[:, 0]], rows.item)
    assert np.array_equal(replay.ratings[:, 0], (rows.rating - 1) / 4)
    assert np.array_equal(pd.factorize(replay.users)[0], pd.factorize(rows.user)[0])
    filtered = rows.user.isin(RATINGS.user[RATINGS.label == -1])
    assert np.array_equal(replay.corrupted[replay.users], filtered)


@pytest.mark.parametrize("features", ["paper", "centred"])
def test_in_a_log_only_the_last_rating_shapes_the_items(tmp_path, features):
    def replay(*parts):
        return build(tmp_path, log, pd.concat(parts), features=features)

    once, some = replay(RATINGS), RATINGS[RATINGS.item < 120]
    np.testing.assert_equal(vars(replay(some, some, RATINGS)), vars(once))
    earlier = replay(some.assign(rating=6 - some.rating, date="2001-01-01"), RATINGS)
    assert np.array_equal(earlier.items, once.items)
    assert len(earlier.corrupted) == len(once.corrupted) and len(earlier.users) > len(once.users)


def test_labels_shape_nothing_that_a_detector_sees(tmp_path):
    one, other = (build(tmp_path, log, RATINGS.assign(label=label)) for label in (1, RATINGS.label))
    same = {name for name in vars(one) if np.array_equal(vars(one)[name], vars(other)[name])}
    assert same == vars(one).keys() - {"corrupted"}


def test_the_files_order_shows_neither_within_a_date_nor_in_the_users_numbers(tmp_path):
    marked_first = RATINGS.assign(label=np.where(RATINGS.user < 125, -1, 1), date="2010-01-01")
    replay = build(tmp_path, log, marked_first)
    for marks in (replay.corrupted, replay.corrupted[replay.users]):
        assert (marks[1:] != marks[:-1]).mean() > 0.2


@pytest.mark.parametrize(
    ("feedback", "attack", "data"), [("stars", "flip", DATA), ("log", "none", YELP)]
)
def test_a_replay_goes_through_the_ordinary_run_job(tmp_path, feedback, attack, data):
    path, replay, run = written(tmp_path, RATINGS, data), tmp_path / "r-0.npz", tmp_path / "x-0.npz"
    content = identify(path, data, feedback)["content"]
    settings = {"feedback": feedback, "seed": 5000, "content": content, "data": data}
    make_replay.make(JobSpec(settings, {"ratings": path}, "0"), replay)
    world = {"feedback": feedback, "attack": attack, "rounds": 10**6, "checkpoints": 2}
    settings = {
        "world": world,
        "protocol": "default",
        "policy": "rclub-wcu",
        "seed": 5000,
        "watchers": {"review-count": None},
    }
    make_run.make(JobSpec(settings, {"instance": replay}, "0"), run)

    (header, arrays), (told, rounds) = load(run, "run"), load(replay, "replay")
    assert header["facts"]["rounds"] == arrays["round"][-1] == len(rounds["users"])
    assert header["facts"]["fingerprint"] == told["facts"]["fingerprint"] is not None
    assert header["detectors"] == ["occud", "gcud", "review-count"]
    assert np.array_equal(arrays["review-count.scores"][-1], np.bincount(rounds["users"]))
    assert np.array_equal(arrays["lied"], rounds["corrupted"]) and arrays["lied"].any()
    assert np.isnan(arrays["ari"]).all()
    assert (header["facts"]["spent"] > 0) == (arrays["regret"][-1] > 0) == (feedback == "stars")


def test_yelpzips_log_has_the_known_counts(real_data):
    data = YELP | {"items": 2000, "least_ratings": 8, "features": "centred"}
    replay = log(read_data_set(next((real_data / "yelp").glob("metadata*")), data, True), data, 0)
    # Counted with pandas. 18 businesses tie for the last two places, which moves a few users.
    assert (len(replay.corrupted), replay.corrupted.sum()) == (10_813, 405)
