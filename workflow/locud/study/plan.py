"""From the config to the jobs that make features, instances, tuned constants and runs."""

import itertools
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from locud.data.reading.identity import identify
from locud.errors import LocudError
from locud.policies.registry import POLICIES, Entry
from locud.search.effort import Effort
from locud.storage.plugin_digests import plug_in
from locud.study.config import check_case
from locud.study.job import Job
from locud.study.published import published_search
from locud.study.settings import (
    DATA_SETTINGS,
    FOR_REPLAYS,
    Config,
    Settings,
    cases,
    changes_in,
    constants_of,
    settings_for,
)
from locud.study.spaces import free_spans, spans_of, tuning_seeds
from locud.world.attacks import REPLAYED

NO_PROTOCOL = "default"
WHERE_FROM = ("path", "source", "sha256")
INSTANCE_SETTINGS = ("users", "items", "dim", "clusters", "corrupted", "preferences")
# Guesses for a cluster's limits, since a replay's ratings set its size. The log's is YelpZip's.
RATINGS_PER_USER = 400
LOG_SIZE = {"users": 11_000, "rounds": 200_000}


class Cell(NamedTuple):
    """A run's place in an experiment. Several cells may share one run."""

    dataset: str
    case: Settings
    protocol: str
    policy: str
    seed: int
    job: Job


class Plan:
    """The jobs of one data set, whose rating file (None if it is synthetic) is at hand."""

    def __init__(self, config: Config, folder: str, dataset: str, ratings: Path | None) -> None:
        self.config, self.folder, self.dataset, self.ratings = config, folder, dataset, ratings
        self.usual = config["data"][dataset] | config["world"]
        self.plug_ins = {
            kind: {name: plug_in(own) for name, own in config[kind].items()}
            for kind in ("own_policies", "own_attacks", "own_detectors")
        }
        self.jobs: dict[str, Job] = {}
        self.searches: dict[str, Settings] = {}  # What each tuning job is for, by its path.
        self.planned_searches: dict[str, Job] = {}
        self.cells: dict[str, list[Cell]] = {name: [] for name in config["experiments"]}
        self.refusals: dict[str, str] = {}
        for name, experiment in config["experiments"].items():
            try:
                if dataset in experiment["datasets"]:
                    self.cells[name] = list(self.experiment(experiment))
            except LocudError as error:
                self.refusals[name] = f"experiments.{name}: {error}"

    def refuse_impossible(self, requested: Iterable[str]) -> None:
        for name in requested:
            if name in self.refusals:
                raise LocudError(self.refusals[name])

    def add(self, job: Job) -> Job:
        return self.jobs.setdefault(job.path, job)

    def entry(self, policy: str) -> Entry | None:
        return None if policy in self.config["own_policies"] else POLICIES[policy]

    def experiment(self, experiment: Config) -> Iterator[Cell]:
        seeds = self.config["seeds"][: experiment.get("max_seeds")]
        for case in cases(experiment):
            changes = changes_in(experiment, case)
            check_case(changes, [self.dataset], self.config)
            for (policy, protocol), seed in itertools.product(self.field(experiment, case), seeds):
                job = self.run(experiment, changes, protocol, policy, seed)
                yield Cell(self.dataset, case, protocol, policy, seed, job)

    def field(self, experiment: Config, case: Settings) -> Iterator[tuple[str, str]]:
        """The policies that run in the case, each with each of its protocols."""
        variant = experiment.get("variants", {}).get(case.get("variant"))
        feedback = (self.usual | changes_in(experiment, case))["feedback"]
        for policy in experiment["policies"]:
            entry, chosen = self.entry(policy), experiment["protocols"]
            if variant:
                chosen = [name for name in chosen if name == variant["protocol"]]
            if not chosen or (variant and policy != variant["policy"]):
                continue
            if entry is None:
                yield policy, "tuned" if spans_of(self.config, policy) else NO_PROTOCOL
            elif not entry.protocols:
                yield policy, NO_PROTOCOL
            elif not (entry.given_truth and feedback in REPLAYED):  # Real people have no labels.
                yield from ((policy, name) for name in chosen if name in entry.protocols)

    def content(self, data: Settings, use: Any) -> str | None:
        try:
            return identify(Path(str(self.ratings)), data, use)["content"]
        except LocudError:
            return None  # The job reports why.

    def features(self, data: Settings) -> Job:
        unused = (*WHERE_FROM, *FOR_REPLAYS, "clusters", "preferences")
        used = {key: value for key, value in data.items() if key not in unused}
        if data["labels"] != "stratified":
            used["corrupted"] = None
        settings = {"data": used, "content": self.content(data, "features")}
        stem, inputs = f"{self.folder}/features/{self.dataset}/svd", {"ratings": str(self.ratings)}
        return self.add(Job(stem, settings, ("locud.jobs.features",), inputs, data))

    def instance(self, data: Settings, seed: int) -> Job:
        settings, inputs = {"seed": seed, **{key: data[key] for key in INSTANCE_SETTINGS}}, {}
        if self.ratings:
            features = self.features(data)
            settings["features"], inputs["features"] = features.digest, features.path
        stem = f"{self.folder}/instances/{self.dataset}/seed{seed}"
        return self.add(Job(stem, settings, ("locud.jobs.instance",), inputs, data))

    def replay(self, data: Settings, feedback: str, seed: int) -> Job:
        used = {key: value for key, value in data.items() if key not in WHERE_FROM}
        content = self.content(data, feedback)
        settings = {"feedback": feedback, "seed": seed, "content": content, "data": used}
        stem = f"{self.folder}/replays/{self.dataset}/{feedback}-seed{seed}"
        return self.add(
            Job(stem, settings, ("locud.jobs.replay",), {"ratings": str(self.ratings)}, data)
        )

    def trial(self, changes: Settings, protocol: str, policy: str, seed: int) -> Job:
        """What a run and a search share: an instance, a world, and a policy with its code."""
        data, world = settings_for(self.config, self.dataset, changes)
        size = data | world
        if world["feedback"] in REPLAYED:
            instance = self.replay(data, world["feedback"], seed)
            size |= (
                LOG_SIZE
                if world["feedback"] == "log"
                else {"rounds": data["users"] * RATINGS_PER_USER}
            )
        else:
            instance = self.instance(data, seed)
        settings = {
            "instance": instance.digest,
            "world": world,
            "protocol": protocol,
            "policy": policy,
            "seed": seed,
            "constants": {},
        }
        modules = []
        if entry := self.entry(policy):
            constants = self.config["constants"].get(protocol, {}).get(policy, {}) | {
                name: changes[name] for name in constants_of(policy, protocol) if name in changes
            }
            if constants.get("corruption") == "known":
                del constants["corruption"]
            facts = [entry.cls, entry.required, entry.optional, entry.detectors, entry.given_truth]
            settings |= {"entry": facts, "constants": constants}
            modules = [entry.module, *map(detector_module, entry.detectors)]
            if entry.given_truth:
                world.update(attack="none", attack_rounds=0)
        else:
            settings["own"] = self.plug_ins["own_policies"][policy]
        if attack := self.plug_ins["own_attacks"].get(world["attack"]):
            settings["own_attack"] = attack
        size["in_python"] = bool(attack or not entry)
        return Job("", settings, tuple(modules), {"instance": instance.path}, size)

    def run(
        self, experiment: Config, changes: Settings, protocol: str, policy: str, seed: int
    ) -> Job:
        trial, entry = self.trial(changes, protocol, policy, seed), self.entry(policy)
        settings, inputs, world = trial.settings, trial.inputs, trial.settings["world"]
        watchers = self.watchers(experiment, policy) if world["checkpoints"] else {}
        if not (watchers or (entry and entry.detectors)):
            world["checkpoints"] = 0
        settings["watchers"] = watchers
        if protocol == "tuned":
            tuning = self.tuning_for(experiment, changes, policy)
            settings["tuning"], inputs["tuning"] = tuning.digest, tuning.path
            if changes.get("pick", "best") != "best":
                settings["pick"] = changes["pick"]
        built_in = [detector_module(name) for name, own in watchers.items() if own is None]
        stem = f"{self.folder}/runs/{self.dataset}/{policy}/{protocol}-seed{seed}"
        modules = ("locud.jobs.run", *trial.modules, *built_in)
        size = trial.size | {"checkpoints": world["checkpoints"]}
        return self.add(Job(stem, settings, modules, inputs, size))

    def watchers(self, experiment: Config, policy: str) -> dict[str, Settings | None]:
        named = (
            self.config["detectors"]
            | experiment.get("detectors", {})
            | self.config["own_detectors"]
        )
        return {
            name: self.plug_ins["own_detectors"].get(name)
            for name, detector in named.items()
            if policy in detector["watches"]
        }

    def tuning_for(self, experiment: Config, changes: Settings, policy: str) -> Job:
        """The search whose constants serve this case."""

        def changed(names: Iterable[str]) -> Settings:
            mine = (*self.usual, *(constants_of(policy, "tuned") if self.entry(policy) else ()))
            return {
                key: changes[key]
                for key in mine
                if key in names and key in changes and changes[key] != self.usual.get(key)
            }

        anew = changed({*self.config["tuning"]["anew_for"], *experiment.get("tune_for", ())})
        if (self.usual | anew)["feedback"] == "log":
            raise LocudError("A log offers no choice, so nothing can be tuned on it.")
        search, nearby = self.tuning(anew, policy), changed(experiment.get("refine_for", ()))
        return self.tuning(anew | nearby, policy, search) if nearby.keys() - anew else search

    def tuning(self, changes: Settings, policy: str, start: Job | None = None) -> Job:
        """A search, a refinement of the search `start`, or the adoption of published constants."""
        name = repr((sorted(changes.items()), policy, start and start.digest))
        if name in self.planned_searches:
            return self.planned_searches[name]
        tuning, entry, seeds = self.config["tuning"], self.entry(policy), tuning_seeds(self.config)
        trials = [self.trial(changes | {"checkpoints": 0}, "tuned", policy, one) for one in seeds]
        first = trials[0]
        identity = self.identity(changes, first.settings)
        settings, inputs = first.settings | {"identity": identity}, first.inputs
        modules, size = ("locud.jobs.tuning", *first.modules), first.size | {"checkpoints": 0}
        if entry and tuning["published"]:
            settings["published"], size["rounds"] = (
                published_search(self.config, self.dataset, identity),
                1,
            )
            modules = modules[:1]
        else:
            spans = free_spans(self.config, policy, settings["constants"])
            settings |= {
                "spans": spans,
                "order": list(spans),  # It steers the samplers, and a digest sorts keys.
                "seeds": seeds,
                "sampler_seed": tuning["sampler_seed"],
                "trials_per_constant": tuning["trials_per_constant"],
                "starts": {},
            }
            inputs |= {f"instance{at}": one.inputs["instance"] for at, one in enumerate(trials)}
            for role, (other, values) in self.starts(changes, entry, start).items():
                settings["starts"][role], inputs[role] = [other.digest, values], other.path
            effort = Effort(tuning["trials_per_constant"], len(settings["spans"]))
            size["rounds"] *= effort.most_runs(size["users"])
        stem = f"{self.folder}/tuning/{self.dataset}/{policy}"
        job = self.planned_searches[name] = self.add(Job(stem, settings, modules, inputs, size))
        self.searches[job.path] = {"dataset": self.dataset, "policy": policy, "case": changes}
        return job

    def starts(
        self, changes: Settings, entry: Entry | None, refined: Job | None
    ) -> dict[str, tuple[Job, Settings]]:
        """The searches whose winners this one tries, each with the constants that those lack."""
        if refined:
            return {"refined": (refined, {})}
        world = {key: value for key, value in changes.items() if key in self.usual}
        special_cases = entry.contains if entry else {}
        return {name: (self.tuning(world, name), values) for name, values in special_cases.items()}

    def identity(self, changes: Settings, trial: Settings) -> Settings:
        """All that tuned constants depend on, but for the ratings, which the job adds."""
        data, _ = settings_for(self.config, self.dataset, changes)
        world = {key: value for key, value in trial["world"].items() if key != "checkpoints"}
        own_attack = trial.get("own_attack")
        return {
            **{key: data.get(key) for key in ("kind", *DATA_SETTINGS, "unrated", "implicit")},
            **world,
            "own_attack": own_attack and own_attack["code"],
            "policy": trial["policy"],
            "fixed": trial["constants"],
        }


def detector_module(name: str) -> str:
    return f"locud.detectors.{name.replace('-', '_')}"
