"""Which file a data set uses, and what is said when it has none."""

import gzip

import pytest

from locud import LocudError
from locud.data.download.sources import FINGERPRINTS, can_download, locate, why_missing
from locud.data.read.identity import identify
from locud.study.datasets import DataSets

YELP = "1\t7\t5.0\t-1\t2014-11-16\n2\t7\t3.0\t1\t2014-11-17\n"


def settings_of(form):
    return {"kind": "movielens", "version": form} if form.startswith("ml-") else {"kind": form}


def fill(folder, names):
    for name in names.split():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()


@pytest.mark.parametrize(
    ("form", "present", "expected"),
    [
        ("ml-1m", "ratings.dat.gz ml-100k.inter", "ratings.dat.gz"),
        ("ml-100k", "ratings.dat.gz ml-100k.inter", "ml-100k.inter"),
        ("ml-100k", "ratings.dat.gz", None),
        ("ml-100k", "ratings.dat movies.dat", None),
        ("ml-100k", "ml-1m-part.csv", None),
        ("ml-1m", "u.data", None),
        ("ml-1m", "ml-100k.zip", None),
        ("ml-1m", "ml-10M100K/ratings.dat", None),
        ("ml-1m", "ml-1m/ratings.dat ml-1m/movies.dat ml-1m/README", "ml-1m/ratings.dat"),
        ("ml-25m", "ml-20m/ratings.csv ml-25m/ratings.csv", "ml-25m/ratings.csv"),
        ("ml-25m", "ml-20m/ratings.csv", None),
        ("ml-1m", "ml-1m.zip.part .partial-1-ml-1m.zip .hidden/ratings.dat", None),
        (
            "amazon",
            "a.txt Musical_instruments_reviews.csv.zip",
            "Musical_instruments_reviews.csv.zip",
        ),
        ("yelp", "YelpZip/metadata YelpZip/reviewContent", "YelpZip/metadata"),
        ("yelp", "YelpChi/metadata YelpZip/metadata metadata", "YelpZip/metadata"),
        ("yelp", "YelpChi/metadata YelpZip.zip", "YelpZip.zip"),
        ("yelp", "renamed.tsv README.md .DS_Store", "renamed.tsv"),
        ("ratings", "mine.csv", "mine.csv"),
        ("ratings", "a.csv b.csv", None),
        ("ratings", "", None),
    ],
)
def test_the_file_in_the_folder(tmp_path, form, present, expected):
    fill(tmp_path / "set", present)
    found = locate("set", settings_of(form), tmp_path)
    assert found[:1] == ([tmp_path / "set" / expected] if expected else [])


def test_path_wins_even_when_it_is_missing(tmp_path):
    fill(tmp_path, "set/ml-1m.zip")
    settings = settings_of("ml-1m") | {"path": str(tmp_path / "mine.dat")}
    assert locate("set", settings, tmp_path) == []
    assert not can_download(settings)
    assert "mine.dat does not exist" in why_missing("set", settings, tmp_path)
    fill(tmp_path, "mine.dat")
    assert locate("set", settings, tmp_path) == [tmp_path / "mine.dat"]


def test_yelp_needs_a_source_and_says_so(tmp_path):
    fill(tmp_path / "yelp", "a.txt b.txt")
    message = why_missing("yelp", {"kind": "yelp"}, tmp_path)
    for part in (str(tmp_path / "yelp"), "a.txt, b.txt", "on request", "data.yelp.source"):
        assert part in message
    assert not can_download({"kind": "yelp"})
    assert can_download({"kind": "yelp", "source": "somewhere"})
    assert can_download({"kind": "amazon"}) and can_download(settings_of("ml-25m"))


@pytest.fixture
def data_sets(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))

    def data_sets(kind, files, required=False):
        for name, content in files.items():
            fill(tmp_path / "set", name)
            (tmp_path / "set" / name).write_bytes(content)
        config = {"datasets": ["set"], "data": {"set": {"kind": kind}}, "require_data": required}
        return DataSets(config | {"data_dir": tmp_path}, "results", ["set"])

    return data_sets


def test_the_published_ratings_win_whatever_their_folder(data_sets, tmp_path, monkeypatch):
    files = {"YelpZip/metadata": b"<html>", "a/metadata": YELP.replace("7", "8").encode()}
    files["b/metadata.gz"] = gzip.compress(YELP.encode())
    assert data_sets("yelp", files).ratings("set").path == tmp_path / "set/a/metadata"
    published = tmp_path / "set/b/metadata.gz"
    monkeypatch.setitem(FINGERPRINTS, "yelp", identify(published, {}, "features")["fingerprint"])
    data = data_sets("yelp", files)
    assert data.ratings("set").path == published and not data.missing()


@pytest.mark.parametrize(
    ("kind", "content", "cause"),
    [
        ("movielens", b"<!DOCTYPE html>\n<p>Sign in</p>", "HTML"),
        ("movielens", b'{"error": "denied"}', "no user column"),
        ("amazon", b"PK\x03\x04 and no more", "cut short"),
        ("ratings", b"version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
        ("ratings", gzip.compress(YELP.encode())[:-9], "cut short"),
        ("ratings", b"", "is empty"),
    ],
    ids=range(6),
)
def test_what_a_failed_download_left_counts_as_missing(data_sets, kind, content, cause):
    data = data_sets(kind, {"ml-1m.zip": content})
    assert not data.at_hand("set") and not data.downloads
    assert "ml-1m.zip" in (said := data.what_is_missing()[0]) and cause in said
    with pytest.raises(LocudError, match=f"require_data is set.*{cause}"):
        data_sets(kind, {}, required=True).require()


def test_a_bad_row_in_ones_own_ratings_is_left_for_its_job_to_refuse(data_sets):
    assert data_sets("ratings", {"mine.csv": b"user,item,rating\na,b,good\n"}).at_hand("set")
