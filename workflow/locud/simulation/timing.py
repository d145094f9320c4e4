"""What a policy's rounds cost, without the compiling that falls into its first ones."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event


class Stopwatch(event.Listener):
    """It stands still while Numba compiles or loads a function, be it ours or a user's."""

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
