"""A whole study: the experiments that were asked for, and a plan for each data set at hand."""

from collections.abc import Iterable
from pathlib import Path

from locud.config.left_out import left_out
from locud.config.settings import Config
from locud.errors import LocudError
from locud.study.datasets import DataSets
from locud.study.plan import Plan, PlannedRun
from locud.study.tuning import PlannedSearch

APART = ("prune", "published-report")  # Targets that run no experiment.
SELECTORS = ("datasets", "policies", "protocols")

RunsByExperiment = dict[str, list[PlannedRun]]


def results_folder(config: Config) -> str:
    return f"results/{config['study']}"


class Study:
    def __init__(self, config: Config, targets: Iterable[str] | None, folder: str = "") -> None:
        """A cluster job has no `targets`."""
        self.config, self.folder = config, folder or results_folder(config)
        self.plans: dict[str, Plan] = {}
        experiments, named = config["experiments"], set(targets or ())
        # With `searches` among the targets, the others only select which. No run is made.
        self.only_searches = "searches" in named - experiments.keys()
        named -= {"searches"} - experiments.keys()
        self.requested = [] if targets is None else requested_experiments(experiments, named)
        for name in named & experiments.keys():
            if not all(experiments[name][key] for key in SELECTORS):
                raise LocudError(f"{name} has no runs among the chosen {', '.join(SELECTORS)}.")
        used = {name for asked in self.requested for name in experiments[asked]["datasets"]}
        wanted = [name for name in config["datasets"] if name in used]
        self.data = DataSets(config, self.folder, wanted)

    def left_out(self) -> list[str]:
        return left_out(self.config, self.requested)

    def plan(self, dataset: str) -> Plan:
        if dataset not in self.plans:
            plan = Plan(self.config, self.folder, dataset, self.data.ratings(dataset))
            plan.refuse_impossible(self.requested)
            self.plans[dataset] = plan
        return self.plans[dataset]

    def runs_of(self, experiment: str) -> list[PlannedRun]:
        datasets = filter(self.data.at_hand, self.config["experiments"][experiment]["datasets"])
        return [run for name in datasets for run in self.plan(name).runs[experiment]]

    def runs_by_experiment(self, experiments: Iterable[str]) -> RunsByExperiment:
        return {name: self.runs_of(name) for name in experiments}

    def run_files(self, experiments: Iterable[str]) -> list[str]:
        return run_files_in(self.runs_by_experiment(experiments))

    def reported(self) -> list[str]:
        """The requested experiments, and any others that are complete, so that none is lost."""
        coming = set(self.run_files(self.requested))

        def complete(experiment: str) -> bool:
            runs = self.run_files([experiment])
            return bool(runs) and all(run in coming or Path(run).exists() for run in runs)

        return [
            name
            for name, experiment in self.config["experiments"].items()
            if name in self.requested or (experiment["part_of"] != "nothing" and complete(name))
        ]


def run_files_in(runs: RunsByExperiment) -> list[str]:
    return sorted({run.job.path for some in runs.values() for run in some})


def searches_in(runs: RunsByExperiment) -> list[PlannedSearch]:
    """The searches whose constants the runs use, and those that they start from."""
    found: dict[str, PlannedSearch] = {}
    waiting = [run.search for some in runs.values() for run in some if run.search]
    for search in waiting:
        if search.name not in found:
            found[search.name] = search
            waiting += search.starts
    return list(found.values())


def requested_experiments(experiments: Config, targets: set[str]) -> list[str]:
    """Those named as targets, the extras if asked for, and for any other target the study's."""
    if targets == {"publish"}:
        targets = {"all", "extras"}
    parts = {"extras"} & targets
    if not targets or targets - {"extras", "publish", *APART, *experiments}:
        parts.add("study")
    return [
        name for name, entry in experiments.items() if name in targets or entry["part_of"] in parts
    ]
