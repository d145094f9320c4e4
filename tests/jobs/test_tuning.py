import json

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

import locud
from locud.jobs import instance, tuning
from locud.jobs.spec import JobSpec
from locud.policies.registry import POLICIES
from locud.storage.formats import load

SIZES = {"users": 12, "items": 30, "dim": 4, "clusters": 2, "corrupted": 3}
WORLD = {"rounds": 1500, "attack_rounds": 150, "checkpoints": 0}
SEEDS = [1000, 1001, 1002]


@pytest.mark.parametrize("seed", range(6))
def test_the_factor_gives_the_best_flag_auc(seed):
    random = np.random.default_rng(seed)
    corrupted = np.arange(30) < 8
    scores = np.exp(random.normal(size=30) + (seed - 3) * corrupted).round(1)
    best = max(roc_auc_score(corrupted, scores > cut) for cut in scores)
    factor = tuning.best_factor(scores, corrupted)
    assert roc_auc_score(corrupted, scores > factor) == pytest.approx(best)


@pytest.fixture(scope="module")
def tune(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tuning")
    inputs = {f"instance{at}": folder / f"seed{seed}-0.npz" for at, seed in enumerate(SEEDS)}
    for seed, path in zip(SEEDS, inputs.values(), strict=True):
        instance.make(JobSpec(SIZES | {"seed": seed}, {}, "0"), path)

    def made(policy, name=None, **changes):
        settings = {
            **{"policy": policy, "protocol": "tuned", "world": WORLD, "constants": {}},
            **{"spans": POLICIES[policy].search, "identity": {"seeds": SEEDS}, "starts": {}},
            "method": {"sampler_seed": 0, "trials_per_constant": 1},
        } | changes
        earlier = {
            role: folder / f"{start[0]}-0.npz"
            for role, start in settings["starts"].items()
            if isinstance(start[0], str)
        }
        output = folder / f"{name or policy}-0.npz"
        tuning.make(
            JobSpec(settings, {"instance": inputs["instance0"], **inputs, **earlier}, "0"), output
        )
        assert not list(folder.glob("*.journal"))
        return load(output, "tuning")[0]

    return made


def test_the_winner_can_be_played_again_and_a_special_case_is_the_plain_policy(tune):
    plain = tune("club")
    robust = tune("rclub-wcu", starts={"club": ["club", POLICIES["rclub-wcu"].contains["club"]]})
    world = locud.synthetic(**SIZES, seed=1000)
    for name, pick in robust["picks"].items():
        again = locud.simulate(
            world, "rclub-wcu", protocol="tuned", seed=1000, **WORLD, **pick["constants"]
        )
        assert again.regret == pytest.approx(pick["regret"]), name
    assert robust["trials"][robust["winner"]]["regret"] == robust["picks"]["best"]["regret"]
    [rival] = [trial for trial in robust["trials"] if trial["origin"] == "rival"]
    assert rival["regret"] == pytest.approx(plain["picks"]["best"]["regret"])


def test_a_refinement_tries_the_old_winner_and_samples_no_more(tune):
    first = tune("sclub")
    longer = WORLD | {"attack_rounds": 600}
    refined = tune("sclub", "refined", world=longer, starts={"refined": ["sclub", {}]})
    assert "sample" not in {trial["origin"] for trial in refined["trials"]}
    assert first["constants"] in [trial["constants"] for trial in refined["trials"]]


def test_a_search_can_start_from_a_published_one(tune):
    published = {key: tune("sclub")[key] for key in ("constants", "picks")}
    refined = tune("sclub", "from-published", starts={"refined": [published, {}]})
    assert published["constants"] in [trial["constants"] for trial in refined["trials"]]


def test_an_offer_replaces_a_worse_winner_and_the_log_says_how_each_did(tune, capsys):
    found = tune("linucb-ind")
    good, bad = found["constants"], {"beta": 500, "ridge": 1, "bonus": "sqrt"}
    published = found | {"constants": bad, "picks": {"best": {"constants": bad}}}
    again = tune("linucb-ind", "offered", known={"published": published, "offers": [good]})
    assert again["picks"]["best"]["regret"] < again["trials"][0]["regret"]
    offered, replaced = capsys.readouterr().out.splitlines()
    assert offered.startswith("Offered:") and json.dumps(good) in offered
    assert replaced.startswith("Replaced:") and json.dumps(bad) in replaced


def test_a_winner_that_stands_keeps_its_picks_so_that_no_run_is_made_again(tune, capsys):
    spans = {"beta": {"choices": [0.1, 500]}}
    found = tune("linucb-ind", "few", spans=spans)
    known = {"published": found, "offers": [{"beta": 500}]}
    assert tune("linucb-ind", "kept", spans=spans, known=known)["picks"] == found["picks"]
    assert "the published winner stands" in capsys.readouterr().out
