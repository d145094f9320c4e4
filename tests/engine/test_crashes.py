"""Kills, failed jobs and damaged files lose nothing, and say what happened."""

import os
import shutil
import signal
import subprocess
import time

import numpy as np

from projects import TABLES, under


def kill_when(project, pattern, count=1):
    workflow = subprocess.Popen(
        project.command(TABLES, cores=1),
        cwd=project.folder,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
    try:
        while len(project.files(pattern)) < count:
            assert workflow.poll() is None, f"The workflow ended before it made {pattern}."
            time.sleep(0.02)
    finally:
        if workflow.poll() is None:
            os.killpg(workflow.pid, signal.SIGKILL)
        workflow.wait()


def test_killed_on_one_core_it_reaches_the_tables_of_two_cores(finished, fresh):
    kill_when(fresh, "features/*/[!.]*.npz")
    kill_when(fresh, "runs/*/*/[!.]*.npz", count=6)
    times = fresh.times()
    kill_when(fresh, "logs/tables.log")
    fresh.run(TABLES, cores=1)
    assert fresh.tables() == finished.tables()
    assert times.items() <= fresh.times().items()


def test_a_truncated_run_is_named_and_can_be_made_again(project):
    before, name = project.tables(), min(project.files("runs/mine/linucb/*"))
    run = project.results / name
    run.write_bytes(run.read_bytes()[:500])
    log = project.run(TABLES, fails=True)
    assert f"Error: results/tiny/{name} is truncated" in log
    assert "Traceback" not in log
    run.unlink()
    project.run(TABLES)
    assert project.tables() == before


def test_another_runs_file_is_named(project):
    first, second = sorted(project.files("runs/mine/linucb/*"))
    shutil.copy(project.results / first, project.results / second)
    assert f"{second} was made with other settings" in project.run(TABLES, fails=True)


def test_another_settings_features_are_named(project):
    (features,) = project.results.glob("features/mine/*")
    project.configure(data={"mine": {"threshold": 2}})
    (other,) = under("features/", project.would_make())
    shutil.copy(features, project.results / other)
    log = project.run("--until", "instance", "--config", "seeds=0", fails=True)
    assert f"{other} was made with other settings" in log


def test_one_failed_job_does_not_stop_the_rest_and_its_log_says_why(project):
    policy = project.folder / "examples" / "epsilon_greedy.py"
    policy.write_text(
        policy.read_text() + "\n    def select(self, user, slate):\n        return -1\n"
    )
    for run in project.results.glob("runs/mine/linucb/*"):
        run.unlink()
    screen = project.run("--config", "datasets=mine", cores=1, fails=True)
    assert "EpsilonGreedy.select returned -1" in screen
    assert "results/tiny/logs/runs/mine/greedy/default-seed1-" in screen
    assert len(screen.splitlines()) < 30
    assert "Report:" not in screen
    assert len(project.files("runs/mine/linucb/*")) == 2
    logs = [path.read_text() for path in project.results.glob("logs/runs/mine/greedy/*")]
    assert sum("EpsilonGreedy.select returned -1" in log for log in logs) == 2


def test_a_users_policy_and_data_reach_the_tables_and_the_report(finished):
    regret = finished.table("regret")
    assert set(regret[regret.policy == "greedy"].dataset) == {"synthetic", "mine"}
    assert np.isfinite(finished.table("runs").regret).all()
    assert "greedy" in (finished.results / "report.html").read_text()
