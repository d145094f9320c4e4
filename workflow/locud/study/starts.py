"""What a search learns from the published ones, which were made on tuning seeds alone."""

from collections.abc import Iterator
from typing import NamedTuple

from locud.config.settings import Config, Settings
from locud.policies.registry import POLICIES
from locud.search.space import Space, Values
from locud.study.published import USUAL_METHOD, USUAL_SEED, Subject, our_searches

SAME_START = 0.08  # In spans


class Learnt(NamedTuple):
    starts: list[Values]  # The winners of other worlds and of special cases, the most alike first
    rivals: list[Values]  # Those of other searches in this world
    published: Settings | None  # This very search, as it was last made


def learnt(
    config: Config, place: Subject, identity: Settings, method: Settings, space: Space, count: int
) -> Learnt:
    """A search with another `seed` or `sampler_seed` is told nothing of its own data set."""
    tuning, policy = config["tuning"], identity["policy"]
    is_check = (tuning["seed"], method["sampler_seed"]) != (
        USUAL_SEED,
        USUAL_METHOD["sampler_seed"],
    )

    def unlike(search: Settings) -> list[str]:
        theirs = search["identity"]
        return [key for key in identity | theirs if theirs.get(key) != identity.get(key)]

    def is_this(search: Settings) -> bool:
        is_alike = all(search["method"][key] == method[key] for key in ("sampler_seed", "ranges"))
        has_its_way = search["case"].get("tuning") == place["case"].get("tuning")
        return is_alike and has_its_way and not unlike(search)

    unseen = [
        search
        for search in our_searches()
        if not set(search["identity"]["seeds"]) & set(config["seeds"])
    ]
    usable = sorted(
        (
            search
            for search in unseen
            if not is_check or {"kind", "fingerprint"} & set(unlike(search))
        ),
        key=lambda search: len(unlike(search)) + 3 * ("policy" in unlike(search)),
    )
    rivals = [
        search["constants"]
        for search in usable
        if set(unlike(search)) <= {"seeds"} and not is_this(search)
    ]
    starts: list[Values] = []
    for values in winners(usable, policy):
        if len(starts) < count and all(
            space.distance(values, start) > SAME_START for start in starts
        ):
            starts.append(space.nearest(values))
    return Learnt(starts, rivals, next(filter(is_this, unseen), None))


def offers_for(config: Config, place: Subject) -> list[Values]:
    """The user's own constants, for a data set's usual world."""
    offers = config["tuning"]["offers"].get(place["dataset"], {}).get(place["policy"], [])
    return [] if place["case"] else offers


def winners(searches: list[Settings], policy: str) -> Iterator[Values]:
    """As constants of the policy. The data sets take turns, so that the starts differ."""
    cases: dict[str, Values] = {policy: {}} | POLICIES[policy].contains
    turns: dict[str, int] = {}
    ranked = []
    for search in searches:
        if (lacking := cases.get(search["policy"])) is not None:
            turn = turns[search["dataset"]] = turns.get(search["dataset"], 0) + 1
            picks = [
                search["picks"][name] for name in ("best", "clustered") if name in search["picks"]
            ]
            ranked += [(turn, pick["constants"] | lacking) for pick in picks]
    return (values for _, values in sorted(ranked, key=lambda pair: pair[0]))
