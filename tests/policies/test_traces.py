"""Under `released`, the plain and the compiled policies choose as the authors' code did."""

from pathlib import Path

import numpy as np
import pytest

import locud
from plain import policies as plain
from plain.playing import assert_same_rounds, partition, play, play_at_once

pytestmark = pytest.mark.parametrize("name", ["linucb", "linucb-ind", "club", "rclub-wcu"])


@pytest.fixture(scope="module", params=["small", "wide"])
def trace(request):
    with np.load(Path(__file__).parents[1] / "traces" / f"{request.param}.npz") as file:
        return dict(file)


def rounds_of(trace):
    users, slates = trace["users"].astype(np.int64), trace["slates"].astype(np.int64)
    return users, slates, trace["rewards"].astype(np.float64)


@pytest.mark.parametrize("library", [plain, locud], ids=["plain", "compiled"])
def test_round_by_round(trace, name, library):
    policy = library.make_policy(name, trace["items"], int(trace["n_users"]), protocol="released")
    chosen, clusterings = play(policy, *rounds_of(trace))
    assert_same_rounds(chosen, trace[f"{name}.chosen"], "choices")
    if "club" in name:
        counts = np.array([len(set(labels)) for labels in clusterings.tolist()])
        assert counts[-1] > 1
        assert_same_rounds(counts, trace[f"{name}.cluster_count"], "cluster counts")
        assert partition(policy.clusters) == partition(trace[f"{name}.clusters"])


def test_all_rounds_at_once(trace, name):
    policy = locud.make_policy(name, trace["items"], int(trace["n_users"]), protocol="released")
    assert_same_rounds(play_at_once(policy, *rounds_of(trace)), trace[f"{name}.chosen"], "choices")
    if "club" in name:
        assert partition(policy.clusters) == partition(trace[f"{name}.clusters"])
