"""Plug-ins laid out in a folder, and played in a process of their own, as a job does."""

import json
import subprocess
import sys
from pathlib import Path

from locud.plugins.digests import described

BASE = """
class Base:
    def __init__(self, items, users, **options): self.options = options
    def select(self, user, slate): return slate[0]
    def update(self, *seen): pass
    def scores(self): return [0] * 4
"""
JOB = """
import json, sys, locud
from locud.errors import exit_on_bad_input
from locud.jobs.playing import play_spec

instance = locud.synthetic(users=4, items=20, dim=3, clusters=2, corrupted=1)
with exit_on_bad_input():
    play_spec(json.loads(sys.argv[1]), instance, json.loads(sys.argv[2]), 0)
"""


def lay_out(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


def planned(file, **options):
    return described({"file": file, "class": "Mine", "options": options})


def play(policy, *detectors, tuned=None, fails=False):
    """All that the job printed."""
    order = {
        "world": {"rounds": 5, "checkpoints": 1},
        "own": policy,
        "watchers": {f"d{at}": one for at, one in enumerate(detectors)},
    }
    command = [sys.executable, "-Pc", JOB, json.dumps(order), json.dumps(tuned or {})]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (done.returncode != 0) == fails, done.stderr
    return done.stdout + done.stderr
