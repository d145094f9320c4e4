"""The job that turns a rating file into features."""

from pathlib import Path

from locud.data.features import prepare
from locud.data.stored import save_features
from locud.errors import LocudError
from locud.study.order import Order


def make(order: Order, output: Path) -> None:
    ratings = Path(order.inputs["ratings"])
    features = prepare(ratings, order.settings["data"])
    if features.facts["sha256"] != order.settings["sha256"]:
        raise LocudError(f"{ratings} changed after this job was planned. Start the workflow again.")
    save_features(output, features, digest=order.digest)
