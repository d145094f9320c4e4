"""How much a study has to make, how far it has come, and how long it may still take."""

import shutil
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Callable
from typing import TextIO

from locud.storage.files import existing
from locud.study.job import Job, ResultPath

COUNTED = {"runs": ("run", "runs"), "tuning": ("search", "searches")}
UNITS = {"days": 86_400, "hours": 3_600, "minutes": 60, "seconds": 1}
SECONDS_BETWEEN_LOOKS = 2.0
# Without a terminal, a line needs a twentieth of the work, or a quarter more time than so far.
STEP, LEAST_SECONDS, QUIET_SECONDS, QUIET_SHARE = 0.05, 10, 60, 0.25


def duration(seconds: float, kind: str = "") -> str:
    unit = next((unit for unit, size in UNITS.items() if seconds >= 1.75 * size), "seconds")
    return f"{max(seconds / UNITS[unit], 2):,.0f} {kind}{unit}"


def estimate(jobs: list[Job], seconds: Callable[[Job], float]) -> list[str]:
    """A line for each policy, and a last one for all: "18 runs, about 2 CPU minutes"."""

    def amount(some: list[Job]) -> str:
        counts = Counter(job.kind for job in some)
        parts = [f"{n:,} {names[n > 1]}" for kind, names in COUNTED.items() if (n := counts[kind])]
        guess = " (a plug-in's time is a guess)" * any(job.size.in_python for job in some)
        why = " (another search starts from its winner)" * ("runs" in kinds and not counts["runs"])
        total = sum(map(seconds, some))
        about = "under" if total < 1.5 else "about"
        return f"{' and '.join(parts)}, {about} {duration(total, 'CPU ')}{guess or why}"

    kinds, by_policy = {job.kind for job in jobs}, defaultdict(list)
    for job in jobs:
        if job.kind in COUNTED:
            by_policy[job.settings["policy"]].append(job)
    width = max(map(len, by_policy), default=0)
    lines = [f"  {policy:{width}}  {amount(some)}" for policy, some in sorted(by_policy.items())]
    return ["To make:", *lines, f"In all: {amount(jobs)}"] if lines else []


class Gauge:
    """Watches the expected files appear. On a terminal it keeps to one line."""

    def __init__(self, stream: TextIO, in_place: bool) -> None:
        self.stream, self.in_place = stream, in_place
        self.expected: dict[str, float] = {}  # The seconds that each file should take.
        self.done: set[str] = set()
        self.started = time.monotonic()
        self.told_at, self.told_share = 0.0, 0.0
        self.lock, self.stopped = threading.RLock(), threading.Event()

    def expect(self, files: dict[str, float]) -> None:
        with self.lock:
            self.expected |= files

    def start(self) -> None:
        self.started = time.monotonic()
        threading.Thread(target=self.watch, daemon=True).start()

    def watch(self) -> None:
        while not self.stopped.wait(SECONDS_BETWEEN_LOOKS):
            self.look(time.monotonic() - self.started)

    def look(self, elapsed: float) -> None:
        with self.lock:
            if self.stopped.is_set() or len(self.done) == len(self.expected):
                return
            self.done = existing(self.expected)
            share = sum(self.expected[path] for path in self.done) / sum(self.expected.values())
            if self.in_place:
                self.wipe()
                width = shutil.get_terminal_size().columns - 1
                print(self.line(share, elapsed)[:width], end="", file=self.stream, flush=True)
            elif self.is_news(share, elapsed):
                self.told_at, self.told_share = elapsed, share
                print(self.line(share, elapsed), file=self.stream, flush=True)

    def is_news(self, share: float, elapsed: float) -> bool:
        silence = elapsed - self.told_at
        if share >= self.told_share + STEP:
            return silence >= LEAST_SECONDS
        return silence >= max(QUIET_SECONDS, QUIET_SHARE * elapsed)

    def line(self, share: float, elapsed: float) -> str:
        wanted, done = (
            Counter(ResultPath.parse(path).kind for path in paths)
            for paths in (self.expected, self.done)
        )
        counts = [
            f"{name} {done[kind]:,}/{wanted[kind]:,}"
            for kind, (_, name) in COUNTED.items()
            if wanted[kind]
        ]
        parts = [*counts, f"{duration(elapsed)} so far"]
        if 0.02 <= share < 1:  # Before that, starting up is all that has been timed.
            parts.append(f"about {duration(elapsed * (1 - share) / share)} left")
        return f"{int(100 * share):3d}%  {', '.join(parts)}"

    def wipe(self) -> None:
        if self.in_place:
            print("\r\033[K", end="", file=self.stream, flush=True)

    def say(self, text: str) -> None:
        with self.lock:
            self.wipe()
            print(text, file=self.stream, flush=True)

    def close(self) -> None:
        with self.lock:
            self.stopped.set()
            self.wipe()
