"""What a search learns from the published ones, which were made on tuning seeds alone."""

from collections import Counter
from operator import itemgetter
from typing import NamedTuple

from locud.config.settings import Config, Settings
from locud.policies.registry import POLICIES
from locud.search.space import Point, Space, Values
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

    lacks: dict[str, Values] = {policy: {}} | POLICIES[policy].contains
    this, rivals, usable = None, [], []
    for search in our_searches():
        theirs = search["identity"]
        if search["policy"] not in lacks or set(theirs["seeds"]) & set(config["seeds"]):
            continue
        unlike = {key for key in identity | theirs if theirs.get(key) != identity.get(key)}
        is_alike = all(search["method"][key] == method[key] for key in ("sampler_seed", "ranges"))
        has_its_way = search["case"].get("tuning") == place["case"].get("tuning")
        if is_this := is_alike and has_its_way and not unlike:
            this = this or search
        if not is_check or {"kind", "fingerprint"} & unlike:
            usable.append((len(unlike) + 3 * ("policy" in unlike), search))
            if unlike <= {"seeds"} and not is_this:
                rivals.append((len(unlike), search["constants"]))
    starts: list[Values] = []
    points: list[Point] = []
    for values in winners(lowest_first(usable), lacks):
        if len(starts) == count:
            break
        point = space.point(values)
        if all(space.between(point, other) > SAME_START for other in points):
            starts.append(space.values(point))
            points.append(space.point(starts[-1]))
    return Learnt(starts, lowest_first(rivals), this)


def lowest_first(ranked: list[tuple[int, Settings]]) -> list[Settings]:
    return [entry for _, entry in sorted(ranked, key=itemgetter(0))]


def offers_for(config: Config, place: Subject) -> list[Values]:
    """The user's own constants, for a data set's usual world."""
    offers = config["tuning"]["offers"].get(place["dataset"], {}).get(place["policy"], [])
    return [] if place["case"] else offers


def winners(searches: list[Settings], lacks: dict[str, Values]) -> list[Values]:
    """As constants of the policy. The data sets take turns, so that the starts differ."""
    turns, ranked = Counter[str](), []
    for search in searches:
        turns[dataset := search["dataset"]] += 1
        picks = [search["picks"][name] for name in ("best", "clustered") if name in search["picks"]]
        ranked += [(turns[dataset], pick["constants"] | lacks[search["policy"]]) for pick in picks]
    return lowest_first(ranked)
