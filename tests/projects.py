"""A copy of the project with a tiny study, for tests that run Snakemake itself."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from snakemake.utils import update_config

ROOT = Path(__file__).parents[1]
PARTS = ("Snakefile", "config", "environment.yml", "examples", "profiles", "workflow")
SIZES = {"users": 20, "items": 30, "dim": 5, "clusters": 2, "corrupted": 4}
TINY = {
    "study": "tiny",
    "datasets": ["synthetic", "mine"],
    "policies": ["rclub-wcu", "linucb", "mixture", "greedy"],
    "seeds": [0, 1],
    "world": {"rounds": 1000, "slate": 5, "attack_rounds": 200, "checkpoints": 5},
    "data": {"synthetic": SIZES, "mine": {"path": "my ratings.csv", **SIZES}},
    "own_policies": {"greedy": {"file": "examples/epsilon_greedy.py", "class": "EpsilonGreedy"}},
    "tuning": {"trials_per_constant": 1},
    "experiments": {
        "main": {"protocols": ["released"]},
        "near-best": {"part_of": "nothing"},
        "corruption-sweep": {"part_of": "nothing"},
        "cluster-sweep": {"part_of": "nothing"},
        "noisy": {
            "datasets": ["synthetic"],
            "policies": ["linucb"],
            "protocols": ["tuned"],
            "sweep": {"attack_rounds": [100, 400]},
        },
    },
}
PUBLISHED = {
    "main": {"protocols": ["released"]},
    "noisy": TINY["experiments"]["noisy"] | {"part_of": "extras"},
}
TABLES = "results/tiny/tables/regret.csv"  # As a target, it stops short of the figures.


def made_up_ratings(seed=0):
    random = np.random.default_rng(seed)
    rows = [
        f"u{user},i{item},{random.integers(1, 6)}\n"
        for user in range(30)
        for item in range(40)
        if random.random() < 0.7
    ]
    return "user,item,rating\n" + "".join(rows)


class Project:
    def __init__(self, folder):
        self.folder = folder
        self.results = folder / "results" / "tiny"

    @classmethod
    def create(cls, folder):
        (folder / "resources").mkdir(parents=True)
        for part in (*PARTS, "resources/paper.yaml"):
            copy = shutil.copytree if (ROOT / part).is_dir() else shutil.copy
            copy(ROOT / part, folder / part)
        (folder / "my ratings.csv").write_text(made_up_ratings())
        (folder / "tiny.yaml").write_text(yaml.safe_dump(TINY))
        return cls(folder)

    def make_tiny_the_default(self):
        """So that the tiny study, without its user's policy, is the one that is published."""
        file = self.folder / "config" / "config.yaml"
        config = yaml.safe_load(file.read_text()) | {"experiments": {}}
        update_config(config, TINY | {"experiments": PUBLISHED})
        config |= {"own_policies": {}, "policies": ["rclub-wcu", "linucb"], "data_dir": "raw"}
        config["data"]["mine"] = {"source": "nowhere.csv", **SIZES}
        file.write_text(yaml.safe_dump(config, sort_keys=False))
        (self.folder / "raw" / "mine").mkdir(parents=True)
        shutil.copy(self.folder / "my ratings.csv", self.folder / "raw" / "mine")
        (self.folder / "tiny.yaml").write_text("study: tiny\n")
        return self

    def verify(self, *arguments, fails=False):
        """All that `locud verify` printed."""
        done = subprocess.run(
            [sys.executable, "-c", "from locud.cli import main; main()", "verify", *arguments],
            cwd=self.folder,
            env=os.environ | {"PYTHONPATH": str(self.folder / "workflow")},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        assert done.returncode == fails and "Traceback" not in done.stdout, done.stdout
        return done.stdout

    def replace(self, path, old, new):
        text = (self.folder / path).read_text()
        assert old in text
        (self.folder / path).write_text(text.replace(old, new))

    def configure(self, **changes):
        config = yaml.safe_load((self.folder / "tiny.yaml").read_text())
        update_config(config, changes)
        (self.folder / "tiny.yaml").write_text(yaml.safe_dump(config))

    def edit(self, path, line="EDITED = True"):
        with (self.folder / path).open("a") as file:
            file.write(f"{line}\n")

    def command(self, *arguments, cores=2):
        start = [sys.executable, "-m", "snakemake", "--configfile", "tiny.yaml"]
        return [*start, *(["--cores", str(cores)] if cores else []), "--nocolor", *arguments]

    def run(self, *arguments, cores=2, fails=False):
        """All that Snakemake printed."""
        done = subprocess.run(
            self.command(*arguments, cores=cores),
            cwd=self.folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=900,
        )
        assert (done.returncode != 0) == fails, done.stdout[-6000:]
        return done.stdout

    def made(self, *arguments):
        """The outputs of a real run, from its log file."""
        self.run(*arguments)
        return outputs_in(max(self.folder.glob(".snakemake/log/*")).read_text())

    def would_make(self, *arguments):
        return outputs_in(self.run("--dry-run", *arguments))

    def files(self, pattern):
        return {str(path.relative_to(self.results)) for path in self.results.glob(pattern)}

    def times(self, pattern="runs/*/*/[!.]*.npz"):
        return {name: (self.results / name).stat().st_mtime_ns for name in self.files(pattern)}

    def tables(self):
        tables = {path.name: path.read_text() for path in self.results.glob("tables/*.csv")}
        assert "regret.csv" in tables
        tables.pop("times.csv", None)
        return tables

    def table(self, name):
        return pd.read_csv(self.results / "tables" / f"{name}.csv")


def outputs_in(log):
    """The jobs' outputs, but for bundles' receipts, relative to the study's folder."""
    lines = re.findall(r"^    output: (.*)$", log, re.MULTILINE)
    paths = {path.removeprefix("results/tiny/") for line in lines for path in line.split(", ")}
    return paths - under("bundles/", paths)


def under(prefix, paths):
    return {path for path in paths if path.startswith(prefix)}


def places(paths):
    """Paths without their digests, so that a file can be compared with the one it replaces."""
    return {re.sub(r"-[0-9a-f]{16}\.npz$", "", path) for path in paths}
