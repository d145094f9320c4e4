"""The job that turns a rating file into features."""

import sys
from dataclasses import replace
from pathlib import Path

from locud.data.prepare.features import prepare
from locud.data.read.description import describe, summary
from locud.data.read.identity import check_unchanged, content_of
from locud.data.read.ratings import read_data_set
from locud.data.vectors import read_vectors, warn_of_lengths
from locud.jobs.settings import DataSet, FeatureSettings
from locud.jobs.spec import JobSpec, main
from locud.storage.features import Features


def features_of(ratings: Path, data: DataSet, content: str | None = None) -> Features:
    if data.get("kind") == "vectors":
        features = read_vectors(ratings)
        check_unchanged(ratings, features.facts["fingerprint"], content)
        warn_of_lengths(ratings, features)
        return features
    table = read_data_set(ratings, data)
    description = describe(table)
    # Said before the selection, which a misreading may fail.
    # Unlike stdout, stderr can show a column's name in any locale.
    print(summary(description), file=sys.stderr)
    check_unchanged(
        ratings, content_of(table, description["fingerprint"], data, "features"), content
    )
    features = prepare(table, data)
    return replace(features, facts=description | features.facts)


def make(order: JobSpec[FeatureSettings], output: Path) -> None:
    ratings, settings = Path(order.inputs["ratings"]), order.settings
    features = features_of(ratings, settings["data"], settings["content"])
    order.save(output, "features", {"facts": features.facts}, **features.arrays())


if __name__ == "__main__":
    main(make)
