"""Pack runs, searches and instances, which may take seconds each, into jobs worth starting.

Snakemake deletes a failed job's outputs, and likewise all of a failed group's. So it is told only
of a bundle's receipt, which lists the files. A file has one name, whichever bundle made it.
The packing depends on the plan alone, as a cluster job must arrive at the same.
"""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property

from locud.config.spaces import tuning_seeds
from locud.engine.resources import expected_seconds
from locud.jobs.bundle import Task
from locud.storage.digests import digest_of
from locud.study.job import Job, kind_of, log_of
from locud.study.plan import Plan
from locud.study.study import Cells

# Short enough to keep local cores evenly busy, and long enough for a cluster's queue.
LOCAL_SECONDS, CLUSTER_SECONDS = 30, 300
MOST_FILES = 60
# The rules whose jobs are bundles, and the folders that they fill.
BUNDLED = {"instance": "instances", "replay": "replays", "tune": "tuning", "simulate": "runs"}


@dataclass(frozen=True)
class Bundle:
    folder: str
    dataset: str
    label: str
    jobs: list[Job]

    @cached_property
    def receipt(self) -> str:
        name = f"{self.label}-{digest_of([job.path for job in self.jobs])}"
        return f"{self.folder}/bundles/{kind_of(self.jobs[0].path)}/{self.dataset}/{name}.json"

    def tasks(self, again: bool) -> list[str]:
        """The arguments for `jobs.order.carry_out`."""
        tasks = [
            Task(json.loads(job.order()), job.path, log_of(job.path), bool(plug_ins(job)), again)
            for job in self.jobs
        ]
        return [json.dumps(task._asdict()) for task in tasks]


def plug_ins(job: Job) -> list[str]:
    settings = job.settings
    used = [settings.get("own"), settings.get("own_attack"), *settings.get("watchers", {}).values()]
    return [digest_of(one) for one in used if one]


def pack(plan: Plan, wanted: Cells, seconds: float) -> Iterator[Bundle]:
    """`wanted` has each set of runs that a target may ask for."""
    for label, family in families(plan, wanted):
        jobs, total = list[Job](), 0.0
        for job in family:
            # Nobody knows how slow a user's code is.
            cost = expected_seconds(job) * (4 if job.size.in_python else 1)
            if jobs and (total + cost > seconds or len(jobs) == MOST_FILES):
                yield Bundle(plan.folder, plan.dataset, label, jobs)
                jobs, total = [], 0.0
            jobs.append(job)
            total += cost
        yield Bundle(plan.folder, plan.dataset, label, jobs)


def families(plan: Plan, wanted: Cells) -> Iterable[tuple[str, list[Job]]]:
    """Jobs that any target wants all or none of, and that need none of each other."""
    searches = {path for path in plan.jobs if kind_of(path) == "tuning"}

    @cache
    def searches_behind(path: str) -> frozenset[str]:
        direct = searches.intersection(plan.jobs[path].inputs.values())
        return frozenset(direct).union(*map(searches_behind, direct))

    @cache
    def depth(path: str) -> int:
        return max((1 + depth(search) for search in searches_behind(path)), default=0)

    wanted_by: dict[str, dict[str, None]] = defaultdict(dict)
    for experiment, cells in wanted.items():
        for cell in cells:
            for path in (cell.job.path, *searches_behind(cell.job.path)):
                wanted_by[path][experiment] = None
    usual_seeds = {*plan.config["seeds"], *tuning_seeds(plan.config)}
    found: dict[str, tuple[str, list[Job]]] = {}
    for path, job in sorted(plan.jobs.items()):
        kind, experiments = kind_of(path), list(wanted_by[path])
        if kind in ("instances", "replays"):
            # Other seeds serve only an experiment that tunes in its own way.
            is_usual = job.settings["seed"] in usual_seeds
            label, key = "seeds", digest_of(job.settings | {"seed": is_usual})
        elif experiments:
            wave = depth(path) if kind == "tuning" else "tuning" in job.inputs
            label, key = experiments[0], digest_of([kind, experiments, wave, plug_ins(job)])
        else:
            continue
        found.setdefault(key, (label, []))[1].append(job)
    return found.values()
