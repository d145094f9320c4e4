"""What the screen shows of a run: progress, failures and the ending. The log file has the rest.

This is a filter on Snakemake's logger. A logger plugin would have to be installed, and chosen
before the Snakefile is read, so a plain `snakemake` could not have it.
"""

import logging
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from snakemake.logging import is_quiet_about
from snakemake_interface_logger_plugins.common import LogEvent

from locud.engine.gauge import Gauge
from locud.jobs.bundle import NEWS

LINES_OF_A_LOG, FAILURES_IN_FULL = 40, 3
NOTHING_TO_DO = "Nothing to be done"
WORTH_SHOWING = (NOTHING_TO_DO, "Terminating", "Will exit", "Trying to restart", "SLURM run ID")
# Snakemake repeats a failed command, which is pages long, and that it failed.
REPETITIONS = ("CalledProcessError", "Exiting because a job execution failed")
STEP_NAMES = {
    "tables": "the tables",
    "figures": "the figures",
    "report": "the report",
    "published-report": "the published report",
    "publish": "the publication",
}

Work = Callable[[str], dict[str, float]]


class Terminal(logging.Filter):
    """`work` gives the files still to be made behind an output, with the seconds for each.

    `notices` gives what a user should know before the work starts. A download may add to it.
    """

    def __init__(self, workflow: Any, work: Work, notices: Callable[[], list[str]]) -> None:
        super().__init__()
        self.notices, self.given = notices, set[str]()
        self.workflow, self.work, self.settings = workflow, work, workflow.output_settings
        self.is_brief = not (self.settings.verbose or self.settings.dryrun)
        self.quiet = self.settings.quiet or set()
        self.is_running = self.has_succeeded = False
        self.logs: dict[int, list[str]] = {}
        self.failures = 0
        in_place = self.is_brief and sys.stderr.isatty() and os.getenv("TERM") != "dumb"
        self.gauge = Gauge(sys.stderr, in_place)

    def attach(self, logger: logging.Logger) -> None:
        logger.addFilter(self)
        for handler in logger.handlers:
            if handler.name == "DefaultStreamHandler":
                handler.addFilter(self.lets_through)

    def start(self) -> None:
        self.take_stock()
        if not is_quiet_about(self.quiet, "progress"):
            if self.is_brief and self.gauge.expected:
                self.say(
                    f"Results to make: {len(self.gauge.expected):,}. --verbose shows each job."
                )
            self.gauge.start()

    def give_notices(self) -> None:
        for notice in self.notices():
            if notice not in self.given:
                self.given.add(notice)
                self.say(notice)

    def take_stock(self) -> None:
        self.give_notices()
        for job in self.workflow.dag.needrun_jobs():
            for output in job.output:
                self.gauge.expect(self.work(str(output)))

    def filter(self, record: Any) -> bool:
        """Take note of every record, whichever handlers will show it."""
        match getattr(record, "event", None):
            case LogEvent.WORKFLOW_STARTED:
                self.is_running = True
            case LogEvent.JOB_INFO:
                self.job_starts(record)
            case LogEvent.JOB_FINISHED:
                self.job_ends(record.job_id)
            case LogEvent.JOB_ERROR:
                self.job_fails(record)
            case _ if str(record.msg).startswith(NOTHING_TO_DO):
                self.has_succeeded = True
        return True

    def lets_through(self, record: Any) -> bool:
        if not (self.is_running and self.is_brief):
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
        self.logs[record.jobid] = record.log
        files = {path: cost for one in record.output for path, cost in self.work(one).items()}
        if not self.settings.dryrun and not files.keys() <= self.gauge.expected.keys():
            self.take_stock()  # A download has brought new jobs.
        # Snakemake knows only of a bundle's receipt, but a reader wants to see its files.
        record.output = list(dict.fromkeys([*record.output, *files]))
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

    def end(self, missing: list[str]) -> None:
        """The headline and the report are shown if they were asked for, and are current."""
        self.gauge.stop()
        if self.is_running and self.settings.dryrun:
            self.give_notices()
        jobs = self.workflow.dag.jobs if self.has_succeeded and not self.settings.dryrun else []
        outputs = {Path(output).name: str(output) for job in jobs for output in job.output}
        if "headline.txt" in outputs:
            self.say("\n".join(["", *lines_of(outputs["headline.txt"]), ""]))
        for line in missing:
            self.gauge.say(line)
        if "report.html" in outputs:
            self.say(f"Report: {Path(outputs['report.html']).resolve()}")


def lines_of(path: str) -> list[str]:
    try:
        return Path(path).read_text(encoding="utf-8", errors="replace").splitlines()
    except OSError:
        return []
