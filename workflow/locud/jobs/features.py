"""The job that turns a rating file into features."""

import sys
from dataclasses import replace
from pathlib import Path

from locud.data.making.features import prepare
from locud.data.reading.description import describe, summary
from locud.data.reading.identity import check_unchanged
from locud.data.reading.ratings import read_data_set
from locud.jobs.order import Order, carry_out
from locud.jobs.settings import DataSet, FeatureSettings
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


def make(order: Order[FeatureSettings], output: Path) -> None:
    ratings, settings = Path(order.inputs["ratings"]), order.settings
    features = features_of(ratings, settings["data"], settings["content"])
    save_features(output, features, digest=order.digest)


if __name__ == "__main__":
    carry_out(make)
