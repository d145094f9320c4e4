"""What happens around the jobs of one `snakemake` command: its lock, its notices and its end."""

import atexit
import logging
import os
from contextlib import ExitStack
from pathlib import Path

from locud.engine.dag import Dag
from locud.engine.flags import guard_flags
from locud.engine.slurm import mend_slurm_executor
from locud.engine.terminal import Terminal
from locud.errors import exit_on_bad_input
from locud.storage.locks import locked
from locud.study.pruning import note_plan
from locud.study.published import constants_file
from locud.study.study import searches_in


class Session:
    def __init__(self, dag: Dag, logger: logging.Logger) -> None:
        self.dag, self.workflow = dag, dag.workflow
        self.terminal = Terminal(self.workflow, dag.work_behind, self.notices)
        self.lock: ExitStack | None = None
        # A notebook names a backend of its own, which a job cannot load.
        os.environ["MPLBACKEND"] = "agg"
        if self.workflow.is_main_process:
            guard_flags(self.workflow, dag.folder)
            mend_slurm_executor()
            self.terminal.attach(logger)
            # Not `onsuccess`, which stays silent when there is nothing to do.
            atexit.register(self.end)

    def start(self) -> None:
        if set(self.dag.targets) != {"published-report"}:
            folder, self.lock = self.dag.folder, ExitStack()
            with exit_on_bad_input():
                taken = f"Another workflow is at work in {folder}."
                self.lock.enter_context(locked(Path(folder, ".lock"), if_taken=taken))
                note_plan(self.dag.study)
        self.terminal.start()
        if self.workflow.local_exec:
            # Snakemake's rate limiter leaves a timer behind for each job, and each wakes the
            # scheduler every second. After a few hundred jobs that takes a whole core.
            self.workflow.scheduler.job_rate_limiter = None

    def notices(self) -> list[str]:
        if not (self.dag.is_planned and self.dag.study.requested):
            return []
        searches, lines = searches_in(self.dag.requested_cells()), self.dag.study.left_out()
        if count := sum(bool(search.published) for search in searches):
            file = os.path.relpath(constants_file(self.dag.config))
            lines.append(
                f"The constants of {count:,} searches are the published ones, from {file}. "
                "To search instead, add --config 'tuning={published: false}'."
            )
        if unfit := [search for search in searches if search.why_not_published]:
            lines.append(
                f"No published constants fit {len(unfit):,} searches, so they are made here. "
                f"The first is on {unfit[0].place['dataset']}: {unfit[0].why_not_published}."
            )
        return lines + (self.dag.renewal.notices() if self.dag.renewal else [])

    def succeed(self) -> None:
        self.terminal.has_succeeded = True

    def end(self) -> None:
        study = self.dag.study if self.dag.is_planned and self.dag.study.requested else None
        if study and self.lock and self.terminal.has_succeeded and study.data.downloads:
            note_plan(study)  # The downloads have added to it.
        self.terminal.end(study.data.what_is_missing() if study else [])
