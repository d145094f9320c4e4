"""Checks that a compiled policy and its detectors do what the plain ones do."""

import numpy as np

import locud
from plain import detectors, policies
from plain.playing import assert_same_rounds, partition, play, play_at_once

# Stand-ins for what tuning would find. They suit `make_case`'s default scale.
TUNED = {
    "linucb": {"beta": 0.7},
    "linucb-ind": {"beta": 0.7},
    "cw-oful": {"beta": 0.7, "alpha": 0.15},
    "cw-oful-ind": {"beta": 0.7, "alpha": 0.3},
    "club": {"beta": 0.7, "alpha1": 1.2},
    "rclub-wcu": {"beta": 0.7, "alpha": 0.3, "alpha1": 0.9, "offset": 0.1},
    "sclub": {"beta": 0.7, "alpha1": 1.5},
    "oracle": {"beta": 0.7},
}


def make(library, name, case, protocol="tuned", **settings):
    """`library` is `locud` or `plain.policies`."""
    defaults = {"rounds": len(case.arrivals)} | (TUNED[name] if protocol == "tuned" else {})
    if name == "oracle":
        defaults["clusters"] = case.groups
    return library.make_policy(
        name, case.items, case.users, protocol=protocol, **defaults | settings
    )


def assert_agree(name, case, protocol="tuned", **settings):
    """Play the case plainly, round by round and at once. Returns the plain policy."""
    plain = make(policies, name, case, protocol, **settings)
    chosen, clusterings = play(plain, *case.rounds)

    stepped = make(locud, name, case, protocol, **settings)
    found_chosen, found_clusterings = play(stepped, *case.rounds)
    assert_same_rounds(found_chosen, chosen, "choices")
    assert_same_rounds(found_clusterings, clusterings, "clusterings")
    assert_same_state(name, stepped, plain)

    if isinstance(case.slates, np.ndarray):
        at_once = make(locud, name, case, protocol, **settings)
        assert_same_rounds(play_at_once(at_once, *case.rounds), chosen, "choices made at once")
        assert_same_state(name, at_once, plain)
    return plain


def assert_same_state(name, compiled, plain):
    assert partition(compiled.clusters) == partition(plain.clusters)
    users = range(len(plain.n))
    assert_close([compiled.estimate(i) for i in users], [plain.estimate(i) for i in users])
    if name == "rclub-wcu":
        assert_same_detections(compiled, plain)


def assert_same_detections(compiled, plain, share=0.3):
    gaps, thresholds = detectors.occud(plain)
    found = locud.detect("occud", compiled)
    assert_close(found.evidence["gap"], gaps)
    np.testing.assert_allclose(found.evidence["threshold"], thresholds, rtol=1e-8)
    assert_close(found.scores, gaps / thresholds)
    assert np.array_equal(found.flags, gaps > thresholds)

    scores, flags = detectors.gcud(plain, share)
    found = locud.detect("gcud", compiled, share=share)
    assert_close(found.scores, scores, size=np.abs(plain.thetas).max())
    assert np.array_equal(found.flags, flags)


def assert_close(found, expected, size=None):
    """Equal within 1e-8 of the size of the quantities, by default the largest expected one."""
    size = np.abs(expected).max() if size is None else size
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-8 * size)
