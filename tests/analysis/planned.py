"""A config's real plan and manifest, with made-up results in its files. Nothing is simulated."""

import json
from pathlib import Path

import numpy as np
import yaml
from made_up import CONSTANTS, LEVELS, detection_arrays

from configs import checked
from locud.config.text import read_file
from locud.paths import DEFAULT_CONFIG
from locud.policies.registry import POLICIES
from locud.storage.formats import save
from locud.study.manifest import manifest_of
from locud.study.study import Study, searches_in
from projects import ROOT

GREEDY = {"file": str(ROOT / "examples" / "epsilon_greedy.py"), "class": "EpsilonGreedy"}
LOWEST = {"file": str(ROOT / "examples" / "lowest_reward.py"), "class": "LowestReward"}


def given(name):
    return yaml.safe_load((Path(__file__).parent / "inputs" / f"{name}.yaml").read_text())


def facts_of(instance):
    sizes = {
        key: instance.settings[key] for key in ("users", "items", "dim", "clusters", "corrupted")
    }
    return sizes | {"smallest_gap": 0.5, "item_eigenvalue": 0.01}


def write_run(job, instance, tuned, regrets, header):
    settings, facts = job.settings, facts_of(instance)
    world, policy, users = settings["world"], settings["policy"], facts["users"]
    entry = None if "own" in settings else POLICIES[policy]
    constants = (CONSTANTS if entry and entry.protocols else {}) | settings["constants"]
    if entry and settings["protocol"] == "tuned":
        constants |= {key: tuned[key] for key in tuned if key in entry.constants}
    rounds = np.unique(np.maximum(np.arange(1, 21) * world["rounds"] // 20, 1))
    level = (LEVELS | regrets).get(policy, 1500) * (1 + settings["seed"] % 7 / 100)
    corrupted = np.arange(users) < facts["corrupted"]
    lied = (corrupted | (world["attack"] == "flip-everyone")) & (world["attack"] != "none")
    clusters = np.nan if entry is None else users if constants.get("alpha1") == 0 else 2
    arrays = {"round": rounds, "regret": level * (rounds / rounds[-1]) ** 0.5, "lied": lied}
    arrays |= {"clusters": np.full(len(rounds), clusters), "ari": np.full(len(rounds), 0.5)}
    count = world["checkpoints"]
    detectors = [*(entry.detectors if entry and count else ()), *settings["watchers"]]
    arrays |= detection_arrays(detectors, corrupted, world["rounds"], count, settings["seed"], 1)
    facts |= {"corruption": 10.0, "spent": float(lied.any() and world["attack_rounds"])}
    told = {"settings": settings, "facts": facts, "constants": constants, "detectors": detectors}
    save(Path(job.path), "run", told | header, arrays | {"corrupted": corrupted})


def planned(folder, config, tuned=None, regrets=None, **header):
    """The path of the manifest. Every search finds `tuned`, and every run has `header` too."""
    # The other experiments would only take time to plan.
    others = dict.fromkeys(read_file(DEFAULT_CONFIG)["experiments"]) | {"main": {}}
    config = config | {"experiments": others | config.get("experiments", {})}
    study = Study(checked(yaml.safe_dump(config, sort_keys=False)), (), str(folder))
    cells, jobs = study.runs_by_experiment(study.requested), study.plan("synthetic").jobs
    for job in jobs.values():
        if "/instances/" in job.path:
            save(Path(job.path), "instance", {"facts": facts_of(job)}, {})
    for search in searches_in(cells):
        if search.job:
            trials = [{"origin": "sample", "constants": {"beta": 0.5}, "regret": 5, "seed": 1000}]
            found = {"constants": {"beta": 0.5}, "trials": trials, "winner": 0, "on_edge": []}
            save(Path(search.job.path), "tuning", found | {"settings": search.job.settings}, {})
    for job in {run.job.path: run.job for runs in cells.values() for run in runs}.values():
        write_run(job, jobs[job.inputs["instance"]], tuned or {}, regrets or {}, header)
    (folder / "manifest.json").write_text(json.dumps(manifest_of(study, cells)))
    return folder / "manifest.json"
