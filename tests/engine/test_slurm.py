"""The cluster profile on a real Slurm that forbids arrays and enforces memory."""

import os
import shutil
import subprocess
import time
from collections import Counter

import numpy as np
import pytest

from projects import TABLES, TINY

SITE = os.environ.get("LOCUD_TEST_SLURM")
pytestmark = pytest.mark.skipif(not SITE, reason="needs a Slurm: run it under .ci/with-slurm")

PROFILE = ["--profile", "profiles/slurm", "--slurm-init-seconds-before-status-checks", "2"]
TROUBLE = """
import os, subprocess, time
from pathlib import Path
import numpy as np

class Troubled:
    def __init__(self, items, users, seed, trouble):
        starts = Path("starts")
        is_first = f"{trouble}{seed}" not in starts.read_text().split()
        with starts.open("a") as file:
            print(f"{trouble}{seed}", file=file)
        if seed == 1:
            return
        if trouble == "failing" and is_first:
            raise RuntimeError("A disk was full.")
        if trouble == "slow":
            time.sleep(20)
        if trouble == "stuck" and is_first:
            time.sleep(120)
        if trouble == "cancelled" and is_first:
            subprocess.run(["scancel", os.environ["SLURM_JOB_ID"]], check=True)
            time.sleep(60)
        if trouble == "hungry":
            self.hoard = np.ones(1500 * 2**20 // 8)
            time.sleep(60 if is_first else 3)

    def select(self, user, slate):
        return slate[0]

    def update(self, user, item, reward):
        pass
"""
TROUBLES = ("failing", "slow", "cancelled", "hungry")


def slurm_jobs():
    """The state and the time limit of each."""
    query = ["squeue", "--noheader", "--states", "all", "--format", "%T %l"]
    return [line.split() for line in subprocess.check_output(query, text=True).splitlines()]


def test_trouble_costs_only_its_own_run_and_the_results_are_those_of_a_local_run(
    finished, project, tmp_path, monkeypatch
):
    (project.folder / "troubled.py").write_text(TROUBLE)
    (project.folder / "starts").touch()
    own = {"file": "troubled.py", "class": "Troubled"}
    project.configure(
        policies=[*TINY["policies"], *TROUBLES],
        own_policies={name: own | {"options": {"trouble": name}} for name in TROUBLES},
        experiments={
            "main": {"policies": TINY["policies"]},
            "trouble": {"datasets": ["synthetic"], "policies": list(TROUBLES)},
        },
    )
    for folder in ("features", "instances/mine", "tuning", "runs/mine/mixture"):
        shutil.rmtree(project.results / folder)
    released_flags = ["--slurm-array-jobs", "none"]
    if SITE == "accounting":  # Once is enough to see that a cold compile fits its job's memory.
        monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cold"))
        released_flags = []

    log = project.run(TABLES, *PROFILE, *released_flags, "--jobs", "5", cores=None)

    starts = Counter((project.folder / "starts").read_text().split())
    assert {name for name, count in starts.items() if count != 1} == {
        *("failing0", "cancelled0", "hungry0")
    }
    assert len(starts) == 8
    assert "A disk was full." in log
    assert "'CANCELLED'" in log
    assert log.count("Trying to restart job") == 3
    states, limits = zip(*slurm_jobs(), strict=True)
    # A job each for the features, the instances, the search, mixture's runs and every trouble
    assert states.count("COMPLETED") == len(states) - 3 == 4 + len(TROUBLES)
    assert "UNLIMITED" not in limits
    for name in finished.files("runs/*/*/*.npz"):
        with np.load(finished.results / name) as local, np.load(project.results / name) as remote:
            assert np.array_equal(local["regret"], remote["regret"])
    assert set(project.table("runs").policy) == {*TINY["policies"], *TROUBLES}


def test_downloads_stay_on_the_login_node(fresh):
    before = slurm_jobs()
    fresh.configure(data={"mine": {"path": None, "source": "my ratings.csv"}})
    fresh.run(*PROFILE, "--until", "download", cores=None)
    assert list((fresh.folder / "resources" / "raw" / "mine").iterdir())
    assert slurm_jobs() == before


def start_one_slow_run(project, *flags):
    """The workflow, and the id of its job once that has reached the plug-in."""
    (project.folder / "troubled.py").write_text(TROUBLE)
    (starts := project.folder / "starts").touch()
    own = {"file": "troubled.py", "class": "Troubled", "options": {"trouble": "stuck"}}
    project.configure(policies=["stuck"], own_policies={"stuck": own}, datasets=["synthetic"])
    command = project.command("main", *PROFILE, "--until", "simulate", *flags, cores=None)
    workflow = subprocess.Popen(command, cwd=project.folder)
    while "stuck0" not in starts.read_text():
        assert workflow.poll() is None
        time.sleep(0.2)
    return workflow, slurm("squeue", "--noheader", "--format", "%i")


def slurm(*command):
    return subprocess.check_output(command, text=True).strip()


def of_job(job, fields):
    return slurm("squeue", "--noheader", "--states", "all", "--jobs", job, "--format", fields)


def test_a_preempted_job_is_tried_again_with_its_memory_and_without_a_home(
    fresh, tmp_path, monkeypatch
):
    (tmp_path / "sbatch").write_text(  # Nothing can be made in that home, not even by root.
        f'#!/bin/sh\nunset XDG_CACHE_HOME\nHOME=/dev/null/home exec {shutil.which("sbatch")} "$@"\n'
    )
    (tmp_path / "sbatch").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    workflow, job = start_one_slow_run(fresh, "--default-resources", "mem_mb_per_cpu=500")
    slurm("srun", "--partition", "urgent", "--cpus-per-task", "2", "true")
    assert workflow.wait(timeout=300) == 0
    state, memory = of_job(job, "%T %m").split()
    assert state == "PREEMPTED" and int(memory.removesuffix("M")) > 1400
    assert of_job(str(int(job) + 2), "%T %m") == f"COMPLETED {2 * int(memory[:-1])}M"
    assert len(fresh.files("runs/*/stuck/*.npz")) == 2


def test_a_killed_workflow_cancels_its_jobs(fresh):
    workflow, job = start_one_slow_run(fresh)
    workflow.kill()
    workflow.wait()
    while of_job(job, "%T") in ("RUNNING", "COMPLETING"):
        time.sleep(0.2)
    assert of_job(job, "%T") == "CANCELLED"


def test_forcing_reaches_a_cluster_job(project):
    times = project.times()
    project.run("noisy", *PROFILE, "--until", "simulate", "--forcerun", "simulate", cores=None)
    again = {name for name, made in project.times().items() if made != times[name]}
    assert again >= project.files("runs/*/*/tuned-*") != set()
