"""Make many files in one job, so that Python starts once, and lose only those that fail.

    python -m locud.jobs.bundle MODULE RECEIPT TASK...

A worker, which runs the job's MODULE, makes them in turn. Whatever ends it, be it an exception or
a signal, the next worker goes on with the file after. Workers are new processes, as forking is
unsafe on macOS once NumPy is loaded. So only they import it, and this module must stay light.
"""

import gc
import json
import os
import signal
import subprocess
import sys
from collections.abc import Callable
from itertools import takewhile
from pathlib import Path
from typing import Any, NamedTuple

from locud.storage.files import sha256, write_text

RECEIPT_FORMAT = 1
FAILURES_NAMED, NEWS_SHOWN = 5, 10
NEWS = ("Warning:", "Offered:", "Replaced:")  # Lines of a job's log that reach the screen
AS_WORKER = "--worker"

Fill = Callable[[dict[str, Any], Path], None]


class Task(NamedTuple):
    spec: dict[str, Any]
    output: str
    log: str
    alone: bool  # It runs a user's code, which may leave state behind, so it shares no worker.

    def is_done(self) -> bool:
        return Path(self.output).exists()

    def said(self) -> str:
        log = Path(self.log)
        return log.read_text(encoding="utf-8", errors="replace") if log.exists() else ""

    def last_tried(self) -> float:
        return Path(self.log).stat().st_mtime if Path(self.log).exists() else 0


def supervise(module: str, receipt: str, *arguments: str) -> None:
    tasks = [Task(**json.loads(argument)) for argument in arguments]
    fix_string_hashes()
    # One that got the whole job killed, as for its memory, must not hold up the rest next time.
    waiting = sorted((task for task in tasks if not task.is_done()), key=Task.last_tried)
    tried, failed = waiting, []
    while waiting:
        batch = list(takewhile(lambda task: not task.alone, waiting)) or waiting[:1]
        status = in_a_worker(batch, module)
        if undone := [task for task in batch if not task.is_done()]:
            failed.append(undone[0])
            note_sudden_end(undone[0], status)
        waiting = undone[1:] + waiting[len(batch) :]
    pass_on_news(tried)
    if failed:
        sys.exit(account_of(failed, len(tasks)))
    files = {task.output: sha256(Path(task.output)) for task in tasks}
    write_text(Path(receipt), json.dumps({"format": RECEIPT_FORMAT, "files": files}, indent=1))


def in_a_worker(batch: list[Task], module: str) -> int:
    """The worker's exit status, or minus the signal that ended it."""
    first = Path(batch[0].log)
    first.parent.mkdir(parents=True, exist_ok=True)
    with first.open("w") as log:  # For a worker that cannot even start.
        command = [sys.executable, "-Pum", module, AS_WORKER]
        worker = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=log, stderr=log)
    worker.communicate(json.dumps([os.getpid(), batch]).encode())
    return worker.returncode


def work(fill: Fill) -> None:
    """The worker's side."""
    supervisor, batch = json.load(sys.stdin)
    gc.freeze()  # Collecting after each file then need not walk through all of Numba.
    for task in map(Task._make, batch):
        if os.getppid() == supervisor:  # Else the job was killed.
            print_to(Path(task.log))
            fill(task.spec, Path(task.output))
            gc.collect()


def pass_on_news(tasks: list[Task]) -> None:
    """The screen shows those in the job's own log."""
    lines = (line for task in tasks for line in task.said().splitlines())
    news = dict.fromkeys(line for line in lines if line.startswith(NEWS))
    for line in list(news)[:NEWS_SHOWN]:
        print(line, file=sys.stderr)


def fix_string_hashes() -> None:
    """For the processes to come, or a plug-in's sets would have another order in each."""
    os.environ["PYTHONHASHSEED"] = "0"


def print_to(log: Path) -> None:
    log.parent.mkdir(parents=True, exist_ok=True)
    with log.open("w") as file:
        for stream in (sys.stdout, sys.stderr):
            stream.flush()
            os.dup2(file.fileno(), stream.fileno())


def note_sudden_end(task: Task, status: int) -> None:
    said = task.said()
    if status < 0:
        hint = ", perhaps for want of memory" if status == -signal.SIGKILL else ""
        said += f"Error: It was ended by signal {-status} ({signal.strsignal(-status)}){hint}.\n"
    elif status == 0 or not said.strip():
        said += f"Error: It exited with status {status} before it had a result.\n"
    write_text(Path(task.log), said)


def account_of(failed: list[Task], total: int) -> str:
    logs = [task.said().strip() for task in failed]
    lines = [logs[0], f"{len(failed)} of this job's {total} files failed. The others are kept."]
    for task, log in zip(failed[:FAILURES_NAMED], logs, strict=False):
        lines += [f"  {task.log}", f"    {log.splitlines()[-1]}"]
    return "\n".join(lines + ["  ..."] * (len(failed) > FAILURES_NAMED))


if __name__ == "__main__":
    supervise(*sys.argv[1:])
