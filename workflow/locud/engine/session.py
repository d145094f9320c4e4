"""What happens around the jobs of one `snakemake` command: its lock, its notices and its end."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from snakemake.exceptions import WorkflowError

from locud.engine import patches
from locud.engine.dag import Dag
from locud.engine.terminal import Terminal
from locud.errors import exit_on_bad_input
from locud.paths import PACKAGE
from locud.publication.groups import unconfirmed
from locud.storage.digests import pass_to_jobs
from locud.storage.files import locked, provide_cache
from locud.study.pruning import note_plan
from locud.study.published import OURS, constants_file
from locud.study.study import searches_in


@exit_on_bad_input()
def attend(dag: Dag) -> None:
    pass_to_jobs(PACKAGE.parent)
    os.environ["MPLBACKEND"] = "agg"  # A notebook names a backend that a job cannot load.
    patches.mend_any_process(dag.workflow)
    if dag.workflow.is_main_process:
        patches.refuse_misleading_flags(dag.workflow, dag.folder)
        patches.mend_slurm_executor()
        session = Session(dag)
        patches.around_execution(dag.workflow, session.whole, session.start, dag.discard_forced)
        patches.after_graph(
            dag.workflow, lambda: print(*session.missing(), sep="\n", file=sys.stderr)
        )
    else:
        provide_cache()  # A cluster job starts another Snakemake, perhaps without a home folder.


class Session:
    def __init__(self, dag: Dag) -> None:
        self.dag, self.lock, self.is_locked = dag, ExitStack(), False

    @contextmanager
    def whole(self) -> Iterator[None]:
        self.terminal = Terminal(self.dag, self.notices)
        with exit_on_bad_input():
            try:
                with closing(self.terminal.gauge):
                    yield
            except WorkflowError:
                self.end(has_succeeded=False)
                raise
            self.end(has_succeeded=True)

    def start(self) -> None:
        if set(self.dag.targets) != {"published-report"}:
            taken = f"Another workflow is at work in {self.dag.folder}."
            self.lock.enter_context(locked(Path(self.dag.folder, ".lock"), if_taken=taken))
            self.is_locked = True
            note_plan(self.dag.study)
        self.terminal.start()

    def notices(self) -> list[str]:
        if not self.dag.has_experiments:
            return []
        searches, lines = searches_in(self.dag.requested_runs()), self.dag.study.left_out()
        if adopted := [search for search in searches if search.published]:
            file = constants_file(self.dag.config)
            lines.append(
                f"The constants of {len(adopted):,} searches are the published ones, from "
                f"{os.path.relpath(file)}. To search instead, add --config "
                "'tuning={published: false}'."
            )
            policies = {search.place["policy"] for search in adopted if file == OURS}
            if changed := unconfirmed(policies, self.dag.record):
                lines.append(
                    f"Warning: The code or the packages behind {', '.join(changed)} have changed, "
                    "so the published constants may no longer fit. `locud verify` shows whether "
                    "the results are the same."
                )
        due = [search for search in searches if search.job and not Path(search.job.path).exists()]
        if unfit := [search for search in due if search.why_not_published]:
            lines.append(
                f"Searches that are made here, as no published constants fit: {len(unfit):,}. "
                f"The first is on {unfit[0].place['dataset']}: {unfit[0].why_not_published}."
            )
        return lines + (self.dag.publishing.notices() if self.dag.publishing else [])

    def missing(self) -> list[str]:
        return self.dag.study.data.what_is_missing() if self.dag.has_experiments else []

    def end(self, has_succeeded: bool) -> None:
        if self.is_locked and has_succeeded and self.dag.study.data.downloads:
            note_plan(self.dag.study)  # The downloads have added to it.
        self.terminal.end(self.missing(), has_succeeded)
