"""Studies with made-up numbers, stored as the workflow stores real ones. Nothing is simulated."""

import hashlib
import itertools
import json
from pathlib import Path

import numpy as np

from locud.config.settings import cases, changes_in
from locud.policies.registry import POLICIES
from locud.storage.features import Features
from locud.storage.formats import save
from locud.world.world import REPLAYED

PAPER = Path(__file__).parents[2] / "resources" / "paper.yaml"
PAPER_POLICIES = ["rclub-wcu", "linucb", "linucb-ind", "cw-oful", "cw-oful-ind", "club", "sclub"]
USERS = {"amazon": 1400, "yelp": 2000}
KINDS = ("synthetic", "movielens", "amazon", "yelp")
# A run's final regret is this, times 1 + seed / 10.
LEVELS = dict(zip(PAPER_POLICIES, range(1000, 8000, 1000), strict=True)) | {
    "oracle": 100,
    "mixture": 250,
    "random": 20_000,
    "robust-ind": 1500,
    "hier-ts": 500,
}
PICKS = {"best": 1, "second": 1.02, "third": 1, "pooled": 4, "clustered": 1, "alone": 1.2}
RATINGS = {"file": "r.csv", "sha256": "0" * 64, "ratings": 487_650, "all_users": 2999} | {
    "columns": "user: <b>who</b>",
    "lowest_rating": 1,
    "highest_rating": 5,
    "fingerprint": "0123456789012345",
}
CONSTANTS = {"beta": 0.02, "bonus": "sqrt", "ridge": 1.0, "alpha": 0.5, "timing": "current"} | {
    "alpha1": 1.0,
    "offset": 0.1,
    "occud_rule": "algorithm",
    "occud_factor": 1.0,
}


def store(folder, kind, settings, header, **arrays):
    digest = hashlib.sha256(json.dumps(settings).encode()).hexdigest()[:16]
    path = folder / f"{kind}-{digest}.npz"
    if not path.exists():
        save(path, kind, {"digest": digest, "settings": settings} | header, arrays)
    return str(path), digest


def facts_of(data):
    sizes = {key: data[key] for key in ("users", "items", "dim", "clusters", "corrupted")}
    return sizes | {"smallest_gap": 0.5, "item_eigenvalue": 0.01, "corruption": 4000.0}


def protocols_for(policy, chosen):
    if policy in ("oracle", "robust-ind", "hier-ts", "searched"):
        return ["tuned"]
    return chosen if policy in PAPER_POLICIES else ["default"]


def final_regret(policy, protocol, changes, seed):
    level = LEVELS.get(policy, 9000) * (2 if protocol == "released" else 1)
    if policy == "mixture" and changes["attack"] == "promote":
        level *= 20
    if policy == "rclub-wcu":
        level *= PICKS[changes.get("pick", "best")] * (3 if changes.get("alpha") == "off" else 1)
        level *= 10 if changes.get("alpha1") == 5 else 1
    return level * (1 + seed / 10)


def detection_arrays(detectors, corrupted, rounds, count, seed, sign):
    """Each detector is weaker than the one before. Those that watch rounds have no flags."""
    arrays = {}
    for weakness, name in enumerate(detectors):
        noise = np.random.default_rng(seed).normal(size=(count, len(corrupted)))
        scores = np.exp(noise + sign * (2 - weakness / 1.5) * corrupted - 1).astype(np.float32)
        arrays[f"{name}.round"] = np.arange(1, count + 1) * rounds // count
        arrays[f"{name}.scores"] = scores
        if name in ("occud", "gcud", "residual"):
            arrays[f"{name}.flags"] = scores > 1
    return arrays


def run_file(folder, data, world, protocol, policy, seed, tuning, changes, watchers):
    facts = facts_of(data) | {"rounds": world["rounds"], "spent": 1990.5, "fingerprint": None}
    if world["feedback"] in REPLAYED:  # The ratings set T, and nobody knows the clusters.
        facts |= {"rounds": 50_000 + 700 * seed, "clusters": None, "smallest_gap": None} | RATINGS
    rounds = np.arange(1, 101) * facts["rounds"] // 100
    corrupted = np.arange(data["users"]) < data["corrupted"]
    is_own, count = policy not in LEVELS, world["checkpoints"]
    arrays = {
        "round": rounds,
        "regret": final_regret(policy, protocol, world | changes, seed)
        * (rounds / rounds[-1]) ** 0.5,
        "clusters": np.full(100, np.nan if is_own else 3.0),
        "ari": np.full(100, np.nan if is_own or facts["clusters"] is None else 0.25),
        "corrupted": corrupted,
        "lied": (corrupted | (world["attack"] == "flip-everyone")) & (world["attack"] != "none"),
    }
    if policy in ("rclub-wcu", "club", "sclub"):  # One liar and one honest user are alone.
        arrays["final_clusters"] = np.array([1, *[0] * (data["users"] - 2), 2])
    detectors = [*(POLICIES[policy].detectors if policy in POLICIES else ()), *watchers]
    detectors = detectors if count else []
    sign = -1 if changes.get("pick") == "second" else 1
    arrays |= detection_arrays(detectors, corrupted, facts["rounds"], count, seed, sign)
    settings = {"data": data, "world": world, "protocol": protocol, "policy": policy, "seed": seed}
    settings |= {"watchers": watchers} | ({"tuning": tuning} if protocol == "tuned" else {})
    settings |= {"own": {"file": "mine.py"}} if is_own else {}
    constants = {"steps": [1, 2]} if is_own else CONSTANTS if protocol != "default" else {}
    if "alpha" in changes:
        constants = constants | {"alpha": changes["alpha"]}
    header = {"facts": facts, "constants": constants, "detectors": detectors}
    return store(folder, "run", settings, header, **arrays)[0]


def search_file(folder, policy):
    """Two trials on a small world, then at full size: whole, stopped, best, and on another seed."""
    kinds = [(0.2, 1000, 50), (0.2, 1000, 40), (1, 1000, 900), (1, 1000, 30), (1, 1000, 700)]
    trials = [
        {
            "origin": "sample",
            "share": share,
            "seed": seed,
            "regret": regret,
            "stopped": regret == 30,
        }
        | {"constants": {"beta": 0.02, "alpha": "off", "bonus": "linear", "seed": 7}}
        | {"rounds": 1000, "clusters": 3, "regime": "pooled"}
        for share, seed, regret in [*kinds, (1, 1001, 600)]
    ]
    best = {"constants": {"beta": 0.02}, "regret": 700}
    header = best | {"trials": trials, "winner": 4, "on_edge": ["beta"], "picks": {"best": best}}
    header["identity"] = {"policy": policy, "kind": "synthetic", "seeds": [1000]}
    header["method"] = {"sampler_seed": 0, "trials_per_constant": 2, "ranges": {}}
    settings = {"seed": 1000, "policy": policy} | ({} if policy in LEVELS else {"own": {}})
    return store(folder, "tuning", settings, header)


def dataset_entry(folder, name, users, missing):
    kind, users = name if name in KINDS else "ratings", users or USERS.get(name, 1000)
    data = {"kind": kind, "users": users, "items": 1000, "dim": 50, "clusters": 10}
    data |= {"corrupted": users // 10, "preferences": "cluster", "labels": None, "version": "ml-1m"}
    data["source"] = "https://example.org/secret/r.csv"
    entry = {"settings": data, "features": None, "instances": [], "missing": missing}
    if not missing and kind != "synthetic":
        shares = {"amazon": {"first-review": 0.034, "pooled": 0.063}}.get(name, {})
        entry["features"] = str(folder / f"features-{name}.npz")
        features = Features(np.eye(2), np.eye(2), None, RATINGS | {"label_shares": shares})
        save(Path(entry["features"]), "features", {"facts": features.facts}, features.arrays())
    if not missing:
        entry["instances"] = [store(folder, "instance", data, {"facts": facts_of(data)})[0]]
    return entry


def made_up_study(
    folder,
    experiments=None,
    datasets=("synthetic",),
    policies=("rclub-wcu", "club"),
    protocols=("tuned",),
    seeds=(0, 1),
    rounds=1_000_000,
    checkpoints=5,
    users=None,
    missing=None,
    watchers=None,
    feedback="gaussian",
):
    """Write the result files, and return the path of their manifest."""
    missing = missing or {}
    world = {"rounds": rounds, "slate": 20, "noise": 0.1, "attack": "flip", "feedback": feedback}
    world |= {"attack_rounds": 20_000, "checkpoints": checkpoints}
    entries = {name: dataset_entry(folder, name, users, missing.get(name)) for name in datasets}
    if feedback in REPLAYED:
        entries = {name: one | {"features": None, "instances": []} for name, one in entries.items()}
    planned, searches = {}, {}
    for name, given in ({"main": {}} if experiments is None else experiments).items():
        one = {"title": name, "datasets": datasets, "policies": policies, "protocols": protocols}
        one = planned[name] = one | given | {"runs": []}
        at_hand = [dataset for dataset in one["datasets"] if dataset not in missing]
        for dataset, case, policy in itertools.product(at_hand, cases(one), one["policies"]):
            changes, chosen = changes_in(one, case), protocols_for(policy, one["protocols"])
            if variant := one.get("variants", {}).get(case.get("variant")):
                chosen = [variant["protocol"]] if policy == variant["policy"] else []
            data, played = (
                {key: (usual | changes)[key] for key in usual}
                for usual in (entries[dataset]["settings"], world)
            )
            watching = (watchers or {}) | one.get("detectors", {})
            watching = [key for key, detector in watching.items() if policy in detector["watches"]]
            path, tuning = search_file(folder, policy)
            if "tuned" in chosen:
                searches[dataset, policy] = {"dataset": dataset, "policy": policy, "job": path}
                searches[dataset, policy]["name"] = tuning
            for protocol, seed in itertools.product(chosen, seeds[: one.get("max_seeds")]):
                who = protocol, policy, seed, tuning
                job = run_file(folder, data | case, played, *who, changes, watching)
                is_tuned = protocol == "tuned"
                place = {"dataset": dataset, "case": case, "protocol": protocol, "policy": policy}
                one["runs"].append(
                    place | {"seed": seed, "job": job, "search": is_tuned and tuning}
                )
    ranges = {"beta": {"low": 0.02, "high": 1, "scale": "log"}, "bonus": {"choices": ["sqrt"]}}
    manifest = {
        "study": "made-up",
        "world": world,
        "seeds": seeds,
        "protocols": protocols,
        "policies": policies,
        "tuning": {"seed": 1000, "trials_per_constant": 2, "ranges": ranges},
        "datasets": entries,
        "experiments": planned,
        "searches": [search | {"case": {}} for search in searches.values()],
    }
    (folder / "manifest.json").write_text(json.dumps(manifest))
    return folder / "manifest.json"
