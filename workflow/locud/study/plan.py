"""From the config to the runs of each experiment on one data set, and all the jobs behind them."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from locud.config.experiments import check_case
from locud.config.settings import (
    Config,
    Settings,
    cases,
    changes_in,
    policy_protocol_pairs,
    real_rewards,
    seeds_of,
    usual_settings,
)
from locud.errors import LocudError
from locud.study.job import Job
from locud.study.ratings import Ratings
from locud.study.runs import RunPlanner
from locud.study.tuning import PlannedSearch, SearchPlanner


class PlannedRun(NamedTuple):
    """A run's place in an experiment. Several may share one job."""

    dataset: str
    case: Settings
    protocol: str
    policy: str
    seed: int
    job: Job
    search: PlannedSearch | None


class Plan(RunPlanner):
    def __init__(self, config: Config, folder: str, dataset: str, ratings: Ratings | None) -> None:
        super().__init__(config, folder, dataset, ratings)
        self.tuning = SearchPlanner(self)
        self.runs: dict[str, list[PlannedRun]] = {name: [] for name in config["experiments"]}
        self.refusals: dict[str, str] = {}
        for name, experiment in config["experiments"].items():
            try:
                if dataset in experiment["datasets"]:
                    self.runs[name] = list(self.plan_runs(experiment))
            except LocudError as error:
                self.refusals[name] = f"experiments.{name}: {error}"
        # The report describes these, whether or not a run uses them.
        seeds = [] if real_rewards(usual_settings(config, dataset)) else config["seeds"]
        self.usual_instances = [self.instance(config["data"][dataset], seed) for seed in seeds]

    def refuse_impossible(self, requested: Iterable[str]) -> None:
        for name in requested:
            if name in self.refusals:
                raise LocudError(self.refusals[name])

    def plan_runs(self, experiment: Config) -> Iterator[PlannedRun]:
        config, dataset = self.config, self.dataset
        for case in cases(experiment):
            changes = changes_in(experiment, case)
            check_case(changes, [dataset], config)
            for policy, protocol in policy_protocol_pairs(config, dataset, experiment, case):
                is_tuned = protocol == "tuned"
                search = self.tuning.search_for(experiment, changes, policy) if is_tuned else None
                for seed in seeds_of(config, experiment):
                    if search and seed in search.seeds:
                        raise LocudError(f"Its constants are tuned on seed {seed}. Use another.")
                    base = self.base_job(changes, protocol, policy, seed)
                    if search:
                        base = search.tuned(base, changes.get("pick", "best"))
                    job = self.run(base, experiment, changes)
                    yield PlannedRun(dataset, case, protocol, policy, seed, job, search)
