"""Progress lines for long runs, plain enough for a log file."""

import sys
import time

SECONDS_BETWEEN_LINES = 10.0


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
