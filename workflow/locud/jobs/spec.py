"""What a job is told to make, and how it writes a file that is named by a digest."""

import json
import sys
from collections.abc import Callable
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

from locud import __version__
from locud.errors import WARNINGS, LocudError, exit_on_bad_input
from locud.jobs.bundle import AS_WORKER, work
from locud.simulation.timing import cpu_account
from locud.storage.digests import source_digest
from locud.storage.formats import save, warnings_in

Settings = TypeVar("Settings")


class JobSpec(NamedTuple, Generic[Settings]):
    settings: Settings
    inputs: dict[str, str]
    digest: str

    def save(self, path: Path, kind: str, header: dict[str, Any], **arrays: Any) -> None:
        origin = {"digest": self.digest, "settings": self.settings, "locud": __version__}
        stored = [file for role, file in self.inputs.items() if role != "ratings"]
        warnings = dict.fromkeys(chain(*map(warnings_in, stored), WARNINGS))
        save(path, kind, origin | header | {"warnings": list(warnings)}, arrays)


Make = Callable[[JobSpec[Any], Path], None]


def main(make: Make) -> None:
    """A job's command line is `SPEC OUTPUT`, unless `jobs.bundle` has started it as a worker.

    See `study.job.Job.spec` and `engine.bundles.as_task`.
    """
    if sys.argv[1] == AS_WORKER:
        work(partial(fill, make))
    else:
        fill(make, json.loads(sys.argv[1]), Path(sys.argv[2]))


def fill(make: Make, told: dict[str, Any], output: Path) -> None:
    WARNINGS.clear()
    with exit_on_bad_input(), cpu_account():
        if source_digest(*told["modules"]) != told["code"]:
            raise LocudError(
                "The code changed after this job was planned, or this machine has other versions "
                "of its packages. Start the workflow again."
            )
        make(JobSpec(told["settings"], told["inputs"], told["digest"]), output)
