"""Which data sets are at hand, which await a download, and why the others are missing."""

import json
import os
import uuid
from pathlib import Path

from locud.config.settings import Config
from locud.data.download.sources import (
    FINGERPRINTS,
    can_download,
    edition,
    locate,
    request_variable,
    why_missing,
)
from locud.errors import LocudError
from locud.study.ratings import Ratings


class DataSets:
    def __init__(self, config: Config, folder: str, wanted: list[str]) -> None:
        """`wanted` are those that the requested experiments use."""
        self.config, self.folder, self.wanted = config, folder, wanted
        self.data_dir = Path(config["data_dir"]).expanduser()
        self.found: dict[str, Ratings] = {}
        self.faults: dict[str, str] = {}
        # A name of its own for each start's downloads, so that a failed one is tried again.
        self.attempt = uuid.uuid4().hex[:8]
        self.awaited = [
            name
            for name in config["datasets"]
            if can_download(config["data"][name]) and not self.files(name)
        ]
        self.downloads = [name for name in self.awaited if name in wanted]

    def is_synthetic(self, name: str) -> bool:
        return self.config["data"][name]["kind"] == "synthetic"

    def files(self, name: str) -> list[Path]:
        return locate(name, self.config["data"][name], self.data_dir)

    def ratings(self, name: str) -> Ratings | None:
        """It looks again until it finds a file, as a download may have ended since."""
        if not (name in self.found or name in self.faults or self.is_synthetic(name)):
            self.choose(name)
        return self.found.get(name)

    def choose(self, name: str) -> None:
        """The file with the published ratings, or else the first that is the data set at all."""
        data = self.config["data"][name]
        for ratings in map(Ratings, self.files(name)):
            reading = ratings.reading(data, "features")
            if reading.fault:
                self.faults.setdefault(name, f"{reading.fault} Replace the file, or delete it.")
            elif reading.fingerprint == FINGERPRINTS.get(edition(data), reading.fingerprint):
                self.found[name] = ratings
                return
            else:
                self.found.setdefault(name, ratings)

    def at_hand(self, name: str) -> bool:
        return self.is_synthetic(name) or bool(self.ratings(name))

    def advice(self, name: str) -> str:
        return self.faults.get(name) or why_missing(name, self.config["data"][name], self.data_dir)

    def missing(self) -> dict[str, str]:
        """For each data set that cannot be had: why, and where to put its file."""
        reasons = {}
        for name in self.config["datasets"]:
            if not self.at_hand(name):
                log = Path(self.download_record(name))
                failure = log.read_text(encoding="utf-8") if log.exists() else ""
                reasons[name] = f"{self.advice(name)} {failure}".strip()
        return reasons

    def what_is_missing(self) -> list[str]:
        return [
            f"Data set {name} is still to be downloaded."
            if name in self.awaited and not Path(self.download_record(name)).exists()
            else f"Missing data set {name}: {reason}"
            for name, reason in self.missing().items()
        ]

    def require(self) -> None:
        if not self.config["require_data"]:
            return
        for name, reason in self.missing().items():
            if name in self.wanted and name not in self.awaited:
                raise LocudError(f"require_data is set, and {name} is missing. {reason}")

    def download_record(self, name: str) -> str:
        return f"{self.folder}/downloads/{name}/{self.attempt}.txt"

    def pass_on_downloads(self) -> None:
        """Through the environment, since Snakemake shows and keeps params and command lines."""
        shared = {"data_dir": str(self.data_dir), "required": self.config["require_data"]}
        for name in self.downloads:
            request = shared | {"data": self.config["data"][name]}
            os.environ[request_variable(name)] = json.dumps(request)
