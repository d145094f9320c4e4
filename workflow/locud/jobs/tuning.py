"""The job that finds one policy's constants on the tuning seeds, and keeps every trial."""

import json
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NotRequired, cast

import numpy as np

from locud.detectors.registry import detect
from locud.jobs.playing import load_instance, play_spec
from locud.jobs.settings import SearchSettings
from locud.jobs.spec import JobSpec, main
from locud.plugins.isolation import import_our_libraries, isolated
from locud.plugins.running import Plugin
from locud.policies.registry import POLICIES
from locud.search.effort import Effort, small_share
from locud.search.space import Space, Values
from locud.search.stages import Known, StagedSearch
from locud.search.trials import Outcome, Trials, regime_of
from locud.storage.formats import load

TRIALS_BETWEEN_LINES = 50


class Settings(SearchSettings):
    known: NotRequired[dict[str, Any]]  # `study.starts.Learnt`, and the user's `offers`


def make(spec: JobSpec[Settings], output: Path) -> None:
    journal = output.with_name(f"{output.name}.journal")
    output.parent.mkdir(parents=True, exist_ok=True)
    header = Tuner(
        spec, journal, f"Tuning {spec.settings['policy']} on {output.parent.name}"
    ).search()
    origin = {key: spec.settings[key] for key in ("identity", "method")}
    spec.save(output, "tuning", header | origin)
    journal.unlink(missing_ok=True)


class Tuner:
    def __init__(self, spec: JobSpec[Settings], journal: Path, label: str) -> None:
        self.settings, self.inputs, self.label = spec.settings, spec.inputs, label
        self.seeds = self.settings["identity"]["seeds"]
        self.instances = {
            seed: load_instance(self.inputs[f"instance{at}"])[0]
            for at, seed in enumerate(self.seeds)
        }
        self.space = Space(self.settings["spans"], self.settings["constants"])
        self.trials = Trials(self.play, journal)
        self.plugins = [*filter(None, [self.settings.get("own"), self.settings.get("own_attack")])]
        if self.plugins:
            self.warm_up()

    def warm_up(self) -> None:
        """Load once what each trial's process would load again: our kernels, and our libraries."""
        instance, policy = self.instances[self.seeds[0]], self.settings["policy"]
        world = self.settings["world"] | {"attack": "none", "rounds": 100}
        plain = {"policy": "random" if "own" in self.settings else policy, "protocol": "default"}
        play_spec(cast(Settings, plain | {"world": world}), instance, {}, 0)
        for told in self.plugins:
            import_our_libraries(Path(told["file"]))

    def play(self, values: Values, share: float, seed: int, limit: float) -> Outcome:
        if len(self.trials.rows) % TRIALS_BETWEEN_LINES == 0:
            print(f"{self.label}: trial {len(self.trials.rows) + 1}", file=sys.stderr, flush=True)
        return self.apart(self.outcome, values, share, seed, limit)

    def apart(self, trial: Callable[..., Any], *arguments: Any) -> Any:
        """A plug-in may keep state in its module, so each trial has a process, as each run has."""
        if not self.plugins:
            return trial(*arguments)
        for told in self.plugins:  # Here too, so that the trials inherit the files' hashes.
            Plugin(told, 0)
        return isolated(trial, *arguments)

    def outcome(self, values: Values, share: float, seed: int, limit: float) -> Outcome:
        run = play_spec(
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
        method, published = settings["method"], settings.get("known", {}).get("published")
        effort = Effort(method["trials_per_constant"], len(space.spans))
        search = StagedSearch(space, self.trials, effort, self.seeds, method["sampler_seed"])
        known = self.known()
        winner = search.winner(known, small_share(len(self.instances[first].corrupted)))
        if on_edge := space.on_edge(winner):
            print(f"Warning: {self.label} ended at the limit of {', '.join(on_edge)}.")
        self.tell(search, known, winner)

        earlier = published["picks"] if published else {}
        if winner == known.published and len(earlier) > 1:
            chosen = earlier
        else:
            completed = cache(lambda text: self.apart(self.with_occud_factor, json.loads(text)))
            picks = search.picks(winner, [self.searched(pick) for pick in earlier.values()])
            chosen = {
                name: {
                    "constants": completed(json.dumps(trial.values)),
                    "regret": trial.outcome.regret,
                }
                for name, trial in picks.items()
            }
        return {
            "constants": chosen["best"]["constants"],
            "picks": chosen,
            "on_edge": on_edge,
            "trials": self.trials.rows,
            "winner": self.trials.row_of(winner, first),
        }

    def tell(self, search: StagedSearch, known: Known, winner: Values) -> None:
        """How offers have done, and any winner that replaces a published one."""

        def line(values: Values) -> str:
            regrets = ", ".join(f"{regret:,.0f}" for regret in search.regrets(values))
            return f"{json.dumps(values)} has the regrets {regrets}"

        subject = self.label.removeprefix("Tuning ")
        for offer in map(self.space.nearest, known.offers):
            print(f"Offered: For {subject}, {line(offer)} on the tuning seeds.")
        if known.published and winner != known.published:
            print(
                f"Replaced: For {subject}, {line(winner)}. The published {line(known.published)}."
            )
        elif known.published and known.offers:
            print(f"Offered: For {subject}, the published winner stands: {line(winner)}.")

    def known(self) -> Known:
        """What the plan took from the published searches, and the winners of those before this."""
        settings, told = self.settings, self.settings.get("known", {})
        rivals, related = list(told.get("rivals", ())), list[Values]()
        for role, (source, lacking) in settings["starts"].items():
            other = source if isinstance(source, dict) else load(self.inputs[role], "tuning")[0]
            (related if role == "related" else rivals).append(other["constants"] | lacking)
        published, effort = told.get("published"), settings["method"]["trials_per_constant"]
        is_explored = "refined" in settings["starts"] or bool(
            published and published["method"]["trials_per_constant"] >= effort
        )
        last = published and self.searched(published)
        starts, offers = told.get("starts", ()), told.get("offers", ())
        return Known(starts, rivals, related, offers, last, is_explored)

    def searched(self, pick: dict[str, Any]) -> Values:
        """Its constants, less OCCUD's factor, which is fitted afterwards."""
        return {name: pick["constants"][name] for name in self.space.spans} | self.space.fixed

    def with_occud_factor(self, values: Values) -> Values:
        has_occud = (
            "own" not in self.settings and "occud" in POLICIES[self.settings["policy"]].detectors
        )
        if not has_occud or "occud_factor" in values:
            return values
        instance = self.instances[self.seeds[0]]
        policy = play_spec(self.settings, instance, values, self.seeds[0]).policy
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
    main(make)
