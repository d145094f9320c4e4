"""A data set of one's own vectors, and a share of liars in place of a count or of labels."""

import re

import numpy as np
import pytest

from configs import checked, made, small_study
from locud import LocudError
from locud.config.settings import settings_for
from locud.world.instance import synthetic

DRAWS = np.random.default_rng(0)
ITEMS, USERS = DRAWS.random((30, 4)) / 2, DRAWS.random((20, 4)) / 2
LIARS, HALVES = np.arange(20) < 3, np.arange(20) // 10


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def study(settings="", more="", **arrays):
    np.savez("mine.npz", items=ITEMS, users=USERS, **arrays)
    data = f"data: {{mine: {{kind: vectors, path: mine.npz, {settings}}}}}"
    return small_study(f"{data}\ndatasets: [mine]\npolicies: [linucb]\n{more}")


def instance(*settings, **arrays):
    planned = study(*settings, **arrays)
    return made(planned, planned.plan("mine").usual_instances[0]).arrays


def test_without_clusters_each_user_keeps_its_vector():
    found = instance()
    assert np.array_equal(found["preferences"], USERS) and np.array_equal(found["items"], ITEMS)
    assert found["corrupted"].sum() == 2


def test_the_files_clusters_and_liars_are_used():
    found = instance(corrupted=LIARS, clusters=HALVES)
    np.testing.assert_allclose(found["preferences"][[0, -1]], USERS.reshape(2, 10, 4).mean(1))
    assert np.array_equal(found["corrupted"], LIARS) and np.array_equal(found["clusters"], HALVES)


def test_synthetic_items_are_those_of_synthetic_data_and_leave_the_users():
    planned = study(more="experiments: {x: {set: {synthetic_items: true}}}")
    job = planned.plan("mine").jobs[planned.runs_of("x")[0].job.inputs["instance"]]
    found = made(planned, job).arrays
    assert np.array_equal(found["items"], synthetic(20, 30, 4, 2, 2, seed=0).items)
    assert np.array_equal(found["preferences"], USERS)


def test_the_configs_take_their_place():
    found = instance("clusters: 5, corrupted_share: 0.5", corrupted=LIARS, clusters=HALVES)
    assert len(np.unique(found["preferences"], axis=0)) == 5 and found["corrupted"].sum() == 10


@pytest.mark.parametrize(
    ("settings", "more", "message"),
    [
        ("users: 10", "", "users is 10, but the file has 20"),
        ("", "experiments: {x: {sweep: {dim: [3]}}}", "dim is 3, but the file has 4"),
        ("threshold: 4", "", "threshold has no meaning for kind: vectors"),
        ("clusters: 21", "", "clusters (21) cannot exceed users (20)"),
        ("corrupted: 5", "", "at random instead, give corrupted_share"),
        ("", "world: {feedback: stars}", "needs real ratings"),
        ("", "experiments: {x: {set: {corrupted: 1, corrupted_share: 0.1}}}", "Give one of them"),
    ],
)
def test_what_does_not_fit_the_file_is_refused(settings, more, message):
    with pytest.raises(LocudError, match=re.escape(message)):
        study(settings, more, corrupted=LIARS)


def test_a_share_follows_the_users_and_replaces_labels_until_a_case_says_otherwise():
    config = checked("data: {amazon: {corrupted_share: 0.25}}")
    for changes, expected in [
        ({}, (350, None)),
        ({"users": 100}, (25, None)),
        ({"corrupted_share": 0}, (0, None)),
        ({"corrupted": 7}, (7, None)),
        ({"labels": "pooled"}, (350, "pooled")),
    ]:
        data = settings_for(config, "amazon", changes)[0]
        assert (data["corrupted"], data["labels"]) == expected


def test_a_share_shares_the_runs_of_its_count_and_can_be_tuned_for():
    experiment = "cases: [{corrupted: 2}, {corrupted_share: 0.2}, {corrupted_share: 0.5}]"
    changes = f"policies: [linucb]\nprotocols: [tuned]\nexperiments: {{x: {{{experiment}"
    count, same, half = small_study(changes + ", tune_for: [corrupted_share]}}").runs_of("x")
    assert count.job.path == same.job.path
    assert half.search.job.settings["identity"]["corrupted"] == 5
