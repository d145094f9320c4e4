"""The job that turns a rating file into one seed's world, where real ratings are the rewards."""

from functools import partial
from pathlib import Path
from typing import Any

from locud.data.prepare.replays import log, rated, stars
from locud.data.read.description import read_for_job
from locud.errors import LocudError
from locud.jobs.instance import facts
from locud.jobs.settings import ReplaySettings
from locud.jobs.spec import JobSpec, main
from locud.world.kinds import Replay


def make(spec: JobSpec[ReplaySettings], output: Path) -> None:
    ratings, settings = Path(spec.inputs["ratings"]), spec.settings
    data, feedback = settings["data"], settings["feedback"]
    table, description = read_for_job(ratings, data, feedback, settings["content"])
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
    spec.save(output, kind, {"facts": known}, **vars(world))


if __name__ == "__main__":
    main(make)
