"""What a plug-in returns is read by user, in whatever form it comes."""

from collections import Counter
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import locud
from locud.storage.digests import dependencies, source_of

INSTANCE = locud.synthetic(users=4, items=20, dim=3, clusters=2, corrupted=1, seed=5000)
ORDER = [2, 0, 3, 1]
FORMS = {
    "sorted series": lambda series: series.sort_values(ascending=False),
    "series": lambda series: series[ORDER],
    "float index": lambda series: series[ORDER].rename(float),
    "categorical index": lambda series: series[ORDER].set_axis(pd.CategoricalIndex(ORDER)),
    "one-level index": lambda series: series[ORDER].set_axis(pd.MultiIndex.from_arrays([ORDER])),
    "nullable": lambda series: series[ORDER].convert_dtypes(),
    "categories": lambda series: series[ORDER].astype("category"),
    "table": lambda series: series[ORDER].to_frame(),
    "dict": lambda series: series[ORDER].to_dict(),
    "counter": lambda series: Counter({np.int32(user): series[user] for user in ORDER}),
    "list": lambda series: series.tolist(),
    "unmasked": lambda series: np.ma.array(series.to_numpy()),
}


def simulate(select=lambda user, slate: slate[0], clusters=None, **detector):
    policy = SimpleNamespace(select=select, update=lambda *seen: None, clusters=clusters)
    methods = {name: lambda given=given: given for name, given in detector.items()}
    watchers = [SimpleNamespace(update=policy.update, **methods)] if detector else []
    return locud.simulate(INSTANCE, policy, rounds=10, slate=4, checkpoints=1, detectors=watchers)


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_scores_flags_and_clusters_go_to_the_users_that_they_name(form):
    scores, flags = [0.1, 0.4, 0.2, 0.3], [False, True, False, False]
    run = simulate(
        clusters=form(pd.Series(INSTANCE.clusters)),
        scores=form(pd.Series(scores)),
        flags=form(pd.Series(flags)),
    )
    assert run.detections["score"].tolist() == scores
    assert run.detections["flag"].tolist() == flags
    assert run.final_clusters.tolist() == INSTANCE.clusters.tolist()


@pytest.mark.parametrize("role", ["scores", "clusters"])
@pytest.mark.parametrize(
    ("given", "message"),
    [
        (pd.Series([1, 2, 3], [0, 1, 3]), "no value for user 2"),
        (pd.Series([1, 2, 3, 4], [1, 2, 3, 4]), "label 4, but users are numbered from 0 to 3"),
        (pd.Series([1, 2, 3, 4], [0, 1, 1, 3]), "more than one value for user 1"),
        (pd.Series([1, 2, 3, 4], list("0123")), "label '0'"),
        (pd.Series([1, 2, 3, 4], [0, 1, 2.5, 3]), "label 2.5"),
        (pd.Series([1, 2, None, 4], dtype="Int64"), "number|NaN"),
        (pd.DataFrame({"user": ORDER, "score": ORDER}), "table of 2 columns"),
        (np.ma.array([1, 2, 3, 4], mask=[0, 1, 0, 0]), "masked"),
        ([1, None, 2, 2], "NaN"),
        (["a", np.nan, "b", "b"], "number|NaN"),
        ([{0}, {1}, {2}, {3}], "number|one label"),
        ({0: [0, 1], 1: [2, 3]}, "no value for user 2"),
    ],
)
def test_what_cannot_be_matched_to_the_users_is_refused(role, given, message):
    with pytest.raises(locud.LocudError, match=f"{role}.*({message})"):
        simulate(**{role: given})


def test_complex_scores_are_refused():
    with pytest.raises(locud.LocudError, match="no array of numbers"):
        simulate(scores=np.ones(4) * 1j)


@pytest.mark.parametrize("names", [("a", "b"), (1, "1"), (frozenset("a"), frozenset("b"))])
def test_any_two_labels_are_two_clusters(names):
    run = simulate(clusters=[names[cluster] for cluster in INSTANCE.clusters])
    assert run.curves["ari"].iloc[-1] == 1


@pytest.mark.parametrize("form", [np.array, np.uint8, int])
def test_select_may_return_any_integer(form):
    assert simulate(lambda user, slate: form(slate[0])).regret == simulate().regret


@pytest.mark.parametrize(
    ("form", "kind"), [(float, "float"), (bool, "bool"), (str, "str"), (np.atleast_1d, "ndarray")]
)
def test_another_type_from_select_is_named(form, kind):
    with pytest.raises(locud.LocudError, match=f"of type {kind}"):
        simulate(lambda user, slate: form(slate[0]))


def test_reading_answers_needs_no_pandas():
    modules = dependencies("locud.plugins.answers")
    assert not [
        name for module in modules for name in source_of(module)[0].imports if "pandas" in name
    ]
