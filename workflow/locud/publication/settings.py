"""The unit that is published: one policy's runs, on all seeds, at one place of an experiment."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

from locud.analysis.names import MEASURES
from locud.config.settings import case_name
from locud.publication.record import Entry, Place, Record
from locud.storage.digests import digest_of, source_digest, source_of
from locud.study.job import Job
from locud.study.plan import Plan, PlannedRun
from locud.study.study import Study

CURRENT, OTHER_CODE = "current", "made by other code"
ABSENT, OTHER_SETTINGS = "not published", "published with other settings"
OTHER_CONSTANTS = "published with other tuned constants"
# Keys of a job's settings that stand for code, for what was read, or for tuned constants.
OF_CODE = ("entry", "content", "bytes")
NOT_OF_RECIPE = (*OF_CODE, "instance", "features", "tuning", "tuned", "pick")


@dataclass(frozen=True, eq=False)
class Setting:
    place: Place
    cells: list[PlannedRun]
    plan: Plan

    def chain(self, job: Job) -> list[Job]:
        """A run, its instance and any features."""
        source = job.inputs.get("instance") or job.inputs.get("features")
        return [job, *self.chain(self.plan.jobs[source])] if source else [job]

    @cached_property
    def recipe(self) -> str:
        """Of what the config asks for. No code counts, so a refactor leaves it as it is."""
        asked = [
            {key: value for key, value in job.settings.items() if key not in NOT_OF_RECIPE}
            for job in self.chain(self.cells[0].job)
        ]
        return digest_of([list(map(switched_on, asked)), [cell.seed for cell in self.cells]])

    @cached_property
    def code(self) -> str:
        """Of the code, its packages' versions, and what it read from the rating file."""
        jobs = self.chain(self.cells[0].job)
        making = [[source_digest(*job.modules), *map(job.settings.get, OF_CODE)] for job in jobs]
        return digest_of([making, [source_of(module)[0].digest for module in MEASURES]])

    @property
    def content(self) -> str | None:
        """Of what it reads from a rating file. Labels and the rows' order may count."""
        return self.chain(self.cells[0].job)[-1].settings.get("content")

    def reads_other_ratings(self, record: Record) -> bool:
        """If the file is the published one, then it is the reader that has changed."""
        theirs, ratings = (self.entry(record) or {}).get("content"), self.plan.ratings
        if not (theirs and self.content and ratings) or theirs == self.content:
            return False
        return ratings.sha256 != record.facts(self.place[2]).get("sha256")

    @property
    def tuned(self) -> dict[str, Any] | None:
        """Its tuned constants; None while a search has yet to find them."""
        job = self.cells[0].job
        return None if "tuning" in job.inputs else job.settings.get("tuned", {})

    def entry(self, record: Record) -> Entry | None:
        return record.settings.get(self.place)

    def status(self, record: Record) -> str:
        if not (entry := self.entry(record)):
            return ABSENT
        if entry["recipe"] != self.recipe:
            return OTHER_SETTINGS
        if self.tuned is None or entry["tuned"] != digest_of(self.tuned):
            return OTHER_CONSTANTS
        return CURRENT if entry["code"] == self.code else OTHER_CODE

    def is_covered(self, record: Record) -> bool:
        """Whether it is published as the config asks, by this code or another."""
        return self.status(record) in (CURRENT, OTHER_CODE)


def switched_on(settings: Any) -> Any:
    """Without what is off or empty, so that a new setting, if off, changes nothing."""
    if not isinstance(settings, dict):
        return settings
    kept = ("constants", "watchers")  # There the key alone says something.
    return {key: one if key in kept else switched_on(one) for key, one in settings.items() if one}


@cache
def settings_of(plan: Plan) -> list[Setting]:
    found: dict[Place, dict[int, PlannedRun]] = {}
    for name, cells in plan.cells.items():
        for cell in cells:
            place = (name, case_name(cell.case), cell.dataset, cell.protocol, cell.policy)
            found.setdefault(place, {})[cell.seed] = cell
    return [Setting(place, list(cells.values()), plan) for place, cells in found.items()]


def requested_settings(study: Study) -> Iterator[Setting]:
    for dataset in filter(study.data.at_hand, study.data.wanted):
        for setting in settings_of(study.plan(dataset)):
            if setting.place[0] in study.requested:
                yield setting


def cells_in(settings: list[Setting]) -> dict[str, list[PlannedRun]]:
    found: dict[str, list[PlannedRun]] = {}
    for setting in settings:
        found.setdefault(setting.place[0], []).extend(setting.cells)
    return found


def published_seconds(plan: Plan, record: Record) -> dict[str, float]:
    """What each planned run took when it was published."""
    return {
        cell.job.path: entry["seconds"]
        for setting in settings_of(plan)
        if (entry := setting.entry(record)) and entry["recipe"] == setting.recipe
        for cell in setting.cells
    }


def named(place: Place) -> str:
    return " / ".join(filter(None, place))
