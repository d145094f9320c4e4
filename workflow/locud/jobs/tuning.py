"""The job that finds one policy's constants on the tuning seeds, and keeps every trial."""

import json
import sys
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from locud.detectors.registry import detect
from locud.jobs.order import Order, carry_out
from locud.jobs.playing import load_instance, play_order
from locud.jobs.settings import SearchSettings
from locud.policies.registry import POLICIES
from locud.search.effort import Effort, small_share
from locud.search.space import Space, Values
from locud.search.stages import Search
from locud.search.trials import Outcome, Trials, regime_of
from locud.search.valley import Valley
from locud.storage.formats import load

TRIALS_BETWEEN_LINES = 50


def make(order: Order[SearchSettings], output: Path) -> None:
    journal = output.with_name(f"{output.name}.journal")
    output.parent.mkdir(parents=True, exist_ok=True)
    header = Tuner(
        order, journal, f"Tuning {order.settings['policy']} on {output.parent.name}"
    ).search()
    origin = {key: order.settings[key] for key in ("identity", "method")}
    order.deliver(output, "tuning", header | origin)
    journal.unlink(missing_ok=True)


class Tuner:
    def __init__(self, order: Order[SearchSettings], journal: Path, label: str) -> None:
        self.settings, self.inputs, self.label = order.settings, order.inputs, label
        self.seeds = self.settings["identity"]["seeds"]
        self.instances = {
            seed: load_instance(self.inputs[f"instance{at}"])[0]
            for at, seed in enumerate(self.seeds)
        }
        self.space = Space(self.settings["spans"], self.settings["constants"])
        self.trials = Trials(self.play, journal)

    def play(self, values: Values, share: float, seed: int, limit: float) -> Outcome:
        if len(self.trials.rows) % TRIALS_BETWEEN_LINES == 0:
            print(f"{self.label}: trial {len(self.trials.rows) + 1}", file=sys.stderr, flush=True)
        run = play_order(
            *(self.settings, self.instances[seed], values, seed),
            share=share,
            give_up=lambda _, regret: regret > limit,
        )
        rounds = int(run.curve_arrays["round"][-1])
        labels = run.final_clusters
        sizes = None if labels is None else np.unique(labels, return_counts=True)[1].tolist()
        found = (len(sizes), regime_of(sizes)) if sizes else (None, None)
        return Outcome(run.regret, rounds, rounds / run.world.rounds, *found)

    def search(self) -> dict[str, Any]:
        settings, space, first = self.settings, self.space, self.seeds[0]
        earlier = {
            role: published if isinstance(published, dict) else load(self.inputs[role], "tuning")[0]
            for role, (published, _) in settings["starts"].items()
        }
        per_constant = settings["method"]["trials_per_constant"]
        effort = Effort(
            max(1, per_constant // 2) if "refined" in earlier else per_constant, len(space.spans)
        )
        sampler_seed = settings["method"]["sampler_seed"]
        search = Search(space, self.trials, effort, self.seeds, sampler_seed)
        share = small_share(len(self.instances[first].corrupted))
        if "refined" in earlier:
            picks = {name: pick["constants"] for name, pick in earlier["refined"]["picks"].items()}
            search.valley = Valley(space, earlier["refined"].get("valley", ()))
            leads = [search.follow(space.point(picks["clustered"]), share)]
            known = [picks["best"], picks["alone"]]
        else:
            leads = search.basins(share)
            known = [
                one["constants"] | settings["starts"][role][1] for role, one in earlier.items()
            ]
        result = search.finish(leads, known)
        if result.on_edge:
            print(f"{self.label}: warning: at the edge of its range: {', '.join(result.on_edge)}")

        completed = cache(lambda text: self.with_occud_factor(json.loads(text)))
        chosen = {
            name: {"constants": completed(json.dumps(pick.constants)), "regret": pick.regret}
            for name, pick in result.picks.items()
        }
        won = (result.picks["best"].constants, 1, first, False)
        places = [
            (row["constants"], row["share"], row["seed"], row["stopped"])
            for row in self.trials.rows
        ]
        return {
            "constants": chosen["best"]["constants"],
            "picks": chosen,
            "on_edge": result.on_edge,
            "valley": search.valley.sightings,
            "trials": self.trials.rows,
            "winner": places.index(won),
        }

    def with_occud_factor(self, values: Values) -> Values:
        has_occud = (
            "own" not in self.settings and "occud" in POLICIES[self.settings["policy"]].detectors
        )
        if not has_occud or "occud_factor" in values:
            return values
        instance = self.instances[self.seeds[0]]
        policy = play_order(self.settings, instance, values, self.seeds[0]).policy
        return values | {
            "occud_factor": best_factor(detect("occud", policy).scores, instance.corrupted)
        }


def best_factor(scores: np.ndarray, corrupted: np.ndarray) -> float:
    """The factor on OCCUD's threshold whose flags have the best AUC, (1 + TPR - FPR) / 2."""
    from sklearn.metrics import roc_curve

    nobody = max(1.0, float(scores.max()))
    if corrupted.all() or not corrupted.any():
        return nobody
    false_rates, true_rates, cuts = roc_curve(corrupted, scores, drop_intermediate=False)
    # The last cut flags everyone, which is no better than the first, which flags nobody.
    best = int(np.argmax((true_rates - false_rates)[:-1]))
    return float(cuts[best] + cuts[best + 1]) / 2 if best else nobody


if __name__ == "__main__":
    carry_out(make)
