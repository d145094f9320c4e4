"""What the screen shows of a run: progress, failures and the ending. The log file has the rest."""

import logging
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from snakemake.logging import is_quiet_about, logger
from snakemake_interface_logger_plugins.common import LogEvent

from locud.engine.dag import Dag
from locud.engine.gauge import Gauge, estimate
from locud.engine.patches import filter_the_screen
from locud.jobs.bundle import NEWS

LINES_OF_A_LOG, FAILURES_IN_FULL = 40, 3
WORTH_SHOWING = ("Nothing to be done", "Terminating", "Will exit", "Trying to restart", "SLURM run")
# Snakemake repeats a failed command, which is pages long, and that it failed.
REPETITIONS = ("CalledProcessError", "Exiting because a job execution failed")
STEP_NAMES = {
    "tables": "the tables",
    "figures": "the figures",
    "report": "the report",
    "published-report": "the published report",
    "publish": "the publication",
}


class Terminal(logging.Filter):
    def __init__(self, dag: Dag, notices: Callable[[], list[str]]) -> None:
        """`notices` gives what to know before the work starts. A download may add to it."""
        super().__init__()
        self.dag, self.notices, self.given = dag, notices, set[str]()
        self.settings = dag.workflow.output_settings
        self.is_brief, self.quiet = not self.settings.verbose, self.settings.quiet or set()
        self.logs: dict[int, list[str]] = {}
        self.failures = 0
        stream = sys.stdout if self.settings.dryrun else sys.stderr  # As Snakemake does
        self.gauge = Gauge(
            stream, self.is_brief and stream.isatty() and os.getenv("TERM") != "dumb"
        )
        logger.addFilter(self)
        filter_the_screen(logger, self.lets_through)

    def start(self) -> None:
        self.take_stock()
        if not is_quiet_about(self.quiet, "progress"):
            self.gauge.start()

    def give_notices(self) -> None:
        for notice in self.notices():
            if notice not in self.given:
                self.given.add(notice)
                self.say(notice)

    def take_stock(self) -> None:
        """Tell of the notices and the work that are new."""
        self.give_notices()
        needed = self.dag.workflow.dag.needrun_jobs(exclude_finished=False)
        due = [job for step in needed for path in step.output for job in self.dag.due_jobs(path)]
        new = [job for job in due if job.path not in self.gauge.expected]
        self.gauge.expect({job.path: self.dag.seconds(job) for job in new})
        if lines := estimate(new, self.dag.seconds):
            data = self.dag.study.data
            awaited = [
                name for name in data.downloads if not Path(data.download_record(name)).exists()
            ]
            self.say("\n".join(lines) + f", besides those on {', '.join(awaited)}" * bool(awaited))

    def filter(self, record: Any) -> bool:
        """Take note of every record, whichever handlers will show it."""
        match getattr(record, "event", None):
            case LogEvent.JOB_INFO:
                self.job_starts(record)
            case LogEvent.JOB_FINISHED:
                self.job_ends(record.job_id)
            case LogEvent.JOB_ERROR:
                self.job_fails(record)
        return True

    def lets_through(self, record: Any) -> bool:
        if not self.is_brief:
            return True
        event, text = getattr(record, "event", None), str(record.msg)
        if record.levelno == logging.INFO and event != LogEvent.SHELLCMD:
            shown = text.startswith(WORTH_SHOWING) or bool(self.failures and "Complete log" in text)
        else:
            shown = event != LogEvent.JOB_ERROR and not any(part in text for part in REPETITIONS)
        if shown:
            self.gauge.wipe()
        return shown

    def job_starts(self, record: Any) -> None:
        files = [job.path for output in record.output for job in self.dag.due_jobs(output)]
        # Snakemake knows only of a bundle's receipt, but a reader wants to see its files.
        record.output = list(dict.fromkeys([*record.output, *files]))
        if self.settings.dryrun:
            if self.is_brief and record.rule_msg:
                self.say(record.rule_msg)
            elif self.is_brief and record.output and not self.gauge.in_place:  # For a program
                self.say(
                    f"rule {record.rule_name}:\n    output: {', '.join(files or record.output)}"
                )
            return
        self.logs[record.jobid] = record.log
        if not self.gauge.expected.keys() >= set(files):
            self.take_stock()  # A download has brought new jobs.
        if self.is_brief and not is_quiet_about(self.quiet, "progress"):
            if record.rule_name in STEP_NAMES:
                self.say(f"Making {STEP_NAMES[record.rule_name]}")
            elif record.rule_name == "download":
                self.say(f"Downloading {record.wildcards['dataset']}")

    def job_ends(self, job: int) -> None:
        for log in self.logs.pop(job, []):
            for line in lines_of(log):
                if self.settings.verbose or (line.startswith(NEWS) and line not in self.given):
                    self.given.add(line)
                    self.say(line)

    def job_fails(self, record: Any) -> None:
        logs = [log for log in record.log if log]
        said = next(filter(None, map(lines_of, logs)), [])
        if said[-1:] == ["KeyboardInterrupt"]:
            return
        self.failures += 1
        shown = said[-LINES_OF_A_LOG if self.failures <= FAILURES_IN_FULL else -1 :]
        # On a cluster, the message has the job's state, such as TIMEOUT.
        state = (record.rule_msg or "").partition("For further error details")[0]
        lines = [f"A job of rule {record.rule_name} failed. {state}".strip(), *shown]
        self.say("\n    ".join([*lines, f"Log: {', '.join(logs)}"]))

    def say(self, text: str) -> None:
        if not is_quiet_about(self.quiet, "all"):
            self.gauge.say(text)

    def end(self, missing: list[str], has_succeeded: bool) -> None:
        """The headline and the report are shown if they were asked for, and are current."""
        if has_succeeded:
            self.give_notices()  # There was no start if nothing was to be done.
        is_made = has_succeeded and not self.settings.dryrun
        jobs = self.dag.workflow.dag.jobs if is_made else []
        outputs = {Path(output).name: str(output) for job in jobs for output in job.output}
        if "headline.txt" in outputs:
            self.say("\n".join(["", *lines_of(outputs["headline.txt"]), ""]))
        for line in missing:
            self.gauge.say(line)
        if "report.html" in outputs:
            self.say(f"Report: {Path(outputs['report.html']).resolve()}")
        if has_succeeded and self.settings.dryrun:
            self.take_stock()


def lines_of(path: str) -> list[str]:
    try:
        return Path(path).read_text(encoding="utf-8", errors="replace").splitlines()
    except OSError:
        return []
