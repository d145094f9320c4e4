"""What may have been misread is refused, or gets a warning that is stored with the result."""

import gzip
import json
import re
import sys

import numpy as np
import pandas as pd
import pytest

from locud import LocudError, load, read_ratings
from locud.data.read import archives
from locud.data.read.description import read_for_job
from locud.errors import WARNINGS
from locud.jobs import features, replay
from locud.jobs.spec import JobSpec

DRAWS = np.random.default_rng(5000)
IDS = pd.DataFrame([(u, i) for u in range(20) for i in range(20)], columns=["user", "item"])
STARS, ANY = DRAWS.integers(1, 6, 400), DRAWS.random(400)


@pytest.fixture
def written(tmp_path):
    def written(**columns):
        IDS.assign(**columns).to_csv(path := tmp_path / "mine.csv", index=False)
        return path

    WARNINGS.clear()
    return written


@pytest.mark.parametrize(
    ("ratings", "settings", "use", "doubt"),
    [
        (STARS, {}, "stars", None),
        (STARS / 2, {"threshold": 1.5}, "stars", None),
        (STARS - 3, {"threshold": 0}, "stars", None),
        ((ANY < 0.03) * 1, {"threshold": 0}, "stars", None),
        (2 * STARS, {"threshold": 7}, "features", None),
        (2 * STARS, {"features": "centred"}, "stars", None),
        (2 * STARS, {}, "features", "from 2 to 10, and .* count as liked"),
        (STARS, {"threshold": 0.5}, "features", "100.0% of them count as liked"),
        (STARS * (ANY < 0.5), {}, "features", "set `unrated: 0`"),
        (STARS * (ANY < 0.5), {"unrated": 0}, "features", None),
        (STARS * (ANY < 0.5) / 2, {"threshold": 1}, "features", "set `unrated: 0`"),
        (np.where(ANY < 0.1, -1, STARS - 1), {}, "features", "set `unrated: -1`"),
        (np.where(ANY < 0.1, 99, STARS), {"threshold": 4}, "features", "set `unrated: 99`"),
        (np.r_[1 + ANY[1:], 48.5], {"threshold": 1.5}, "stars", r"48.5 \(line 401\) sets"),
        (np.r_[-48.5, ANY[1:]], {"threshold": 0.5}, "stars", r"-48.5 \(line 2\) sets"),
        (np.r_[1 + ANY[1:], 48.5], {"threshold": 1.5}, "features", None),
        (STARS, {"kind": "movielens"}, "features", "not the published ones"),
    ],
    ids=range(17),
)
def test_a_doubt_gets_one_warning_with_the_path(written, ratings, settings, use, doubt):
    read_for_job(path := written(rating=ratings), settings, use, None)
    assert len(WARNINGS) == bool(doubt), WARNINGS
    assert all(text.startswith(str(path)) and re.search(doubt, text) for text in WARNINGS)


@pytest.mark.parametrize("spellings", [("7", "7.0"), ("é", "e\u0301"), ("a b", "a\u00a0b")])
def test_an_id_in_two_spellings_gets_a_warning(written, spellings):
    path = written(user=IDS.user.replace(dict(enumerate(spellings))), rating=STARS)
    read_for_job(path, {}, "features", None)
    assert len(WARNINGS) == 1 and "may be one" in WARNINGS[0]


@pytest.mark.parametrize("job", [features, replay])
def test_a_warning_is_stored_with_the_result(written, tmp_path, job):
    data = {"users": 5, "items": 10, "dim": 3, "corrupted": 1}
    settings = {"data": data, "content": None, "feedback": "ratings", "slate": 2, "seed": 0}
    job.make(JobSpec(settings, {"ratings": written(rating=2 * STARS)}, "0"), tmp_path / "x.npz")
    assert ["count as liked" in one for one in load(tmp_path / "x.npz").header["warnings"]] == [
        True
    ]


@pytest.mark.parametrize("role", ["item", "user"])
@pytest.mark.parametrize("step", [1, 0.5, 0.01])
def test_what_an_id_fixes_is_no_rating(written, role, step):
    averages = step * np.round((2 + 3 * ANY[IDS[role]]) / step)
    path = written(stars=averages, review_stars=STARS)
    with pytest.raises(LocudError, match=f"like the {role}'s average.*`columns"):
        read_ratings(path)
    assert read_ratings(path, columns={"rating": "review_stars"}).rating.tolist() == list(STARS)


def test_ratings_that_agree_by_chance_or_by_repetition_are_read(written):
    assert len(read_ratings(written(rating=5))) == 400
    assert len(read_ratings(written(item=range(400), user=IDS.user, rating=STARS))) == 400
    lone = pd.DataFrame(
        {"user": range(41), "item": [*range(8)] * 5 + [9], "rating": [5] * 40 + [1]}
    )
    assert len(read_ratings(lone)) == 41
    twice = pd.DataFrame({"user": IDS.user, "item": range(400), "rating": STARS})
    assert len(read_ratings(pd.concat([twice, twice]))) == 800


@pytest.mark.parametrize(
    "spare",
    [{"day": 1}, {"Tag": 1}, {"hour": STARS % 2}, {"tagID": STARS - 1}, {"Stunde": IDS.item}],
    ids=lambda spare: next(iter(spare)),
)
def test_a_date_or_an_id_is_not_offered_as_a_click(written, spare):
    with pytest.raises(LocudError, match="`implicit: true`"):
        read_ratings(written(**spare))


BEYOND_LIMITS = {
    "commas": (lambda: ("1," * 10_000 + "1\n") * 3, "10,001 columns, and the limit is 10,000"),
    "header": (lambda: "user item rating" + " x" * 20_000 + "\n", "limit is 10,000"),
    "keys": (lambda: json.dumps(dict.fromkeys(range(10_001))), "limit is 10,000"),
    "line": (lambda: "a,b,1\n" + "a" * archives.CHUNK + ",b,1\n", "line 2: .* limit of 4 MB"),
    "digits": (lambda: "a,b,1\nc,d," + "1" * 10**5 + "x\n", "is not a number"),
    "brackets": (lambda: nested(10**6), "one JSON object a line"),
}
if sys.version_info < (3, 12):  # Later ones can turn so deep a list into text.
    BEYOND_LIMITS["fewer brackets"] = (lambda: nested(900), "deep")


def nested(depth):
    return '{"user": %s, "item": 1, "rating": 1}' % ("[" * depth + "]" * depth)


@pytest.mark.parametrize("case", BEYOND_LIMITS)
def test_a_limit_is_named(rows_in, case):
    text, cause = BEYOND_LIMITS[case]
    with pytest.raises(LocudError, match=cause):
        rows_in(text())


@pytest.mark.parametrize("start", [b"a,b,1\n", b"PAR1\x15"])
def test_an_archive_that_grows_beyond_reason_is_refused(tmp_path, monkeypatch, start):
    monkeypatch.setattr(archives, "GROWN", 10**5)
    (path := tmp_path / "mine.gz").write_bytes(gzip.compress(start + b"a,b,1\n" * 10**5))
    with pytest.raises(LocudError, match="limit of 300 times its size"):
        read_ratings(path)
