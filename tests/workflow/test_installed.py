"""`locud reproduce`, installed in a fresh environment and run outside the checkout."""

import os
import shutil
import subprocess
import sys

import pytest

import locud
from locud.cli import project_root, snakemake_arguments
from projects import ROOT, Project

needs_index = pytest.mark.skipif(
    not os.environ.get("LOCUD_TEST_INSTALL"),
    reason="installs from the package index: set LOCUD_TEST_INSTALL=1",
)


def call(*command, **options):
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    environment["PATH"] = os.defpath  # Not the checkout's environment.
    done = subprocess.run(command, capture_output=True, text=True, env=environment, **options)
    assert done.returncode == 0, (done.stdout + done.stderr)[-6000:]
    return done.stdout + done.stderr


def wheel(folder):
    call(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder, cwd=ROOT)
    return next(folder.glob("*.whl"))


def git_address(folder):
    return f"git+{ROOT.as_uri()}"


@needs_index
@pytest.mark.parametrize("origin", [wheel, git_address])
def test_it_runs_the_same_workflow_into_the_current_folder(origin, finished, tmp_path):
    environment, work = tmp_path / "environment", tmp_path / "work"
    uv = [sys.executable, "-m", "uv", "--quiet"]
    call(*uv, "venv", "--python", sys.executable, environment)
    pins = tmp_path / "pins.txt"
    lock = (ROOT / "requirements.txt").read_text().splitlines()
    pins.write_text("\n".join(line.rstrip(" \\") for line in lock if line[:1].isalpha()))
    call(*uv, "pip", "install", "--python", environment, "--constraint", pins, origin(tmp_path))
    shutil.copytree(ROOT / "examples", work / "examples")
    for name in ("tiny.yaml", "my ratings.csv"):
        shutil.copy(finished.folder / name, work)
    command = environment / "bin" / "locud"

    assert call(command, "--version", cwd=work) == f"locud {locud.__version__}\n"
    assert "results/quick/runs/" in call(
        command, "reproduce", "--cores", "2", "--quick", "-n", cwd=work
    )
    call(command, "reproduce", "--cores", "2", "--quick", "--configfile", "tiny.yaml", cwd=work)
    assert Project(work).tables() == finished.tables()
    assert (work / "results" / "tiny" / "report.html").exists()


@pytest.mark.parametrize("flag", ["--help", "--version"])
def test_help_and_version_import_nothing_heavy(flag):
    script = "from locud.cli import main; main()"
    printed = call(sys.executable, "-X", "importtime", "-c", script, flag)
    assert "locud" in printed
    assert not any(f" {heavy}\n" in printed for heavy in ("numpy", "snakemake", "numba"))


def test_options_pass_on_and_quick_comes_before_the_users_config(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    quick, snakefile = str(project_root() / "config/quick.yaml"), str(ROOT / "Snakefile")
    assert snakemake_arguments(True, ["extras", "-n"]) == [
        *("--configfile", quick, "--snakefile", snakefile, "extras", "-n")
    ]
    assert snakemake_arguments(True, ["--configfile=mine.yaml", "--profile", "profiles/slurm"]) == [
        *("--snakefile", snakefile, "--configfile", quick, "mine.yaml"),
        *("--profile", str(ROOT / "profiles/slurm")),
    ]
