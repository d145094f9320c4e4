"""A lock between processes that ends with its holder, so that a crash leaves none behind."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from locud.errors import LocudError


@contextmanager
def locked(path: Path, if_taken: str | None = None) -> Iterator[None]:
    """Wait for the lock; or, with `if_taken`, fail at once with that message."""
    from filelock import FileLock, Timeout  # Slow to load, and most jobs take no lock.

    path.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(path, timeout=0 if if_taken else -1, thread_local=False, fallback_to_soft=False)
    with ExitStack() as held:
        with suppress(OSError, NotImplementedError):  # Some network file systems have no locks.
            try:
                held.enter_context(lock)
            except Timeout:
                raise LocudError(if_taken) from None
        yield
