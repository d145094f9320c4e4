"""`mixture`'s regret without each of its parts, over its regret with all. See docs/mixture.md.

./run python benchmarks/mixture_ablation.py [--ratings MOVIELENS_FILE]
"""

import argparse
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

import numpy as np

import locud
from locud.data.making.stars import stars
from locud.data.reading.ratings import read_data_set
from locud.policies.mixture import clusters, policy, trust, within

MOVIELENS = {"kind": "movielens", "users": 1000, "items": 1000, "corrupted": 100}
NO_LYING = trust, "CHAIN", trust.CHAIN._replace(start=1e-300, begin=1e-300)
NO_WILD = trust, "learn_wild", lambda *_: 0.0
NO_START = policy, "near_median", lambda rewards: np.ones(len(rewards), bool)
WITHOUT = {
    "clusters": [(clusters, "split", lambda membership, *_: membership)],
    "any rejection": [NO_LYING, NO_WILD, NO_START],
    "the lying state": [NO_LYING],
    "wild noise": [NO_WILD],
    "noise by user": [(trust, "learn_noisiness", lambda _, __, users: np.ones(users))],
    "the median start": [NO_START],
    "the majority rule": [(trust, "misfits", lambda *_: [])],
    "the pull to the population": [(trust, "shortfalls", lambda *_: 0.0)],
    "the allowance for uneven noise": [(trust, "learn_excess", lambda *given: np.zeros(given[-1]))],
    "the floor for a continuum": [(within, "ambiguity", lambda _: 0.0)],
    "growing optimism (1.5 always)": [(policy, "optimism", lambda *_: 1.5)],
}


def simulated(seed, dim=20, liars=15, preferences="cluster", **settings):
    instance = locud.synthetic(150, 300, dim, 4, liars, seed, preferences=preferences)
    return instance, {"rounds": 45_000, "attack_rounds": 3000} | settings


WORLDS = {
    "flip": simulated,
    "a third flip": lambda seed: simulated(seed, liars=50),
    "all flip": lambda seed: simulated(seed, attack="flip-everyone"),
    "intermittent": lambda seed: simulated(seed, attack="intermittent"),
    "noise by user": lambda seed: simulated(seed, noise_spread=0.5),
    "no clusters, d = 3": lambda seed: simulated(seed, dim=3, preferences="own"),
}


def regrets(worlds, seeds):
    """The mean per world. `worlds` holds an instance and its settings per seed."""
    runs = [
        [
            locud.simulate(instance, "mixture", seed=seed, checkpoints=0, **settings).regret
            for seed, (instance, settings) in zip(seeds, world, strict=True)
        ]
        for world in worlds.values()
    ]
    return np.mean(runs, axis=1)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ratings", type=Path, help="ml-1m's ratings.dat, for a column of stars")
    parser.add_argument("--seeds", type=int, nargs="+", default=[3010, 3011, 3012, 3013])
    options = parser.parse_args()
    worlds = {name: [make(seed) for seed in options.seeds] for name, make in WORLDS.items()}
    if options.ratings:
        table = read_data_set(options.ratings, MOVIELENS)
        data = MOVIELENS | {"features": "centred"}
        worlds["stars"] = [(stars(table, data, s), {"feedback": "stars"}) for s in options.seeds]

    whole = regrets(worlds, options.seeds)
    print("| without |", " | ".join(worlds), "|")
    print("| nothing: the regret |", " | ".join(f"{regret:,.0f}" for regret in whole), "|")
    for part, changes in WITHOUT.items():
        with ExitStack() as stack:
            for change in changes:
                stack.enter_context(patch.object(*change))
            ratios = regrets(worlds, options.seeds) / whole
        print(f"| {part} |", " | ".join(f"{ratio:.2f}" for ratio in ratios), "|", flush=True)


if __name__ == "__main__":
    main()
