"""A file's content changes with all that a result depends on, and with nothing else."""

import gzip
import json

import pytest

from locud import LocudError
from locud.data.read.identity import identify
from locud.jobs.features import features_of

USES = ("features", "stars", "log")
HEADER = "user,item,rating,bad,date,note"
ROWS = ["a,x,5,0,1,n", "b,x,2,1,2,n", "a,y,4,0,3,n", "c,y,1,0,4,n", "a,x,1,0,5,n"]
DATA = {"labels": "bad"}


def contents(path, text, data=DATA, uses=USES):
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return {use: identify(path, data, use)["content"] for use in uses}


def lines(rows, header=HEADER):
    return "\n".join([header, *rows]) + "\n"


def reordered(*order):
    return lines([ROWS[row] for row in order])


@pytest.mark.parametrize(
    ("text", "changed"),
    [
        (gzip.compress(lines(ROWS).replace(",", "\t").encode("utf-16")), ()),
        (lines(ROWS).replace(",n\n", ",other\n"), ()),
        (lines(ROWS).replace("2,1,2", "2.0,yes,2.5"), ()),
        (lines(ROWS).replace("2,1,2", "2,1,9"), ("log",)),
        (reordered(1, 0, 2, 3, 4), ("log",)),
        (reordered(0, 2, 1, 3, 4), ("stars", "log")),
        (reordered(4, 1, 2, 3, 0), USES),
        (lines(ROWS).replace("c,y,1,0", "c,y,1,1"), USES),
        (lines(ROWS).replace("c,y,1", "c,y,2"), USES),
        (lines(ROWS).replace("c,y", "0,y"), USES),
    ],
    ids=range(10),
)
def test_each_use_sees_only_what_can_change_it(tmp_path, text, changed):
    before, after = contents(tmp_path / "a", lines(ROWS)), contents(tmp_path / "b", text)
    assert tuple(use for use in USES if before[use] != after[use]) == changed


def test_amazon_counts_by_its_first_reviews_in_either_form(tmp_path):
    keys = ("reviewerID", "asin", "overall", "helpful")
    rows = [("a", "x", 5.0, [0, 3]), ("a", "y", 4.0, [3, 3]), ("b", "x", 1.0, [0, 0])]

    def content(text):
        return contents(tmp_path / "a", text, {"kind": "amazon", "labels": "pooled"}, USES[:1])

    def as_json(rows):
        return "".join(json.dumps(dict(zip(keys, row, strict=True))) + "\n" for row in rows)

    as_csv = lines([f'{u},{i},{r:g},"{votes}"' for u, i, r, votes in rows], ",".join(keys))
    assert content(as_csv) == content(as_json(rows)) == content(as_json([rows[2], *rows[:2]]))
    assert content(as_csv) != content(as_json(rows[::-1]))


def test_a_job_refuses_a_file_that_changed_after_the_plan(tmp_path):
    path, data = tmp_path / "a", DATA | {"users": 2, "items": 2, "dim": 2}
    planned = contents(path, lines(ROWS))["features"]
    fingerprint = identify(path, data, "features")["fingerprint"]
    assert features_of(path, data, planned).facts["fingerprint"] == fingerprint
    path.write_text(reordered(4, 1, 2, 3, 0))
    with pytest.raises(LocudError, match="changed after this job was planned"):
        features_of(path, data, planned)
