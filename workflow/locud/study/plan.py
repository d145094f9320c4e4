"""From the config to the jobs that make features, instances, tuned constants and runs."""

import json
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from locud.config.checks import check_case
from locud.config.settings import (
    DATA_SETTINGS,
    FOR_REPLAYS,
    WHERE_FROM,
    WHERE_THEY_FIT,
    Config,
    Settings,
    cases,
    changes_in,
    constants_of,
    read_for,
    real_rewards,
    settings_for,
)
from locud.config.spaces import free_spans, spans_of, tuning_seeds
from locud.detectors.names import detector_module
from locud.errors import LocudError
from locud.plugins.digests import plug_in
from locud.policies.protocols import RECOVERED
from locud.policies.registry import POLICIES, Entry
from locud.search.effort import Effort
from locud.search.space import Space
from locud.storage.digests import digest_of
from locud.study.job import Job
from locud.study.published import REMEDY, VERSION, NoneFits, published_search
from locud.study.ratings import Ratings
from locud.study.starts import RELATED, learnt, offers_for

NO_PROTOCOL = "default"
INSTANCE_SETTINGS = ("users", "items", "dim", "clusters", "corrupted", "preferences")
OF_ALL_POOLS = ("ridge", "bonus")  # If a search has these fixed, so have those that it starts from.
# Guesses for a cluster's limits, since a replay's ratings set its size. The log's is YelpZip's.
RATINGS_PER_USER = 400
LOG_SIZE = {"users": 11_000, "rounds": 200_000}


class PlannedSearch(NamedTuple):
    """Where tuned constants come from: a `job`, or a search that was `published`."""

    place: Settings  # Its data set, policy and case
    job: Job | None = None
    published: Settings | None = None
    starts: tuple["PlannedSearch", ...] = ()
    why_not_published: str = ""
    digest: str = ""

    @property
    def name(self) -> str:
        return self.job.digest if self.job else self.digest

    @property
    def is_new(self) -> bool:
        return self.job is not None and is_new(self.job.settings)


class PlannedRun(NamedTuple):
    """A run's place in an experiment. Several cells may share one run."""

    dataset: str
    case: Settings
    protocol: str
    policy: str
    seed: int
    job: Job
    search: PlannedSearch | None


class Plan:
    """The jobs of one data set, whose rating file (None if it is synthetic) is at hand."""

    def __init__(self, config: Config, folder: str, dataset: str, ratings: Ratings | None) -> None:
        self.config, self.folder, self.dataset, self.ratings = config, folder, dataset, ratings
        self.usual = config["data"][dataset] | config["world"]
        self.plug_ins = {
            kind: {name: plug_in(own) for name, own in config[kind].items()}
            for kind in ("own_policies", "own_attacks", "own_detectors")
        }
        self.jobs: dict[str, Job] = {}
        self.searches: dict[str, PlannedSearch] = {}
        self.cells: dict[str, list[PlannedRun]] = {name: [] for name in config["experiments"]}
        self.refusals: dict[str, str] = {}
        for name, experiment in config["experiments"].items():
            try:
                if dataset in experiment["datasets"]:
                    self.cells[name] = list(self.experiment(experiment))
            except LocudError as error:
                self.refusals[name] = f"experiments.{name}: {error}"
        # The report describes these, whether or not a run uses them.
        seeds = [] if real_rewards(self.usual) else config["seeds"]
        self.usual_instances = [self.instance(config["data"][dataset], seed) for seed in seeds]

    def refuse_impossible(self, requested: Iterable[str]) -> None:
        for name in requested:
            if name in self.refusals:
                raise LocudError(self.refusals[name])

    def add(self, job: Job) -> Job:
        return self.jobs.setdefault(job.path, job)

    def entry(self, policy: str) -> Entry | None:
        return None if policy in self.config["own_policies"] else POLICIES[policy]

    def experiment(self, experiment: Config) -> Iterator[PlannedRun]:
        seeds = self.config["seeds"][: experiment.get("max_seeds")]
        for case in cases(experiment):
            changes = changes_in(experiment, case)
            check_case(changes, [self.dataset], self.config)
            for policy, protocol in self.field(experiment, case):
                is_tuned = protocol == "tuned"
                search = self.search_for(experiment, changes, policy) if is_tuned else None
                for seed in seeds:
                    trial = self.trial(changes, protocol, policy, seed)
                    job = self.run(experiment, trial, search, changes.get("pick", "best"))
                    yield PlannedRun(self.dataset, case, protocol, policy, seed, job, search)

    def field(self, experiment: Config, case: Settings) -> Iterator[tuple[str, str]]:
        """The policies that run in the case, each with each of its protocols."""
        variant = experiment.get("variants", {}).get(case.get("variant"))
        settings = self.usual | changes_in(experiment, case)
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
            elif not (entry.given_truth and real_rewards(settings)):  # There are no true clusters.
                yield from ((policy, name) for name in chosen if name in entry.protocols)

    def from_ratings(
        self, stem: str, module: str, use: str, data: Settings, settings: Settings
    ) -> Job:
        """A job that reads the file. It is named by what it reads, not by where or how."""
        assert self.ratings
        told = {key: value for key, value in data.items() if key not in WHERE_FROM}
        content = self.ratings.reading(data, use).content
        settings = settings | {
            "content": content,
            "bytes": None if content else self.ratings.sha256,
        }
        inputs = {"ratings": str(self.ratings.path)}
        return self.add(Job(stem, settings, (module,), inputs, data, unnamed={"data": told}))

    def features(self, data: Settings) -> Job:
        unused = (*FOR_REPLAYS, "clusters", "preferences")
        used = {key: value for key, value in shaping(data).items() if key not in unused}
        if data["labels"] != "stratified":
            used["corrupted"] = None
        stem = f"{self.folder}/features/{self.dataset}/svd"
        return self.from_ratings(stem, "locud.jobs.features", "features", data, {"data": used})

    def instance(self, data: Settings, seed: int) -> Job:
        settings, inputs = {"seed": seed, **{key: data[key] for key in INSTANCE_SETTINGS}}, {}
        if self.ratings:
            features = self.features(data)
            settings["features"], inputs["features"] = features.digest, features.path
        stem = f"{self.folder}/instances/{self.dataset}/seed{seed}"
        return self.add(Job(stem, settings, ("locud.jobs.instance",), inputs, data))

    def replay(self, data: Settings, feedback: str, slate: int, seed: int) -> Job:
        settings = {"feedback": feedback, "seed": seed, "data": shaping(data)}
        if feedback == "ratings":
            settings["slate"] = slate
        stem = f"{self.folder}/replays/{self.dataset}/{feedback}-seed{seed}"
        return self.from_ratings(stem, "locud.jobs.replay", read_for(feedback), data, settings)

    def trial(self, changes: Settings, protocol: str, policy: str, seed: int) -> Job:
        """What a run and a search share: an instance, a world, and a policy with its code."""
        data, world = settings_for(self.config, self.dataset, changes)
        size = data | world
        if rewards := real_rewards(size):
            instance = self.replay(data, rewards, world["slate"], seed)
            guesses = {"log": LOG_SIZE, "stars": {"rounds": data["users"] * RATINGS_PER_USER}}
            size |= guesses.get(rewards, {})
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
            if protocol == "recovered":  # Said so, it shares the runs that `released` has too.
                changed = {name: one for name, one in RECOVERED.items() if name in entry.constants}
                settings["protocol"], constants = "released", changed | constants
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

    def run(self, experiment: Config, trial: Job, search: PlannedSearch | None, pick: str) -> Job:
        settings, inputs, world = trial.settings, trial.inputs, trial.settings["world"]
        policy, protocol, seed = (settings[key] for key in ("policy", "protocol", "seed"))
        entry = self.entry(policy)
        watchers = self.watchers(experiment, policy) if world["checkpoints"] else {}
        if not (watchers or (entry and entry.detectors)):
            world["checkpoints"] = 0
        settings["watchers"] = watchers
        if search and search.job:
            settings["tuning"], inputs["tuning"] = search.job.digest, search.job.path
            if pick != "best":
                settings["pick"] = pick
        elif search and search.published:
            if pick not in search.published["picks"]:
                raise LocudError(f"The published search of {policy} has no pick {pick}. {REMEDY}")
            settings["tuned"] = search.published["picks"][pick]["constants"]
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

    def search_for(self, experiment: Config, changes: Settings, policy: str) -> PlannedSearch:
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
        tuning_overrides, nearby = (
            experiment.get("tuning", {}),
            changed(experiment.get("refine_for", ())),
        )
        if nearby.keys() - anew:
            return self.search(anew | nearby, policy, tuning_overrides, anew)
        return self.search(anew, policy, tuning_overrides)

    def search(
        self,
        changes: Settings,
        policy: str,
        tuning_overrides: Settings,
        base: Settings | None = None,
    ) -> PlannedSearch:
        """`tuning_overrides` is what the experiment changes under `tuning`.

        A refinement starts from the policy's search under the changes `base`.
        """
        key = repr(
            (sorted(changes.items()), policy, tuning_overrides, base and sorted(base.items()))
        )
        if key not in self.searches:
            self.searches[key] = self.new_search(changes, policy, tuning_overrides, base)
        return self.searches[key]

    def new_search(
        self, changes: Settings, policy: str, tuning_overrides: Settings, base: Settings | None
    ) -> PlannedSearch:
        config = self.config | {"tuning": self.config["tuning"] | tuning_overrides}
        tuning, entry, seeds = config["tuning"], self.entry(policy), tuning_seeds(config)
        trials = [self.trial(changes | {"checkpoints": 0}, "tuned", policy, one) for one in seeds]
        first = trials[0]
        case = changes | ({"tuning": way_name(tuning_overrides)} if tuning_overrides else {})
        place = {"dataset": self.dataset, "policy": policy, "case": case}
        identity = self.identity(changes, first.settings) | {"seeds": seeds}
        spans = free_spans(config, policy, first.settings["constants"])
        method = {key: tuning[key] for key in ("sampler_seed", "trials_per_constant")}
        method["ranges"] = {name: span for name, span in tuning["ranges"].items() if name in spans}
        method["version"] = VERSION
        offers, why_not = offers_for(config, place) if entry else [], ""
        if offers:
            why_not = "constants were offered"
        elif entry and tuning["published"]:
            try:
                found = published_search(config, place, identity, method)
                return PlannedSearch(place, published=found, digest=digest_of([place, found]))
            except NoneFits as misfit:
                if tuning["published"] not in WHERE_THEY_FIT:
                    raise LocudError(f"On {self.dataset}, {misfit}. {REMEDY}") from None
                why_not = str(misfit)

        settings = first.settings | {"identity": identity, "method": method, "starts": {}}
        effort = Effort(method["trials_per_constant"], len(spans))
        if entry and spans:
            space = Space(spans, first.settings["constants"])
            known = learnt(config, place, identity, method, space, effort.starts)
            settings["known"] = known._asdict() | {"offers": offers}
        # The order steers the samplers, and a digest sorts keys.
        settings |= {"spans": spans, "order": list(spans)}
        inputs = first.inputs | {
            f"instance{at}": one.inputs["instance"] for at, one in enumerate(trials)
        }
        starts = self.starts(changes, policy, tuning_overrides, base)
        if not is_new(settings):  # Its published winner has met its special cases already.
            starts = {role: one for role, one in starts.items() if not one[0].is_new}
        for role, (other, values) in starts.items():
            settings["starts"][role] = [other.published or other.name, values]
            if other.job:
                inputs[role] = other.job.path
        runs = effort.most_runs(first.size["users"])
        size = first.size | {"checkpoints": 0, "rounds": first.size["rounds"] * runs}
        stem = f"{self.folder}/tuning/{self.dataset}/{policy}"
        job = self.add(Job(stem, settings, ("locud.jobs.tuning", *first.modules), inputs, size))
        return PlannedSearch(
            place, job, None, tuple(other for other, _ in starts.values()), why_not
        )

    def starts(
        self, changes: Settings, policy: str, tuning_overrides: Settings, base: Settings | None
    ) -> dict[str, tuple[PlannedSearch, Settings]]:
        """The searches whose winners this one tries, each with the constants that those lack."""

        def of_world(some: Settings) -> Settings:
            return {key: one for key, one in some.items() if key in (*self.usual, *OF_ALL_POOLS)}

        entry, world = self.entry(policy), of_world(changes)
        cases = entry.contains if entry else {}
        nearer = None if base is None or world == of_world(base) else of_world(base)
        found: dict[str, tuple[PlannedSearch, Settings]] = {}
        if base is not None:
            found["refined"] = self.search(base, policy, tuning_overrides), {}
        if policy in RELATED:
            found["related"] = self.search(world, RELATED[policy], tuning_overrides, nearer), {}
        for name, lacking in cases.items():
            # In a refinement, one with a threshold may have a basin that only this setting opens.
            if base is None or Space(POLICIES[name].search, {}).threshold:
                found[name] = self.search(world, name, tuning_overrides, nearer), lacking
        return found

    def identity(self, changes: Settings, trial: Settings) -> Settings:
        """All that tuned constants hold for."""
        data, _ = settings_for(self.config, self.dataset, changes)
        world = {key: value for key, value in trial["world"].items() if key != "checkpoints"}
        own_attack = trial.get("own_attack")
        use = read_for(real_rewards(data | world))
        return {
            **{key: data.get(key) for key in ("kind", *DATA_SETTINGS, "unrated", "implicit")},
            **world,
            "own_attack": own_attack and own_attack["code"],
            "policy": trial["policy"],
            "fixed": trial["constants"],
            "fingerprint": self.ratings and self.ratings.reading(data, use).fingerprint,
        }


def is_new(search: Settings) -> bool:
    """Whether it has no published winner to go on from."""
    return not search.get("known", {}).get("published")


def shaping(data: Settings) -> Settings:
    """A data set's settings, less those that say where its file is and how to read it."""
    return {key: data.get(key) for key in ("kind", "implicit", *DATA_SETTINGS)}


def way_name(tuning_overrides: Settings) -> str:
    """As in `sampler_seed 1`, or `ranges inertia high 200 low 10`."""
    return " ".join(re.findall(r"[\w.+-]+", json.dumps(tuning_overrides, sort_keys=True)))
