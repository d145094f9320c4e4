"""What a job is told to make, and how it writes a file that is named by a digest."""

from pathlib import Path
from typing import Any, NamedTuple

from locud import __version__
from locud.storage import save


class Order(NamedTuple):
    settings: dict[str, Any]
    inputs: dict[str, str]
    digest: str

    def deliver(self, path: Path, kind: str, header: dict[str, Any], **arrays: Any) -> None:
        origin = {"digest": self.digest, "settings": self.settings, "locud": __version__}
        save(path, kind, origin | header, arrays)
