"""The default config with changes, and the study that follows from it."""

import subprocess
import sys
from pathlib import Path

import yaml
from snakemake.utils import update_config

from locud import LocudError
from locud.config.checks import check_config
from locud.config.text import read_file, read_text
from locud.paths import DEFAULT_CONFIG
from locud.storage.formats import load_any
from locud.study.study import Study
from projects import ROOT

EXAMPLE = ROOT / "examples" / "epsilon_greedy.py"
SMALL = """
datasets: [synthetic]
seeds: [0]
world: {rounds: 600, slate: 5, attack_rounds: 200, checkpoints: 2}
data: {synthetic: {users: 10, items: 30, dim: 4, clusters: 2, corrupted: 2}}
tuning: {published: false, trials_per_constant: 2}
detectors: {mean-reward: null}
"""


def own_options(options):
    return f"own_policies: {{x: {{file: {EXAMPLE}, class: EpsilonGreedy, options: {{{options}}}}}}}"


def own_search(span):
    own = f"file: {EXAMPLE}, class: EpsilonGreedy, search: {{epsilon: {span}}}"
    return f"own_policies: {{x: {{{own}}}}}"


def checked(changes):
    config = yaml.safe_load((ROOT / "config/config.yaml").read_text())
    config["tuning"]["published"] = False
    update_config(config, yaml.safe_load(changes) or {})
    return check_config(config)


def synthetic_study(changes="", targets=()):
    return Study(checked(f"{{datasets: [synthetic], {changes}}}"), targets)


def small_study(changes="", targets=("x",)):
    """The experiment `x` on a tiny world. `changes` are lines of a config file."""
    config = read_file(DEFAULT_CONFIG) | {"experiments": {"x": {}}}
    for text in (SMALL, changes or "{}"):
        update_config(config, read_text(text, "the test"))
    return Study(check_config(config), targets)


def made(study, job):
    """The job's file, made with all that it needs, each by its own program."""
    jobs = {path: job for plan in study.plans.values() for path, job in plan.jobs.items()}
    for needed in filter(None, map(jobs.get, job.inputs.values())):
        made(study, needed)
    if not Path(job.path).exists():
        command = [sys.executable, "-Pm", job.modules[0], job.spec(), job.path]
        done = subprocess.run(command, capture_output=True, text=True, timeout=300)
        if done.returncode:
            assert "workflow/locud" not in done.stderr, done.stderr
            raise LocudError(done.stderr)
    return load_any(job.path)
