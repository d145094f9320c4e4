"""The config's checks."""

import re

import pytest

from configs import EXAMPLE, checked, own_options, own_search, synthetic_study
from locud import LocudError
from locud.config.settings import cases


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ("sedes: [1]", "Unknown key 'sedes'. Did you mean 'seeds'?"),
        ("seeds: [1, 1]", "seeds: [1, 1] has non-unique"),
        ("study: ../up", "study: '../up' is not a name"),
        ("world: null", "world: It has no value"),
        ("world: {rounds: 0}", "world.rounds: 0 is less than"),
        ("world: {rounds: 2.5}", "world.rounds: 2.5 is not of type 'integer'"),
        ("world: {noise: .nan}", "world.noise: 'nan' is not of type"),
        ("world: {attack: flop}", "world.attack: Unknown value 'flop'. Did you mean 'flip'?"),
        ("world: {slate: 900}", "data.amazon: slate (900) cannot exceed items (800)"),
        ("datasets: [amazn]", "Did you mean 'amazon'?"),
        ("policies: [clubb]", "Did you mean 'club'?"),
        ("data: {synthetic: {corrupted: 1001}}", "corrupted (1001) cannot exceed users (1000)"),
        ("data: {amazon: {labels: stratified}}", "data.amazon: Unknown value of labels"),
        ("data: {amazon: {dim: 900}}", "dim - 1 (899) cannot exceed items (800)"),
        ("data: {mine: {users: 60, items: 60, clusters: 2}}", "data.mine: Give the rating file"),
        ("data: {amazn: {users: 60}}", "data.amazn: 'items' is a required"),
        ("constants: {paper: {linucb: {alpha: 1}}}", "constants.paper.linucb: Unknown constant"),
        ("own_policies: {x: {file: no.py, class: X}}", "own_policies.x: There is no file no.py"),
        ("own_policies: {club: {file: no.py, class: X}}", "A built-in policy has this name"),
        ("tuning: {ranges: {beta: {low: 0}}}", "ranges.beta: a log scale cannot start at 0"),
        ("tuning: {ranges: {beta: {low: 2}}}", "ranges.beta: low must be below high"),
        ("experiments: {x: {sweep: {nois: [1]}}}", "x.sweep: Unknown key 'nois'"),
        ("experiments: {x: {sweep: {noise: [-1]}}}", "x.sweep.noise.0: -1 is less than"),
        ("experiments: {x: {sweep: {clusters: [1200]}}}", "x: on synthetic: clusters (1200)"),
        ("experiments: {x: {policies: [linucb], sweep: {alpha1: [1]}}}", "alpha1 applies to none"),
        ("experiments: {x: {sweep: {corrupted: [1]}}}", "on amazon: corrupted has no effect"),
        ("data: {synthetic: {path: a.csv}}", "Synthetic data reads no file"),
        (f"data: {{amazon: {{path: a.csv, sha256: {'a' * 64}}}}}", "sha256 checks a `source`"),
        (f"own_policies: {{x: {{file: {EXAMPLE}, class: Nope}}}}", "has no class Nope"),
        ("own_attacks: {flip: {file: no.py, class: X}}", "A built-in attack has this name"),
        ("own_detectors: {gcud: {file: no.py, class: X}}", "A built-in detector has this name"),
        ("detectors: {mean-reward: {watches: [clubb]}}", "Did you mean 'club'?"),
        (own_search("{low: 1}"), "search.epsilon: Give either `low` and `high`, or `choices`"),
        (own_search("{low: -1, high: 1, scale: log}"), "a log scale cannot start at -1"),
        ("tuning: {ranges: {gamma: {low: 1, high: 2}}}", "Unknown constant in ranges 'gamma'"),
        ("tuning: {ranges: {bonus: {choices: [cubic]}}}", "ranges.bonus: Unknown choice"),
        ("tuning: {ranges: {ridge: {low: -1, high: 2}}}", "numbers of at least 0"),
        ("tuning: {offers: {yelp: {linucb: [{beta: 1}]}}}", "no more: beta, ridge, bonus"),
        ("tuning: {offers: {yelp: {mixture: [{beta: 1}]}}}", "Unknown policy in offers"),
        ("tuning: {offers: {yepl: {linucb: [{beta: 1}]}}}", "Unknown data set in offers"),
        ("tuning: {ranges: {ridge: {low: 0, high: 2}}}", "low must be above 0"),
        ("tuning: {published: true, ranges: {beta: {low: 0.1}}}", "ranges have no effect"),
        ("constants: {tuned: {cw-oful: {alpha: none}}}", "'none' is not a number or off"),
        ("world: {feedback: stars}", "data.synthetic: feedback: stars needs real ratings"),
        ("experiments: {x: {set: {floor: 0.5}}}", "needs an alpha1 beside it"),
        ("experiments: {x: {tune_for: [nois]}}", "Did you mean 'noise'?"),
        ("study: published", "is for the published report"),
        (own_options("day: 2026-01-01"), "Put the value in quotes"),
        ("experiments: {report: {}}", "A rule of the workflow has this name"),
    ],
)
def test_a_mistake_is_refused_by_name(changes, message):
    with pytest.raises(LocudError, match=re.escape(message)):
        checked(changes)


def test_values_that_arrive_as_text_get_their_types():
    config = checked("{require_data: 'false', seeds: ['3'], world: {rounds: 1e5, noise: 1e-3}}")
    assert (config["require_data"], config["seeds"]) == (False, [3])
    assert repr((config["world"]["rounds"], config["world"]["noise"])) == "(100000, 0.001)"


def test_a_target_with_nothing_to_run_is_refused():
    with pytest.raises(LocudError, match="cluster-sweep has no runs"):
        synthetic_study(targets=["cluster-sweep"])


def test_cases_combine_a_grid_with_changes_in_turn():
    experiment = {"sweep": {"a": [1, 2]}, "one_at_a_time": {"b": [3], "c": [4]}}
    expected = [{"a": 1, "b": 3}, {"a": 1, "c": 4}, {"a": 2, "b": 3}, {"a": 2, "c": 4}]
    assert cases(experiment) == expected
    assert cases({}) == [{}]


def test_null_removes_a_key_that_an_earlier_file_gave():
    config = checked(
        "{experiments: {cluster-sweep: {sweep: {clusters: null, noise: [0.1, 0.2]}}, stress: null},"
        " data: {yelp: null}}"
    )
    sweep = config["experiments"]["cluster-sweep"]
    assert (cases(sweep), sweep["datasets"]) == ([{"noise": 0.1}, {"noise": 0.2}], ["amazon"])
    assert "stress" not in config["experiments"]
    assert checked(own_options("epsilon: null"))["own_policies"]["x"]["options"] == {
        "epsilon": None
    }


def test_a_bare_off_switches_the_weights_off():
    constants = checked("constants: {tuned: {cw-oful: {alpha: off}, rclub-wcu: {alpha: 1e-1}}}")
    assert constants["constants"]["tuned"] == {
        "cw-oful": {"alpha": "off"},
        "rclub-wcu": {"alpha": 0.1},
    }


@pytest.mark.parametrize(
    "data", ["{yelp: {source: {a: 'https://x/SECRET'}}}", "{yelp: [{source: 'https://x/SECRET'}]}"]
)
def test_a_mistake_does_not_show_a_source(data):
    with pytest.raises(LocudError, match=r"data\.yelp") as refusal:
        checked(f"data: {data}")
    assert "SECRET" not in str(refusal.value)


def test_an_offset_takes_the_place_of_the_maps_floor():
    config = checked("experiments: {threshold-map: {sweep: {alpha1: [1], offset: [0, 0.3]}}}")
    assert cases(config["experiments"]["threshold-map"]) == [
        {"alpha1": 1, "offset": 0},
        {"alpha1": 1, "offset": 0.3},
    ]
