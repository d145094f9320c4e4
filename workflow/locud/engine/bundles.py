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

from locud.engine.resources import expected_seconds
from locud.jobs.bundle import Task
from locud.storage.digests import digest_of
from locud.study.job import Job, ResultPath
from locud.study.plan import Plan
from locud.study.study import RunsByExperiment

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
        return f"{self.folder}/bundles/{self.jobs[0].kind}/{self.dataset}/{name}.json"


def as_task(job: Job) -> str:
    """An argument for `jobs.bundle.supervise`."""
    log, alone = ResultPath.parse(job.path).log, bool(plug_ins(job))
    return json.dumps(Task(json.loads(job.spec()), job.path, log, alone)._asdict())


def plug_ins(job: Job) -> list[str]:
    settings = job.settings
    used = [settings.get("own"), settings.get("own_attack"), *settings.get("watchers", {}).values()]
    return [digest_of(plug_in) for plug_in in used if plug_in]


def pack(plan: Plan, wanted: RunsByExperiment, seconds: float) -> Iterator[Bundle]:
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


def families(plan: Plan, wanted: RunsByExperiment) -> Iterable[tuple[str, list[Job]]]:
    """Jobs that any target wants all or none of, and that need none of each other."""

    @cache
    def behind(path: str) -> frozenset[str]:
        """The planned files that it is made from, however indirectly."""
        direct = plan.jobs.keys() & plan.jobs[path].inputs.values()
        return frozenset(direct).union(*map(behind, direct))

    @cache
    def depth(path: str) -> int:
        searches = [source for source in behind(path) if plan.jobs[source].kind == "tuning"]
        return max((1 + depth(search) for search in searches), default=0)

    wanted_by: dict[str, dict[str, None]] = defaultdict(dict)
    for experiment, runs in wanted.items():
        for run in runs:
            for path in (run.job.path, *behind(run.job.path)):
                wanted_by[path][experiment] = None
    wanted_by |= {job.path: {"all": None} for job in plan.usual_instances}  # For the report
    found: dict[str, tuple[str, list[Job]]] = {}
    for path, job in sorted(plan.jobs.items()):
        if not (experiments := list(wanted_by[path])) or job.kind not in BUNDLED.values():
            continue
        apart: object = depth(path) if job.kind == "tuning" else "tuning" in job.inputs
        if job.kind in ("instances", "replays"):  # Ratings that fail one size may serve another.
            apart = digest_of(job.settings | {"seed": None})
        key = digest_of([job.kind, experiments, apart, plug_ins(job)])
        found.setdefault(key, (experiments[0], []))[1].append(job)
    return found.values()
