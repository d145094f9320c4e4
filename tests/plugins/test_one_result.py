"""A plug-in's run or trial depends on its seed, and on nothing else."""

from pathlib import Path

import numpy as np
import pytest

from configs import made, small_study
from locud import LocudError

BASE = """
import numpy as np

class Base:
    def __init__(self, items, users): ...
    def select(self, user, slate): return slate[0]
    def update(self, user, item, reward): ...
"""
SEARCH = ", search: {choice: {choices: [0, 1, 2]}}"


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def planned(code, more="", seeds=(0,)):
    Path("mine.py").write_text(BASE + code)
    plugin = f"own_policies: {{mine: {{file: mine.py, class: Mine{more}}}}}"
    study = small_study(f"{plugin}\npolicies: [mine]\nseeds: {list(seeds)}")
    return study, study.runs_of("x")


def test_no_trial_inherits_from_another_and_a_warning_comes_once():
    code = """
import helper

class Mine(Base):
    def __init__(self, items, users, choice=0, rate=0.5, earlier=[]):
        assert not earlier and not vars(np).get("was_here") and not helper.SEEN
        earlier.append(1), helper.SEEN.append(1)
        np.was_here = True
"""
    Path("helper.py").write_text("SEEN = []")
    study, [run] = planned(code, f"{SEARCH}, options: {{rate: 'inf'}}")
    search = made(study, run.search.job).header
    assert len(search["trials"]) > 3
    assert len(search["warnings"]) == 1 and "gets the text 'inf'" in search["warnings"][0]


@pytest.mark.parametrize(
    ("line", "message"),
    [("1 / 0", '(?s)mine.py", line.*ZeroDivision'), ("import os; os._exit(7)", "with status 7")],
)
def test_a_trial_that_fails_says_why(line, message):
    code = f"class Mine(Base):\n    def __init__(self, items, users, choice): {line}"
    study, [run] = planned(code, SEARCH)
    with pytest.raises(LocudError, match=message):
        made(study, run.search.job)


def test_a_trial_may_use_processes_of_its_own():
    code = """
import joblib
from pathlib import Path

class Mine(Base):
    def __init__(self, items, users, choice):
        if not Path("once").exists():
            Path("once").mkdir()
            assert joblib.Parallel(2)([joblib.delayed(abs)(-1)] * 2) == [1, 1]
"""
    study, [run] = planned(code, SEARCH)
    assert made(study, run.search.job).header["trials"] and Path("once").exists()


def test_every_global_generator_follows_the_seed_whatever_the_import_does():
    code = """
import random, numba
np.random.seed(7), random.seed(7)

@numba.njit
def compiled(): return np.random.random(), random.random()

class Mine(Base):
    def __init__(self, items, users):
        self.draws = [np.random.random(), random.random(), *compiled()]
        with open("draws.txt", "a") as file: print(*self.draws, file=file)
"""
    study, runs = planned(code, seeds=(0, 1))
    for run in (*runs, runs[0]):
        made(study, run.job)
        Path(run.job.path).unlink()
    first, second, again = np.loadtxt("draws.txt")
    assert np.all(first == again) and np.all(first != second)


@pytest.mark.parametrize("when", ["before", "during"])
def test_a_job_fails_if_a_file_that_it_reads_is_not_as_planned(when):
    code = """
import os

class Mine(Base):
    def __init__(self, items, users, seed):
        if seed == 1: os.system(os.environ["MEANWHILE"])
        open("position.txt").read()
"""
    Path("position.txt").write_text("0")
    study, runs = planned(code, seeds=(0, 1))
    made(study, runs[0].job)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MEANWHILE", "echo 1 > position.txt" if when == "during" else "true")
        if when == "before":
            Path("position.txt").write_text("1")
        with pytest.raises(LocudError, match="changed after this job was planned"):
            made(study, runs[1].job)
    assert not Path(runs[1].job.path).exists()
