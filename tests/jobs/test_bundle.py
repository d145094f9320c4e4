"""Whatever ends one file of a bundle, the others are made and kept."""

import json
import os
import subprocess
import sys

import pytest

from locud.jobs.bundle import Task
from locud.paths import PACKAGE
from locud.storage.digests import source_digest

JOB = """
import os, signal, sys
from locud.jobs.spec import main

with open("starts", "a") as file:
    print(os.getpid(), file=file)

def make(order, output):
    print("making", output)
    exec(order.settings)
    output.write_text(str(os.getpid()))

main(make)
"""
# As on a system where a fork is fatal. It also tells what the supervisor has loaded.
SUPERVISOR = """
import atexit, os, runpy, sys
del os.fork
atexit.register(lambda: print(*sys.modules))
runpy.run_module("locud.jobs.bundle", run_name="__main__", alter_sys=True)
"""


def bundle(folder, orders, alone=(), job=JOB):
    (folder / "job.py").write_text(job)
    order = {"modules": [], "code": source_digest(), "inputs": {}, "digest": ""}
    tasks = [
        Task(order | {"settings": line}, name, f"{name}.log", name in alone)
        for name, line in orders.items()
    ]
    command = [
        sys.executable,
        "-c",
        SUPERVISOR,
        "job",
        "receipt",
        *(json.dumps(task._asdict()) for task in tasks),
    ]
    environment = os.environ | {"PYTHONPATH": f"{folder}{os.pathsep}{PACKAGE.parent}"}
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def workers(folder):
    return {path.name: path.read_text() for path in folder.glob("?")}


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("1 / 0", "ZeroDivisionError"),
        ("os.kill(os.getpid(), signal.SIGKILL)", "want of memory"),
        ("sys.exit(0)", "before it had a result"),
    ],
)
def test_only_the_failed_file_is_lost_and_only_it_is_made_next_time(tmp_path, fault, cause):
    done = bundle(tmp_path, {"a": "", "b": fault, "c": ""})
    kept = workers(tmp_path)
    assert (done.returncode, sorted(kept)) == (1, ["a", "c"])
    assert cause in done.stderr
    assert cause in (tmp_path / "b.log").read_text()
    assert (tmp_path / "c.log").read_text().startswith("making c\nCPU seconds")
    assert not (tmp_path / "receipt").exists()

    assert bundle(tmp_path, dict.fromkeys("abc", "")).returncode == 0
    assert workers(tmp_path).items() > kept.items()
    assert list(json.loads((tmp_path / "receipt").read_text())["files"]) == ["a", "b", "c"]


def test_a_file_that_gets_the_whole_job_killed_comes_last_next_time(tmp_path):
    orders = {"a": "os.kill(os.getppid(), signal.SIGKILL); os._exit(1)", "b": ""}
    bundle(tmp_path, orders)
    assert not workers(tmp_path)
    bundle(tmp_path, orders)
    assert list(workers(tmp_path)) == ["b"]


def test_files_share_a_worker_unless_they_run_a_users_code(tmp_path):
    bundle(tmp_path, dict.fromkeys("abcd", ""), alone="cd")
    made = workers(tmp_path)
    assert made["a"] == made["b"]
    assert len(set(made.values())) == 3


def test_strings_hash_alike_in_every_worker(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONHASHSEED", "random")
    bundle(tmp_path, dict.fromkeys("ab", "print(hash('arm'))"), alone="ab")
    first, second = ((tmp_path / f"{name}.log").read_text().splitlines()[1] for name in "ab")
    assert int(first) == int(second)


def test_nothing_is_forked_and_the_jobs_module_is_loaded_once(tmp_path):
    done = bundle(tmp_path, dict.fromkeys("abc", ""))
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "starts").read_text().split() == [workers(tmp_path)["c"]]
    assert "locud.storage.files" in done.stdout.split()
    assert not {"numpy", "numba", "yaml"} & set(done.stdout.split())


def test_a_worker_that_cannot_start_says_why(tmp_path):
    done = bundle(tmp_path, {"a": ""}, job="import no_such_module")
    assert done.returncode == 1
    assert "No module named 'no_such_module'" in done.stderr


def test_a_warning_reaches_the_jobs_own_log_once(tmp_path):
    done = bundle(tmp_path, dict.fromkeys("ab", "print('Warning: é')"))
    assert done.stderr == "Warning: é\n"
