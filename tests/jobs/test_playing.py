"""What a run's order plays and stores, and what a search asks of the same code."""

import re
import sys

import numpy as np
import pytest

import locud
from locud.jobs import instance as make_instance
from locud.jobs import playing
from locud.jobs import run as make_run
from locud.jobs.playing import play_spec
from locud.jobs.spec import JobSpec
from locud.plugins.digests import plugin_digest
from locud.storage.formats import load, save
from locud.world.sizes import shrunk
from locud.world.world import World
from projects import ROOT

SIZES = {"users": 10, "items": 30, "dim": 4, "clusters": 2, "corrupted": 2, "seed": 5000}
WORLD = {"rounds": 600, "attack_rounds": 200, "checkpoints": 2}
ORDER = {"world": WORLD, "protocol": "default", "policy": "linucb-ind", "constants": {}}
INSTANCE = locud.synthetic(**SIZES)


@pytest.fixture(autouse=True)
def own_import_path(monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())


def plugin(file, name, **options):
    return {"file": str(file), "class": name, "options": options, "code": plugin_digest(file)}


def stored_run(folder, picks=None, **settings):
    inputs = {"instance": folder / "instance-0.npz"}
    make_instance.make(JobSpec(SIZES, {}, "0"), inputs["instance"])
    if picks:
        inputs["tuning"] = folder / "tuning.npz"
        save(inputs["tuning"], "tuning", {"picks": picks}, {})
    make_run.make(JobSpec(ORDER | {"seed": 5000} | settings, inputs, "0"), folder / "run-0.npz")
    return load(folder / "run-0.npz", "run")


def simulate(policy="linucb-ind", **settings):
    return locud.simulate(INSTANCE, policy, seed=5000, **WORLD | settings)


def test_the_example_policy_tuned_to_no_exploration_is_greedy_linucb(tmp_path):
    own = plugin(ROOT / "examples/epsilon_greedy.py", "EpsilonGreedy", epsilon=0.5)
    header, arrays = stored_run(tmp_path, {"best": {"constants": {"epsilon": 0}}}, own=own)
    np.testing.assert_allclose(arrays["regret"], simulate(beta=0).curves["regret"])
    assert header["constants"] == {"epsilon": 0} and "final_clusters" not in arrays


def test_the_example_detector_finds_those_who_flip(tmp_path):
    lowest = plugin(ROOT / "examples/lowest_reward.py", "LowestReward")
    header, arrays = stored_run(tmp_path, watchers={"lowest": lowest, "mean-reward": None})
    assert header["detectors"] == ["lowest", "mean-reward"]
    assert arrays["lowest.round"].tolist() == [300, 600]
    assert np.array_equal(arrays["lowest.flags"][-1], INSTANCE.corrupted)
    assert arrays["mean-reward.scores"].shape == (2, 10) and "mean-reward.flags" not in arrays


def test_the_example_attack_spends_its_budget(tmp_path):
    sulk = plugin(ROOT / "examples/sulk.py", "Sulk")
    world = WORLD | {"attack": "sulk", "budget": 7.5}
    header, arrays = stored_run(tmp_path, own_attack=sulk, world=world)
    assert header["facts"]["spent"] == header["facts"]["corruption"] == 7.5
    assert arrays["regret"][-1] != simulate(attack="none").regret


@pytest.mark.parametrize(
    ("attack", "lied"),
    [("flip", INSTANCE.corrupted), ("flip-everyone", [True] * 10), ("none", [False] * 10)],
)
def test_a_stored_run_says_who_lied_and_what_it_cost(tmp_path, attack, lied):
    header, arrays = stored_run(tmp_path, world=WORLD | {"attack": attack})
    assert np.array_equal(arrays["lied"], lied)
    assert np.array_equal(arrays["corrupted"], INSTANCE.corrupted)
    assert arrays["final_clusters"].tolist() == list(range(10))
    facts = header["facts"]
    assert (facts["rounds"], facts["fingerprint"]) == (600, None)
    assert facts["spent"] == simulate(attack=attack).spent


def test_a_run_takes_its_pick_under_its_own_constants(tmp_path):
    picks = {"best": {"constants": {"beta": 1}}, "second": {"constants": {"beta": 2, "ridge": 5}}}
    header, _ = stored_run(tmp_path, picks, protocol="tuned", pick="second", constants={"ridge": 3})
    assert (header["constants"]["beta"], header["constants"]["ridge"]) == (2, 3)


def test_a_plug_in_may_import_a_file_beside_it_and_a_wrong_option_is_named(tmp_path):
    (tmp_path / "beside_it.py").write_text("def first(self, user, slate):\n    return slate[0]\n")
    (file := tmp_path / "mine.py").write_text(
        "import beside_it\n"
        "class Mine:\n"
        "    def __init__(self, items, users): items *= 4\n"
        "    def update(self, user, item, reward): ...\n"
        "    select = beside_it.first\n"
    )
    assert stored_run(tmp_path, own=plugin(file, "Mine"))[1]["regret"][-1] > 0
    with pytest.raises(locud.LocudError, match="unexpected keyword argument 'speed'"):
        stored_run(tmp_path, own=plugin(file, "Mine", speed=1))
    with pytest.raises(locud.LocudError, match="changed after this job was planned"):
        stored_run(tmp_path, own=plugin(file, "Mine") | {"code": "older"})


@pytest.mark.parametrize(
    ("line", "error"),
    [
        ("    def corrupt(self, *seen): return seen[9]", "IndexError"),
        ("    def __init__(self, instance): instance.items[0] = 0", "read-only"),
        ("    import no_such_module", "ModuleNotFoundError"),
        ("    def corrupt(self:", "SyntaxError"),
        ("    def corrupt(self, *seen): raise SystemExit", "SystemExit"),
    ],
)
def test_a_failure_shows_the_users_line_and_none_of_ours(tmp_path, line, error):
    (file := tmp_path / "mine.py").write_text(
        f"class Mine:\n    def __init__(self, instance): ...\n{line}\n"
    )
    with pytest.raises(locud.LocudError, match=error) as caught:
        stored_run(tmp_path, own_attack=plugin(file, "Mine"))
    assert f'"{file}", line 3' in str(caught.value)
    assert set(re.findall('File "(.*)"', str(caught.value))) == {str(file)}


def test_two_plug_ins_each_import_the_file_of_one_name_that_is_beside_them(tmp_path):
    watchers = {}
    for name, score in (("first", 1), ("second", 2)):
        (folder := tmp_path / name).mkdir()
        (folder / "same_name.py").write_text(f"SCORE = {score}\n")
        (folder / "mine.py").write_text(
            "import same_name\n"
            "class Mine:\n"
            "    def __init__(self, items, users): ...\n"
            "    def update(self, users, items, rewards): ...\n"
            "    def scores(self): return [same_name.SCORE] * 10\n"
        )
        watchers[name] = plugin(folder / "mine.py", "Mine")
    arrays = stored_run(tmp_path, watchers=watchers)[1]
    assert [arrays[f"{name}.scores"].mean() for name in watchers] == [1, 2]


def test_a_plug_in_that_uses_the_global_generator_is_repeatable(tmp_path):
    (file := tmp_path / "mine.py").write_text(
        "import numpy as np\n"
        "class Mine:\n"
        "    def __init__(self, items, users): ...\n"
        "    def update(self, user, item, reward): ...\n"
        "    def select(self, user, slate): return np.random.choice(slate)\n"
    )
    order = ORDER | {"own": plugin(file, "Mine")}
    assert len({play_spec(order, INSTANCE, {}, 5000).regret for _ in range(2)}) == 1


def test_a_run_is_given_up_at_the_first_point_that_is_refused():
    whole = play_spec(ORDER, INSTANCE, {}, 5000).curve_arrays
    limit = whole["regret"][40]
    run = play_spec(ORDER, INSTANCE, {}, 5000, give_up=lambda now, regret: regret >= limit)
    points = np.count_nonzero(whole["regret"] < limit) + 1
    assert run.regret == limit
    assert all(np.array_equal(run.curve_arrays[key], whole[key][:points]) for key in whole)


def test_a_run_reports_its_progress_unless_it_is_a_trial(monkeypatch, capsys):
    monkeypatch.setattr("locud.simulation.timing.SECONDS_BETWEEN_LINES", 0)
    play_spec(ORDER, INSTANCE, {}, 5000, give_up=lambda now, regret: False)
    assert capsys.readouterr().err == ""
    play_spec(ORDER, INSTANCE, {}, 5000)
    assert "300 of 600 rounds" in capsys.readouterr().err


@pytest.mark.parametrize("share", [0.1, 0.25, 0.37])
def test_a_smaller_world_has_its_share_of_everything(share):
    instance = locud.synthetic(users=200, items=30, dim=4, clusters=4, corrupted=40, seed=5000)
    small, world = shrunk(instance, World(rounds=10_000, attack_rounds=1000, budget=100), share)
    assert len(small.corrupted) == round(200 * share)
    assert abs(small.corrupted.sum() - 40 * share) <= 0.5
    assert np.abs(np.bincount(small.clusters) - 50 * share).max() < 2
    sizes = world.rounds, world.attack_rounds, world.budget
    assert sizes == pytest.approx(share * np.array([10_000, 1000, 100]))


@pytest.mark.parametrize("attack", ["flip", "top-n"])
def test_kept_rounds_give_the_same_runs_and_stay_within_their_limit(monkeypatch, attack):
    dealt, deal = [], playing.stream
    monkeypatch.setattr(
        playing, "stream", lambda *key, **how: dealt.append(key[2]) or deal(*key, **how)
    )
    monkeypatch.setattr(playing, "KEPT", playing.KeptRounds())
    monkeypatch.setattr(playing, "KEPT_BYTES", 500_000)  # Two worlds of 300 rounds.
    order = ORDER | {"world": WORLD | {"attack": attack, "budget": 10}}
    seeds = [1, 1, 1, 2, 2, 1, 3, 3, 1, 2]
    regrets = {(seed, play_spec(order, INSTANCE, {}, seed, share=0.5).regret) for seed in seeds}
    assert len(regrets) == 3
    assert dealt == [1, 1, 2, 2, 3, 3, 2]
