"""Keeping time: how far a long run has come, and where the CPU time went."""

import os
import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event

SECONDS_BETWEEN_LINES = 10.0
CPU_SECONDS: defaultdict[str, float] = defaultdict(float)


class Progress:
    def __init__(self, label: str, total: int) -> None:
        self.label, self.total = label, total
        self.started = self.last_line = time.monotonic()

    def reach(self, done: int) -> None:
        now = time.monotonic()
        if now - self.last_line >= SECONDS_BETWEEN_LINES:
            self.last_line = now
            left = (now - self.started) * (self.total - done) / done
            line = f"{self.label}: {done:,} of {self.total:,} rounds, about {left:.0f} s left"
            print(line, file=sys.stderr, flush=True)


@contextmanager
def clocked(task: str) -> Iterator[None]:
    start = sum(os.times()[:4])  # With that of child processes, such as a plug-in's trials
    yield
    CPU_SECONDS[task] += sum(os.times()[:4]) - start


@contextmanager
def cpu_account() -> Iterator[None]:
    """End the log of one file with its CPU time. The checkpoints lie within the play."""
    CPU_SECONDS.clear()
    with clocked("all"):
        yield
    whole, play, checks = (CPU_SECONDS[task] for task in ("all", "play", "checkpoints"))
    print(f"CPU seconds: {whole:.2f} in all, {play - checks:.2f} rounds, {checks:.2f} checkpoints")


class Stopwatch(event.Listener):
    """For a policy's rounds. It stands still while Numba compiles or loads a function."""

    def __init__(self) -> None:
        self.seconds, self.depth = 0.0, 0

    @contextmanager
    def running(self) -> Iterator[None]:
        self.seconds -= time.process_time()
        with event.install_listener("numba:compiler_lock", self):
            yield
        self.seconds += time.process_time()

    def on_start(self, _: Any) -> None:
        self.seconds += 0 if self.depth else time.process_time()
        self.depth += 1

    def on_end(self, _: Any) -> None:
        self.depth -= 1
        self.seconds -= 0 if self.depth else time.process_time()
