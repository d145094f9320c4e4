"""The job that turns a rating file into the rounds of one seed, for the feedbacks stars and log."""

import sys
from pathlib import Path

from locud.data.making.log import log
from locud.data.making.stars import stars
from locud.data.reading.description import describe, summary
from locud.data.reading.identity import check_unchanged
from locud.data.reading.ratings import read_data_set
from locud.errors import LocudError
from locud.jobs.instance import facts
from locud.jobs.order import Order, carry_out
from locud.jobs.settings import ReplaySettings

BUILDERS = {"stars": stars, "log": log}


def make(order: Order[ReplaySettings], output: Path) -> None:
    ratings, settings = Path(order.inputs["ratings"]), order.settings
    data, feedback = settings["data"], settings["feedback"]
    table = read_data_set(ratings, data, time=feedback == "log")
    description = describe(table)
    print(summary(description), file=sys.stderr)
    check_unchanged(table, description["fingerprint"], data, feedback, settings["content"])
    try:
        replay = BUILDERS[feedback](table, data, settings["seed"])
    except LocudError as error:
        where = "" if str(ratings) in str(error) else f"{ratings}: "
        raise LocudError(f"{where}{error}") from None
    sizes = dict(zip(("rounds", "slate"), replay.slates.shape, strict=True))
    header = {"facts": description | facts(replay) | sizes}
    order.deliver(output, "replay", header, **vars(replay))


if __name__ == "__main__":
    carry_out(make)
