"""Keep the tables, figures and report current, although their names are fixed.

Each step has one stamp file, named by a digest of all that the step depends on. A change asks for a
stamp that does not exist; making it removes the old one and leaves the step's outputs out of date.
The stamp of the tables is also their manifest.
"""

import json
from pathlib import Path
from typing import Any

from locud.analysis.names import CAPTIONS, FIGURE_FORMATS, TOPIC_MODULES
from locud.errors import call_with_paths
from locud.paths import PACKAGE
from locud.storage.digests import digest_of, source_digest
from locud.storage.files import sha256, write_text

STEPS = {
    "tables": "locud.analysis.tables",
    "figures": "locud.analysis.figures",
    "report": "locud.analysis.report",
}


def analysis_stamps(folder: str, manifest: dict[str, Any], paper: Path) -> dict[str, str]:
    # A download can fail in new words each time, and that is no reason to start again.
    datasets = {
        name: entry | {"missing": bool(entry["missing"])}
        for name, entry in manifest["datasets"].items()
    }
    templates = sorted((PACKAGE / "analysis" / "templates").glob("*"))
    facts = sorted(PACKAGE.glob("policies/**/*.yaml"))
    besides_code = {
        "tables": [manifest | {"datasets": datasets}, *map(sha256, [paper, *facts])],
        "figures": [],
        "report": [sha256(template) for template in templates],
    }
    stamps, digest = {}, ""
    for step, content in besides_code.items():
        digest = digest_of([digest, content, source_digest(STEPS[step], *TOPIC_MODULES.values())])
        stamps[step] = f"{folder}/stamps/{step}/{digest}.json"
    return stamps


class Drawn:
    """The figures that a folder should hold. It reads their list when asked, as a rule makes it."""

    def __init__(self, folder: str) -> None:
        self.folder = Path(folder)

    def captions(self) -> dict[str, str]:
        return dict(json.loads((self.folder / CAPTIONS).read_bytes()))

    def is_whole(self) -> bool:
        try:
            files = [f"{name}.{form}" for name in self.captions() for form in FIGURE_FORMATS]
        except (OSError, TypeError, ValueError):
            return False
        return all((self.folder / file).exists() for file in files)

    def __repr__(self) -> str:
        return str(self.folder)  # Snakemake reruns a job whose parameter has another text.


def write_stamp(path: Path, content: Path) -> None:
    for earlier in path.parent.glob("*.json"):
        earlier.unlink()
    write_text(path, content.read_text(encoding="utf-8"))


if __name__ == "__main__":
    call_with_paths(write_stamp)
