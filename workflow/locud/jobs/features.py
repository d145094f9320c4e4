"""The job that turns a rating file into features."""

from dataclasses import replace
from pathlib import Path

from locud.data.prepare.features import prepare
from locud.data.read.description import read_for_job
from locud.data.read.identity import check_unchanged
from locud.data.vectors import read_vectors, warn_of_lengths
from locud.jobs.settings import DataSet, FeatureSettings
from locud.jobs.spec import JobSpec, main
from locud.storage.features import Features


def features_of(ratings: Path, data: DataSet, content: str | None = None) -> Features:
    if data.get("kind") == "vectors":
        features = read_vectors(ratings)
        check_unchanged(ratings, features.facts["fingerprint"], content)
        warn_of_lengths(ratings, features)
        return features if data.get("labels") else replace(features, corrupted=None)
    table, description = read_for_job(ratings, data, "features", content)
    features = prepare(table, data)
    return replace(features, facts=description | features.facts)


def make(spec: JobSpec[FeatureSettings], output: Path) -> None:
    ratings, settings = Path(spec.inputs["ratings"]), spec.settings
    features = features_of(ratings, settings["data"], settings["content"])
    spec.save(output, "features", {"facts": features.facts}, **features.arrays())


if __name__ == "__main__":
    main(make)
