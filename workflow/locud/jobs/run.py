"""The job that runs one policy on one instance, and stores what happened."""

import time
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from locud.detectors.registry import READS
from locud.jobs.playing import load_instance, play_spec
from locud.jobs.settings import RunSettings
from locud.jobs.spec import JobSpec, main
from locud.simulation.loop import Run
from locud.storage.formats import load
from locud.world.world import World


def make(spec: JobSpec[RunSettings], output: Path) -> None:
    settings, started = spec.settings, time.process_time()
    instance, facts = load_instance(spec.inputs["instance"])
    tuned = tuned_constants(spec)
    run = play_spec(settings, instance, tuned, settings["seed"])

    if plugin := settings.get("own"):
        constants = plugin.get("options", {}) | tuned | settings.get("constants", {})
    else:
        constants = asdict(run.policy.constants) if hasattr(run.policy, "constants") else {}
    played = {
        "corruption": run.world.lies.corruption(instance.corrupted.mean()),
        "spent": run.spent,
        "rounds": run.world.rounds,
    }
    header = {
        "facts": {"fingerprint": None} | facts | played,
        "constants": constants,
        "tuned": tuned,
        "detectors": list(run.found),
        "seconds": round(time.process_time() - started, 2),
        "round_microseconds": round(1e6 * run.policy_seconds / run.world.rounds, 2),
    }
    arrays = run.curve_arrays | detection_arrays(run)
    if run.final_clusters is not None:
        arrays["final_clusters"] = np.unique(run.final_clusters, return_inverse=True)[1]
    lied = liars(instance.corrupted, run.world)
    spec.save(output, "run", header, corrupted=instance.corrupted, lied=lied, **arrays)


def tuned_constants(spec: JobSpec[RunSettings]) -> dict[str, Any]:
    if "tuning" not in spec.inputs:
        return spec.settings.get("tuned", {})
    picks = load(spec.inputs["tuning"], "tuning")[0]["picks"]
    return picks[spec.settings.get("pick", "best")]["constants"]


def liars(corrupted: np.ndarray, world: World) -> np.ndarray:
    """Who lies under this attack. In a log, it is whom the data set's labels mark."""
    if world.attack == "none" and world.feedback != "log":
        return np.zeros_like(corrupted)
    return corrupted | world.lies.everyone


def detection_arrays(run: Run) -> dict[str, np.ndarray]:
    """`<detector>.round`, and a row per checkpoint in `.scores`, any `.flags` and each evidence."""
    arrays = {}
    for name, by_round in run.found.items():
        found = list(by_round.values())
        arrays[f"{name}.round"] = np.array(list(by_round))
        # A user's own scores may be tiny or huge, and rounding them would make ties.
        precision = np.float32 if name in READS else np.float64
        arrays[f"{name}.scores"] = np.array([checkpoint.scores for checkpoint in found], precision)
        if found[0].flags is not None:
            arrays[f"{name}.flags"] = np.array([checkpoint.flags for checkpoint in found])
        for key in found[0].evidence:
            arrays[f"{name}.{key}"] = np.array(
                [checkpoint.evidence[key] for checkpoint in found], np.float32
            )
    return arrays


if __name__ == "__main__":
    main(make)
