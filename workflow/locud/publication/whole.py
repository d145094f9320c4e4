"""The study that the publication is of: config/config.yaml as it stands, with all its extras."""

from pathlib import Path

from locud.config.checks import check_config
from locud.config.settings import Config
from locud.config.text import read_file
from locud.paths import DEFAULT_CONFIG
from locud.publication.record import Record
from locud.study.ratings import AbsentRatings
from locud.study.study import Study


def published_config() -> Config:
    return check_config(read_file(DEFAULT_CONFIG))


def whole_study(record: Record, data_dir: Path | None = None, folder: str = "") -> Study:
    """Planned on the published ratings. Only those found in `data_dir` can be run."""
    config = published_config()
    config["tuning"]["published"] = "auto"
    config["data_dir"] = str(data_dir or config["data_dir"])
    study = Study(config, ["publish"], folder)
    for name in config["datasets"]:
        if study.data.is_synthetic(name):
            continue
        ratings, fingerprint = data_dir and study.data.ratings(name), record.fingerprint(name)
        if not ratings or ratings.reading(config["data"][name], "features")[0] != fingerprint:
            study.data.found[name] = AbsentRatings(fingerprint, ratings.path if ratings else None)
    return study
