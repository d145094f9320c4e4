"""What a search of another kind gains over each published winner of `main`. See docs/tuning.md.

./run python benchmarks/local_search.py [--data-dir RATINGS] [--datasets NAME...]

Nelder-Mead moves the logs of a winner's constants, on a tuning seed. It shares nothing with
`locud.search`: no spans, no units. Its best point then plays the reported seeds.
"""

import argparse
import math
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

import numpy as np
from scipy.optimize import minimize

from locud.analysis.folder import read_table
from locud.analysis.terms import PAPER_POLICIES
from locud.jobs.playing import load_instance, play_spec
from locud.paths import PUBLICATION
from locud.publication.groups import RunGroup, published_config, requested_groups, whole_study
from locud.publication.record import read_record
from locud.publication.replay import make
from locud.study.published import USUAL_SEED
from locud.world.kinds import AnyInstance

FIRST_STEP = math.log(1.5)
HOPELESS = 1.2  # A trial this far behind the best is stopped.


def instance_of(group: RunGroup, seed: int) -> AnyInstance:
    _, usual, *features = group.chain(group.runs[0].job)
    ours = replace(usual, settings=usual.settings | {"seed": seed})
    for job in [*features, ours]:
        if not Path(job.path).exists() and (failure := make(job.spec(), job.path)):
            raise SystemExit(failure)
    return load_instance(ours.path)[0]


def regret(group: RunGroup, constants: dict, seed: int, limit: float = math.inf) -> float:
    settings = group.runs[0].job.settings
    settings = settings | {"world": settings["world"] | {"checkpoints": 0}}
    instance = instance_of(group, seed)
    run = play_spec(settings, instance, constants, seed, give_up=lambda _, regret: regret > limit)
    return run.regret * run.world.rounds / run.curve_arrays["round"][-1]


def searched(group: RunGroup, trials: int) -> tuple[dict, float]:
    """The best constants, and their gain on the tuning seed."""
    winner = {name: one for name, one in group.tuned.items() if name != "occud_factor"}
    names = [name for name, one in winner.items() if not isinstance(one, str) and one > 0]
    tried: list[tuple[float, dict]] = []

    def loss(logs: np.ndarray) -> float:
        factors = dict(zip(names, np.exp(logs).tolist(), strict=True))
        constants = winner | {name: winner[name] * factors[name] for name in names}
        limit = HOPELESS * min((found for found, _ in tried), default=math.inf)
        tried.append((regret(group, constants, USUAL_SEED, limit), constants))
        return tried[-1][0]

    simplex = np.vstack([np.zeros(len(names)), FIRST_STEP * np.eye(len(names))])
    options = {"initial_simplex": simplex, "maxfev": trials}
    minimize(loss, simplex[0], method="Nelder-Mead", options=options)
    least, best = min(tried, key=lambda one: one[0])
    return best, 1 - least / tried[0][0]


def main() -> None:
    config, folder = published_config(), PUBLICATION
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data-dir", type=Path, default=Path(config["data_dir"]))
    parser.add_argument("--datasets", nargs="+", default=config["datasets"])
    parser.add_argument("--policies", nargs="+", default=PAPER_POLICIES)
    parser.add_argument("--trials", type=int, default=25)
    asked = parser.parse_args()
    runs = read_table(folder, "runs").query("experiment == 'main' and protocol == 'tuned'")
    published = runs.groupby(["dataset", "policy"])["regret"].mean()

    with TemporaryDirectory(prefix="locud-") as scratch:
        for group in requested_groups(whole_study(read_record(folder), asked.data_dir, scratch)):
            experiment, _, dataset, protocol, policy = group.key
            is_asked = dataset in asked.datasets and policy in asked.policies
            if (experiment, protocol) != ("main", "tuned") or not is_asked:
                continue
            best, gain = searched(group, asked.trials)
            ours = before = published[dataset, policy]
            if gain:
                ours = fmean(regret(group, best, run.seed) for run in group.runs)
            print(
                f"{dataset:10} {policy:12} gains {gain:5.1%} on the tuning seed, "
                f"and {1 - ours / before:5.1%} on the reported ones: {best}",
                flush=True,
            )


if __name__ == "__main__":
    main()
