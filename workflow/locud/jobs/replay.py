"""The job that turns a rating file into one seed's world, where real ratings are the rewards."""

from functools import partial
from pathlib import Path
from typing import Any

from locud.data.prepare.log import log
from locud.data.prepare.rated import rated
from locud.data.prepare.stars import stars
from locud.data.read.description import read_for_job
from locud.data.read.identity import Use
from locud.errors import LocudError
from locud.jobs.instance import facts
from locud.jobs.settings import ReplaySettings
from locud.jobs.spec import JobSpec, main
from locud.world.replay import Replay


def make(order: JobSpec[ReplaySettings], output: Path) -> None:
    ratings, settings = Path(order.inputs["ratings"]), order.settings
    data, feedback = settings["data"], settings["feedback"]
    use: Use = "log" if feedback == "log" else "stars"
    table, description = read_for_job(ratings, data, use, settings["content"])
    slate = settings.get("slate", 0)
    build: dict[str, Any] = {"stars": stars, "log": log, "ratings": partial(rated, slate=slate)}
    try:
        world = build[feedback](table, data, settings["seed"])
    except LocudError as error:
        where = "" if str(ratings) in str(error) else f"{ratings}: "
        raise LocudError(f"{where}{error}") from None
    kind, known = "rated", description | facts(world)
    if isinstance(world, Replay):
        kind = "replay"
        known |= dict(zip(("rounds", "slate"), world.slates.shape, strict=True))
    order.save(output, kind, {"facts": known}, **vars(world))


if __name__ == "__main__":
    main(make)
