"""An accepted config never fails in the tables, and names and whole numbers stay as typed."""

import itertools
import random
import re

import pytest
from planned import GREEDY, LOWEST, given, planned
from reading import drawings, ending, page, tables_of, tabulated

import locud
from locud.analysis.folder import where
from locud.errors import LocudError
from locud.policies.registry import POLICIES

SETTINGS = {
    "attack": ["none", "flip", "flip-everyone", "late"],
    "attack_rounds": [0, 10, 1000],
    "noise": [0.1, 1, 1.0],
    "users": [12, 30],
    "clusters": [1, 3],
    "corrupted": [0, 2, 12],
    "checkpoints": [0, 1, 3],
    "preferences": ["own", "cluster"],
    "alpha": ["off", 0.5],
    "alpha1": [0, 0.3, 5],
    "pick": ["best", "second"],
    "mine.epsilon": [1, True, None, [1, 2], {"a": "$b^"}, "007"],
}
NAMES = [
    *("main", "ladder", "weights", "conditions", "regimes", "stress", "shared-alpha1", "yours"),
    *("other-worlds", "real-preferences", "real-labels", "second-search", "whole-search"),
    *("cluster-sweep", "corruption-sweep", "near-best"),
]


def some(draw, values, most):
    return draw.sample(list(values), draw.randint(1, min(most, len(values))))


def any_experiment(draw, policies, protocols):
    varied = {key: some(draw, SETTINGS[key], 2) for key in some(draw, SETTINGS, 2)}
    variants = {
        name: {"policy": draw.choice(policies), "protocol": draw.choice(protocols)}
        for name in some(draw, ["007", "weighted-007", "NA"], 3)
    }
    forms = [
        {},
        {"sweep": varied},
        {"one_at_a_time": varied},
        {"set": {key: values[0] for key, values in varied.items()}},
        {"cases": [{}, *({key: values[-1]} for key, values in varied.items())]},
        {"variants": variants},
        {"variants": variants, "sweep": varied},
    ]
    cleared = dict.fromkeys(
        [
            "sweep",
            "set",
            "cases",
            "variants",
            "one_at_a_time",
            "refine_for",
            "tune_for",
            "detectors",
        ]
    )
    chosen = {"datasets": ["synthetic"], "policies": policies, "protocols": protocols}
    return (
        cleared
        | chosen
        | {"part_of": "study", "max_seeds": draw.choice([1, 9])}
        | draw.choice(forms)
    )


def any_config(draw):
    policies = some(draw, ["rclub-wcu", "rclub-wcu", "mine", "mine", "NA", *POLICIES], 4)
    policies = list(dict.fromkeys(policies + list(POLICIES)[:7] * (draw.random() < 0.25)))
    protocols = some(draw, ["paper", "recovered", "tuned", "tuned"], 2)
    protocols = list(dict.fromkeys(protocols))
    experiments = {"main": {"part_of": "nothing"}}
    experiments |= {
        name: any_experiment(draw, policies, protocols)
        for name in some(draw, NAMES + NAMES[:1] * 6, 3)
    }
    sizes = {"users": 12, "items": 30, "dim": 4, "clusters": 2, "corrupted": draw.choice([0, 3, 3])}
    searched = GREEDY | {"search": {"epsilon": {"low": 0.1, "high": 0.5}}}
    return {
        "datasets": ["synthetic"],
        "data": {"synthetic": sizes},
        "seeds": some(draw, [0, 1, 2, 2**60 + 1, 2**60 + 2], 3),
        "world": {"rounds": draw.choice([7, 1000]), "checkpoints": draw.choice([0, 1, 5])},
        "own_policies": {"mine": GREEDY, "NA": searched},
        "own_detectors": {"1e3": LOWEST | {"watches": some(draw, policies, 2)}},
        "experiments": experiments,
    }


@pytest.mark.parametrize("seed", range(8))
def test_an_accepted_config_gives_tables_figures_and_a_report(seed, tmp_path):
    draw = random.Random(seed)
    for attempt in itertools.count():
        try:
            manifest = planned(tmp_path, any_config(draw), draw.choice([{}, {"alpha1": 0}]))
            break
        except LocudError:
            assert attempt < 50
    found = tables_of(manifest)
    assert all(figure.caption() for figure in drawings(found).values())
    assert not re.search(r"\bnan\b", ending(tmp_path) + page(tmp_path))
    assert len(ending(tmp_path).splitlines()) <= 36


def test_large_seeds_stay_exact(tmp_path):
    config = given("large-seeds")
    tables_of(planned(tmp_path, config))
    for name in ("runs", "detection_runs", "curve_runs", "times"):
        assert sorted(set(locud.table(name, tmp_path)["seed"])) == config["seeds"]


def test_names_and_values_stay_as_typed(tmp_path):
    variants = {name: {"policy": "NA", "protocol": "default"} for name in ("007", "1e3")}
    experiments = {"007": {"variants": variants}, "kinds": {"sweep": {"epsilon": [1, True]}}}
    config = given("large-seeds") | {"policies": ["NA"], "own_policies": {"NA": GREEDY}}
    tables_of(planned(tmp_path, config | {"experiments": experiments}))
    rows = locud.table("experiments", tmp_path)
    assert set(rows["policy"]) == {"NA"}
    assert list(where(rows, experiment="007")["variant"]) == ["007", "1e3"]
    assert list(where(rows, experiment="kinds")["case"]) == ["epsilon=1", "epsilon=True"]


def test_real_preferences_may_run_under_two_protocols(tmp_path):
    experiment = {"set": {"preferences": "ratings"}, "sweep": {"attack": ["flip", "none"]}}
    study = {"datasets": ["movielens"], "protocols": ["tuned", "recovered"], "users": 30}
    found = tabulated(tmp_path, experiments={"real-preferences": experiment}, **study)
    assert len(found["experiments"]) == 8 and "experiment-real-preferences" in drawings(found)
