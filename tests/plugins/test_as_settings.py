"""A plug-in's options are settings, and its detector can read its policy."""

import re
from pathlib import Path

import numpy as np
import pytest

from configs import made, small_study
from locud import LocudError
from locud.study.study import searches_in
from projects import ROOT

MINE = """
print("A script's greeting")

class Base:
    def __init__(self, items, users, position=0, *, alpha=1.0, threshold=0, mode=None):
        self.position, self.users = position, users
    def select(self, user, slate): return slate[self.position]
    def update(self, user, item, reward): ...

class Mine(Base):
    def __init__(self, items, users, trim=True, **others):
        super().__init__(items, users, **others)

class Open:
    def __init__(self, items, users, **anything): ...

class Reader:
    def __init__(self, items, users, policy, scale=1, alpha=0.05):
        self.policy, self.scale = policy, scale
    def scores(self): return [self.scale * self.policy.position] * self.policy.users

class Sizes:
    def __init__(self, policy): self.policy = policy
    def scores(self): return self.policy.clusters

class Shift:
    def __init__(self, instance, shift=0): ...
"""
POLICY = "own_policies: {mine: {file: mine.py, class: Mine}}\n"
SEARCHED = POLICY.replace("Mine}", "Mine, search: {position: {choices: [1, 2]}}}")
READER = "own_detectors: {reader: {file: mine.py, class: Reader, watches: [mine]}}\n"


@pytest.fixture(autouse=True, scope="module")
def own_folder(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("plug-in"))
        Path("mine.py").write_text(MINE)
        yield


def study(experiment, plugins=POLICY, policies="mine"):
    return small_study(f"{plugins}policies: [{policies}]\nexperiments: {{x: {{{experiment}}}}}")


def constants(*config):
    return [run.job.settings["constants"] for run in study(*config).runs_of("x")]


def variants(*settings, protocol="default"):
    each = [
        f"v{at}: {{policy: mine, protocol: {protocol}, set: {{{one}}}}}"
        for at, one in enumerate(settings)
    ]
    return f"variants: {{{', '.join(each)}}}"


@pytest.mark.parametrize(
    ("experiment", "expected"),
    [
        ("set: {trim: no}", [{"trim": False}]),
        ("sweep: {position: [1, 2]}", [{"position": 1}, {"position": 2}]),
        (
            "one_at_a_time: {mode: [1, true, 1e-3, null]}",
            [{"mode": x} for x in (1, True, 1e-3, None)],
        ),
        ("cases: [{mode: [1, 2]}, {alpha: .inf}]", [{"mode": [1, 2]}, {"alpha": float("inf")}]),
        ("set: {mine.threshold: 2.0}", [{"threshold": 2.0}]),
        (variants("", "trim: false"), [{}, {"trim": False}]),
    ],
)
def test_any_keyword_even_an_inherited_one_is_a_setting(experiment, expected):
    assert repr(constants(experiment)) == repr(expected)


@pytest.mark.parametrize("protocol", ["tuned", "default"])
def test_a_fixed_option_is_not_searched(protocol):
    fixed = f"{SEARCHED}constants: {{{protocol}: {{mine: {{position: 3}}}}}}\n"
    [run] = (planned := study("", fixed)).runs_of("x")
    assert run.search.job.settings["spans"] == {}
    assert made(planned, run.job).header["constants"] == {"position": 3}


def test_one_name_reaches_a_plug_in_and_a_built_in_but_not_a_detector():
    experiment = "protocols: [released], set: {alpha: off}"
    built_in, mine = study(experiment, POLICY + READER, "cw-oful, mine").runs_of("x")
    assert built_in.job.settings["constants"] == mine.job.settings["constants"] == {"alpha": "off"}
    assert mine.job.settings["watchers"]["reader"]["options"] == {}


def test_open_keywords_take_any_name_but_a_built_ins():
    plugins = POLICY.replace("Mine", "Open")
    experiment = "protocols: [released], set: {beta: 1, depth: 2}"
    assert constants(experiment, plugins, "linucb, mine") == [{"beta": 1}, {"depth": 2}]


def test_an_ablation_keeps_the_search_unless_it_is_tuned_for():
    ablation = variants("", "trim: true", "trim: false", protocol="tuned")  # True is its default.
    for more, fixed in (("", [{}]), (", tune_for: [trim]", [{}, {"trim": False}])):
        searches = searches_in(study(ablation + more, SEARCHED).runs_by_experiment(["x"]))
        assert [search.job.settings["constants"] for search in searches] == fixed


def test_an_attacks_option_can_be_swept_and_tuned_for():
    plugins = "own_attacks: {shift: {file: mine.py, class: Shift}}\n"
    experiment = "protocols: [tuned], set: {attack: shift}, sweep: {shift: [1, 2]}"
    runs = study(f"{experiment}, tune_for: [attack, shift]", plugins, "linucb").runs_of("x")
    for jobs in ([run.job for run in runs], [run.search.job for run in runs]):
        assert [job.settings["own_attack"]["options"]["shift"] for job in jobs] == [1, 2]


def test_a_detector_reads_its_policy_with_the_tuned_constants():
    planned = study("sweep: {scale: [10]}", SEARCHED + READER)
    run = made(planned, planned.runs_of("x")[0].job)
    assert np.all(run.arrays["reader.scores"] == 10 * run.header["tuned"]["position"])


def test_the_baseline_watches_what_a_users_detector_does():
    plugins = f"{POLICY}{READER}detectors: {{mean-reward: {{watches: [rclub-wcu, mixture]}}}}\n"
    [run] = study("", plugins).runs_of("x")
    assert list(run.job.settings["watchers"]) == ["mean-reward", "reader"]


def test_a_detector_reads_a_built_in_policy():
    plugins = "own_detectors: {sizes: {file: mine.py, class: Sizes, watches: [linucb-ind]}}\n"
    planned = study("protocols: [released]", plugins, "linucb-ind")
    scores = made(planned, planned.runs_of("x")[0].job).arrays["sizes.scores"]
    assert scores.tolist() == [list(range(10))] * 2


def test_a_name_of_the_study_stays_the_studys_and_a_line_says_so():
    planned = study("sweep: {threshold: [1, 2]}")
    assert [run.job.settings["constants"] for run in planned.runs_of("x")] == [{}, {}]
    assert planned.left_out() == [
        "In x, threshold is the study's setting. For the option of mine, write mine.threshold."
    ]


@pytest.mark.parametrize(
    ("experiment", "more", "message"),
    [
        ("sweep: {trimm: [1]}", "", "Unknown key 'trimm'. Did you mean 'trim'?"),
        ("set: {other.trim: 1}", "", "Unknown key 'other.trim'"),
        ("sweep: {mode: [1, '1']}", "", "the case mode=1 twice"),
        ("", READER.replace("watches", "options: {scael: 1}, watches"), "Did you mean 'scale'?"),
        ("tune_for: [trimm]", "", "Unknown setting in tune_for"),
        ("", "constants: {tuned: {mine: {moed: 1}}}\n", "Did you mean 'mode'?"),
        ("", "constants: {released: {mine: {trim: 1}}}\n", "go under tuned or default"),
    ],
)
def test_a_mistake_is_refused_by_name(experiment, more, message):
    with pytest.raises(LocudError, match=re.escape(message)):
        study(experiment, POLICY.replace("Mine", "Base" if more else "Mine") + more)


def test_a_file_that_cannot_be_imported_shows_its_own_line():
    Path("broken.py").write_text("import no_such_module\nclass Mine: ...\n")
    with pytest.raises(LocudError, match=r'(?s)broken.py", line 1.*no_such_module') as refusal:
        study("set: {trim: 1}", POLICY.replace("mine.py", "broken.py"))
    assert "locud" not in str(refusal.value).replace(str(Path.cwd()), "")


def test_the_manuals_path_runs_and_its_ablation_needs_no_new_search():
    manual = (ROOT / "docs/plugins.md").read_text()
    detector, config = (
        re.search(f"```{form}\n(.*?)```", manual, re.S)[1] for form in ("python", "yaml")
    )
    policy = (ROOT / "examples/robust_club.py").read_text()
    policy = policy.replace("ridge=1.0):\n", "ridge=1.0, clip=1.0):\n        self.clip = clip\n")
    Path("mine").mkdir()
    Path("mine/policy.py").write_text(policy)
    Path("mine/detector.py").write_text(detector)
    planned = small_study(config, ["main", "ablation"])
    runs = [run for name in planned.requested for run in planned.runs_of(name)]
    assert len({run.search.name for run in runs if run.policy == "clipped"}) == 1
    assert planned.left_out() == []

    fixed = "constants: {tuned: {clipped: {beta: 0.2, alpha1: 1}}}\n"
    planned = small_study(fixed + config.replace("rounds: 3000", "rounds: 300"), ["ablation"])
    run = made(planned, planned.runs_of("ablation")[0].job)
    assert run.header["constants"]["clip"] == 0.5 and run.arrays["outlier.scores"].any()
