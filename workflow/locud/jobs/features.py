"""The job that turns a rating file into features."""

import sys
from dataclasses import replace
from pathlib import Path

from locud.data.prepare.features import prepare
from locud.data.read.description import describe, summary
from locud.data.read.identity import check_unchanged
from locud.data.read.ratings import read_data_set
from locud.jobs.settings import DataSet, FeatureSettings
from locud.jobs.spec import JobSpec, main
from locud.storage.features import Features, save_features


def features_of(ratings: Path, data: DataSet, content: str | None = None) -> Features:
    table = read_data_set(ratings, data)
    description = describe(table)
    # Said before the selection, which a misreading may fail.
    # Unlike stdout, stderr can show a column's name in any locale.
    print(summary(description), file=sys.stderr)
    check_unchanged(table, description["fingerprint"], data, "features", content)
    features = prepare(table, data)
    return replace(features, facts=description | features.facts)


def make(order: JobSpec[FeatureSettings], output: Path) -> None:
    ratings, settings = Path(order.inputs["ratings"]), order.settings
    features = features_of(ratings, settings["data"], settings["content"])
    save_features(output, features, digest=order.digest)


if __name__ == "__main__":
    main(make)
