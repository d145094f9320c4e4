"""A whole study as the Snakefile sees it: which data is at hand, and which files are wanted."""

import fcntl
import json
import os
import uuid
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from locud.data.fetching.sources import can_download, locate, request_variable, why_missing
from locud.errors import LocudError
from locud.study.bundles import CLUSTER_SECONDS, LOCAL_SECONDS
from locud.study.plan import Cell, Plan
from locud.study.resources import expected_seconds
from locud.study.settings import Config
from locud.study.supply import Supply
from locud.world.attacks import REPLAYED

MANIFEST_FORMAT = 1
APART = ("prune", "published-report")  # Targets that run no experiment.
SELECTORS = ("datasets", "policies", "protocols")


def results_folder(config: Config) -> str:
    return f"results/{config['study']}"


class Study:
    def __init__(
        self, config: Config, targets: Iterable[str] | None, on_cluster: bool = False
    ) -> None:
        """A cluster job has no `targets`."""
        self.config = config
        self.bundle_seconds = CLUSTER_SECONDS if on_cluster else LOCAL_SECONDS
        self.folder = results_folder(config)
        self.data_dir = Path(config["data_dir"]).expanduser()
        self.plans: dict[str, Plan] = {}
        self.supplies: dict[str, Supply] = {}
        self.lock_file: IO[str] | None = None
        named = set(targets or ())
        self.requested = (
            [] if targets is None else requested_experiments(config["experiments"], named)
        )
        for name in named & config["experiments"].keys():
            if not all(config["experiments"][name][key] for key in SELECTORS):
                raise LocudError(f"{name} has no runs among the chosen {', '.join(SELECTORS)}.")
        self.datasets = [
            name
            for name in config["datasets"]
            if any(name in config["experiments"][one]["datasets"] for one in self.requested)
        ]
        # A name of its own for each start's downloads, so that a failed one is tried again.
        self.attempt = uuid.uuid4().hex[:8]
        self.awaited = [
            name
            for name in config["datasets"]
            if not self.at_hand(name) and can_download(config["data"][name])
        ]
        self.downloads = [name for name in self.awaited if name in self.datasets]

    def ratings(self, dataset: str) -> Path | None:
        data = self.config["data"][dataset]
        return None if data["kind"] == "synthetic" else locate(dataset, data, self.data_dir)

    def at_hand(self, dataset: str) -> bool:
        synthetic = self.config["data"][dataset]["kind"] == "synthetic"
        return synthetic or dataset in self.plans or bool(self.ratings(dataset))

    def plan(self, dataset: str) -> Plan:
        if dataset not in self.plans:
            self.plans[dataset] = Plan(self.config, self.folder, dataset, self.ratings(dataset))
            self.plans[dataset].refuse_impossible(self.requested)
        return self.plans[dataset]

    def supply(self, path: str) -> Supply:
        """That of the data set which a planned file or a receipt belongs to."""
        dataset = path.split("/")[4 if path.startswith(f"{self.folder}/bundles/") else 3]
        if (
            dataset not in self.supplies
            and dataset in self.config["data"]
            and self.at_hand(dataset)
        ):
            self.describe(dataset)  # The report may want instances that no run does.
            self.supplies[dataset] = Supply(self.plan(dataset), self.bundle_seconds)
        supply = self.supplies.get(dataset)
        if not supply or not (path in supply.plan.jobs or path in supply.bundles):
            raise LocudError(
                f"{path} is not part of this study: the config, the code or the ratings have "
                "changed since it was planned. Start the workflow again."
            )
        return supply

    def work_behind(self, output: str) -> dict[str, float]:
        """The planned files that a rule's output still lacks, with the seconds for each."""
        for supply in self.supplies.values():
            if output in supply.plan.jobs or output in supply.bundles:
                return {job.path: expected_seconds(job) for job in supply.due_jobs(output)}
        return {}

    def cells(self, experiment: str) -> list[Cell]:
        datasets = filter(self.at_hand, self.config["experiments"][experiment]["datasets"])
        return [cell for name in datasets for cell in self.plan(name).cells[experiment]]

    def runs(self, experiments: Iterable[str]) -> list[str]:
        return sorted({cell.job.path for name in experiments for cell in self.cells(name)})

    def reported(self) -> list[str]:
        """The requested experiments, and any others that are complete, so that none is lost."""
        coming = set(self.runs(self.requested))

        def complete(experiment: str) -> bool:
            runs = self.runs([experiment])
            return bool(runs) and all(run in coming or Path(run).exists() for run in runs)

        return [
            name
            for name, experiment in self.config["experiments"].items()
            if name in self.requested or (experiment["part_of"] != "nothing" and complete(name))
        ]

    def missing(self) -> dict[str, str]:
        """For each data set that cannot be had: why, and where to put its file."""
        reasons = {}
        for name in self.config["datasets"]:
            if not self.at_hand(name):
                log = Path(self.download_record(name))
                failure = log.read_text(encoding="utf-8") if log.exists() else ""
                advice = why_missing(name, self.config["data"][name], self.data_dir)
                reasons[name] = f"{advice} {failure}".strip()
        return reasons

    def what_is_missing(self) -> list[str]:
        return [
            f"Data set {name} is still to be downloaded."
            if name in self.awaited and not Path(self.download_record(name)).exists()
            else f"Missing data set {name}: {reason}"
            for name, reason in self.missing().items()
        ]

    def download_record(self, dataset: str) -> str:
        return f"{self.folder}/downloads/{dataset}/{self.attempt}.txt"

    def pass_on_downloads(self) -> None:
        """Through the environment, since Snakemake shows and keeps params and command lines."""
        shared = {"data_dir": str(self.data_dir), "required": self.config["require_data"]}
        for name in self.downloads:
            request = shared | {"data": self.config["data"][name]}
            os.environ[request_variable(name)] = json.dumps(request)

    def require_data(self) -> None:
        if not self.config["require_data"]:
            return
        for name, reason in self.missing().items():
            if name in self.datasets and name not in self.awaited:
                raise LocudError(f"require_data is set, and {name} is missing. {reason}")

    def searches(self, experiments: list[str]) -> list[dict[str, Any]]:
        """The tuning jobs behind the experiments' runs, and those that they borrow from."""
        found = {}
        for cell in (cell for name in experiments for cell in self.cells(name)):
            plan, waiting = self.plan(cell.dataset), list(cell.job.inputs.values())
            while waiting:
                if (path := waiting.pop()) in plan.searches:
                    found[path] = plan.searches[path] | {"job": path}
                    waiting += plan.jobs[path].inputs.values()
        return list(found.values())

    def manifest(self) -> dict[str, Any]:
        """What the analysis reads: every run's place in its experiment, and what is missing."""
        reported, config, missing = self.reported(), self.config, self.missing()
        return {
            "format": MANIFEST_FORMAT,
            "study": config["study"],
            "world": config["world"],
            "seeds": config["seeds"],
            "protocols": config["protocols"],
            "policies": config["policies"],
            "tuning": config["tuning"],
            "datasets": {
                name: self.describe(name) | {"missing": missing.get(name)}
                for name in config["datasets"]
            },
            "experiments": {
                name: config["experiments"][name]
                | {"runs": [cell._asdict() | {"job": cell.job.path} for cell in self.cells(name)]}
                for name in reported
            },
            "searches": self.searches(reported),
        }

    def describe(self, dataset: str) -> dict[str, Any]:
        data = self.config["data"][dataset]
        settings = {key: value for key, value in data.items() if key not in ("path", "source")}
        if not self.at_hand(dataset):
            advice = why_missing(dataset, data, self.data_dir)
            return {"settings": settings, "features": None, "instances": [], "advice": advice}
        if self.config["world"]["feedback"] in REPLAYED:
            return {"settings": settings, "features": None, "instances": []}
        plan = self.plan(dataset)
        return {
            "settings": settings,
            "features": plan.features(data).path if plan.ratings else None,
            "instances": [plan.instance(data, seed).path for seed in self.config["seeds"]],
        }

    def lock(self) -> None:
        """Keep a second workflow out. Unlike Snakemake's lock, this one ends with its process."""
        Path(self.folder).mkdir(parents=True, exist_ok=True)
        file = (Path(self.folder) / ".lock").open("w")
        with suppress(OSError):  # Some network file systems have no locks.
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise LocudError(f"Another workflow is at work in {self.folder}.") from None
        self.lock_file = file


def requested_experiments(experiments: Config, targets: set[str]) -> list[str]:
    """Those named as targets, the extras if asked for, and for any other target the study's."""
    parts = {"extras"} if targets & {"extras", "publish"} else set()
    if not targets or targets - {"extras", *APART, *experiments}:
        parts.add("study")
    return [name for name, one in experiments.items() if name in targets or one["part_of"] in parts]
