"""The workflow keeps to its own, and runs with the flags, files and systems that people have."""

import errno
import fcntl
import os
import shutil
import subprocess
import time

import psutil
import pytest
import yaml

from configs import synthetic_study
from locud import LocudError
from locud.engine.resources import memory_mb, minutes
from locud.storage.files import locked
from locud.storage.formats import load
from projects import ROOT, TABLES, Project, under

RUNS_ONLY = ("--until", "simulate")
WAITING = """
import os, time
from pathlib import Path

class Waiting:
    def __init__(self, items, users, arm=0):
        self.arm = arm
        with open("trials", "a") as file:
            print(os.getpid(), file=file)
        while Path("hold").exists() and len(Path("trials").read_text().split()) == 3:
            Path("held").touch()
            time.sleep(0.1)
    def select(self, user, slate):
        return slate[self.arm]
    def update(self, user, item, reward):
        pass
"""


def test_after_a_kill_no_job_is_left_and_forcing_discards_the_searchs_journal(fresh):
    (fresh.folder / "waiting.py").write_text(WAITING)
    (fresh.folder / "hold").touch()
    search = {"arm": {"choices": [0, 1, 2, 3]}}
    fresh.configure(
        datasets=["synthetic"],
        policies=["waiting"],
        seeds=[0],
        own_policies={"waiting": {"file": "waiting.py", "class": "Waiting", "search": search}},
        tuning={"trials_per_constant": 4},
    )
    workflow = psutil.Popen(
        fresh.command("main", *RUNS_ONLY, "--no-hooks"), cwd=fresh.folder, stderr=subprocess.DEVNULL
    )
    while not (fresh.folder / "held").exists():
        assert workflow.poll() is None
        time.sleep(0.05)
    assert "Another workflow is at work" in fresh.run("main", fails=True)
    jobs = workflow.children(recursive=True)
    workflow.kill()
    _, left = psutil.wait_procs(jobs, timeout=5)
    (fresh.folder / "hold").unlink()
    assert len(jobs) >= 3 and all(job.status() == psutil.STATUS_ZOMBIE for job in left)

    [journal] = fresh.results.glob("tuning/*/*.journal")
    earlier = journal.read_text()
    assert earlier.strip()
    journal.write_text(earlier.replace('", [', '", [-'))  # These trials would win.
    fresh.run("main", *RUNS_ONLY, "--forcerun", "tune")
    [tuning] = fresh.results.glob("tuning/*/*.npz")
    assert min(trial["regret"] for trial in load(tuning, "tuning")[0]["trials"]) > 0


def test_forcing_a_search_makes_what_follows_from_it_again(project):
    made = under("runs/", project.would_make("--forcerun", "tune"))
    assert made == project.files("runs/*/*/tuned-*") != set()


def test_a_file_system_without_locks_gets_a_warning(tmp_path, monkeypatch, capsys):
    def no_locks(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "flock", no_locks)
    with locked(tmp_path / "lock", if_taken="Taken"):
        assert f"Warning: {tmp_path} cannot be locked" in capsys.readouterr().err


def test_the_ending_comes_from_the_chosen_directory(project):
    out = Project(shutil.copytree(project.folder, project.folder.parent / "out"))
    (out.results / "tables" / "headline.txt").write_text("From out")
    for made in [*out.results.glob("figures/.snakemake_timestamp"), out.results / "report.html"]:
        os.utime(made)
    screen = project.run("--directory", str(out.folder))
    assert "From out" in screen
    assert screen.splitlines()[-1] == f"Report: {out.results / 'report.html'}"


def test_odd_names_times_in_the_future_and_a_sites_flags_do_no_harm(fresh):
    odd = fresh.folder / "a{x} <y>"
    odd.mkdir()
    shutil.move(fresh.folder / "my ratings.csv", odd / "r{x}<x>.csv")
    shutil.move(fresh.folder / "examples" / "epsilon_greedy.py", odd / "p{x}<x>.py")
    for path in [*odd.iterdir(), fresh.folder / "resources" / "paper.yaml"]:
        os.utime(path, (time.time() + 10_000,) * 2)
    fresh.configure(
        datasets=["mine"],
        policies=["greedy"],
        seeds=[0],
        data={"mine": {"path": f"{odd.name}/r{{x}}<x>.csv"}},
        own_policies={"greedy": {"file": f"{odd.name}/p{{x}}<x>.py"}},
    )
    (odd / "config.yaml").write_text("software-deployment-method: conda\n")
    flags = (TABLES, "--workflow-profile", str(odd))
    fresh.run(*flags)
    assert list(fresh.table("runs").policy) == ["greedy"]
    assert "Nothing to be done" in fresh.run(*flags)


def test_a_profiles_config_counts_beside_the_command_lines(fresh):
    (fresh.folder / "site").mkdir()
    (fresh.folder / "site" / "more.yaml").write_text("world: {checkpoints: 2}\nconstants: 7\n")
    profile = fresh.folder / "site" / "config.yaml"
    profile.write_text("config: [study=ours, seeds=1]\n")
    flags = ("--profile", "site", "--directory", ".", "--config", "seeds=3")
    runs = under("results/ours/runs/", fresh.would_make(*flags))
    assert runs and all("seed3-" in path for path in runs)
    profile.write_text("configfile: more.yaml\n")
    assert "constants" in fresh.run("--dry-run", *flags, fails=True).splitlines()[-1]


def test_an_error_in_planning_is_the_last_line_and_has_no_traceback(fresh):
    screen = fresh.run("--dry-run", "--config", "tuning={published: true}", fails=True)
    assert screen.splitlines()[-1].startswith("Error: ") and "tuned.json" in screen
    assert "Traceback" not in screen and len(screen.splitlines()) < 6


def test_a_clusters_limits_grow_with_the_instance_and_the_attempt():
    small = synthetic_study().runs_of("main")[0].job
    larger = "data: {synthetic: {users: 10000}}, world: {rounds: 10000000}"
    large = synthetic_study(larger).runs_of("main")[0].job
    for limit in (memory_mb, minutes):
        assert limit([large], 1) > 2 * limit([small], 1) == limit([small], 2)


def test_a_second_workflow_is_kept_out_until_the_first_ends(tmp_path):
    with locked(tmp_path / "lock"), pytest.raises(LocudError, match="Taken"):
        locked(tmp_path / "lock", if_taken="Taken").__enter__()
    with locked(tmp_path / "lock", if_taken="Taken"):
        assert (tmp_path / "lock").exists()


def test_conda_users_get_the_locks_pins():
    lock = (ROOT / "requirements.txt").read_text().splitlines()
    conda = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"][-1]["pip"]
    pins = [line.rstrip(" \\") for line in lock if line[:1].isalpha()]
    assert conda == [*pins, "--editable ."]
