"""What a job is told to make, and how it reads and writes files that are named by a digest."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from locud import __version__
from locud.errors import LocudError
from locud.storage import load, save


class Order(NamedTuple):
    settings: dict[str, Any]
    inputs: dict[str, str]
    digest: str

    def deliver(self, path: Path, kind: str, header: dict[str, Any], **arrays: Any) -> None:
        origin = {"digest": self.digest, "settings": self.settings, "locud": __version__}
        save(path, kind, origin | header, arrays)


def load_result(path: str | Path, kind: str) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """As `storage.load`, and refuse a file that was made for another name."""
    header, arrays = load(Path(path), kind)
    if not Path(path).stem.endswith(f"-{header.get('digest')}"):
        raise LocudError(
            f"{path} was made with other settings than its name says. "
            "Delete it, and the workflow makes it again."
        )
    return header, arrays
