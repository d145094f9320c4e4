"""A watchdog that ends a workflow's jobs when the workflow ends, even by `kill -9`.

It reads lines until the workflow's end of the pipe closes. A line is a local job's process id, or
a command that cancels a cluster's jobs.
"""

import subprocess
import sys
from contextlib import suppress
from functools import cache
from typing import IO

import psutil


@cache
def watchdog() -> IO[str]:
    """The pipe to it. It has a session of its own, so that Ctrl-C does not end it too."""
    command, nowhere = [sys.executable, "-Pm", "locud.engine.orphans"], subprocess.DEVNULL
    pipe = subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stdout=nowhere,
        stderr=nowhere,
        text=True,
        start_new_session=True,
    ).stdin
    assert pipe
    return pipe


def watch() -> None:
    jobs, commands = [], []
    for line in sys.stdin:
        if line.strip().isdecimal():
            with suppress(psutil.Error):
                jobs.append(psutil.Process(int(line)))  # Which knows if its id is used again
        else:
            commands.append(line.split())
    for job in jobs:
        end(job)
    for command in commands:
        subprocess.run(command)


def end(process: psutil.Process) -> None:
    with suppress(psutil.Error):
        process.suspend()  # Or it might replace a child that has just been ended.
        for child in process.children():
            end(child)
        process.kill()


if __name__ == "__main__":
    watch()
