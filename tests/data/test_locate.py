"""Which file a data set uses, and what is said when it has none."""

import pytest

from locud.data.download.sources import can_download, locate, why_missing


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
        ("yelp", "renamed.tsv README.md .DS_Store", "renamed.tsv"),
        ("ratings", "mine.csv", "mine.csv"),
        ("ratings", "a.csv b.csv", None),
        ("ratings", "", None),
    ],
)
def test_the_file_in_the_folder(tmp_path, form, present, expected):
    fill(tmp_path / "set", present)
    assert locate("set", settings_of(form), tmp_path) == (expected and tmp_path / "set" / expected)


def test_path_wins_even_when_it_is_missing(tmp_path):
    fill(tmp_path, "set/ml-1m.zip")
    settings = settings_of("ml-1m") | {"path": str(tmp_path / "mine.dat")}
    assert locate("set", settings, tmp_path) is None
    assert not can_download(settings)
    assert "mine.dat does not exist" in why_missing("set", settings, tmp_path)
    fill(tmp_path, "mine.dat")
    assert locate("set", settings, tmp_path) == tmp_path / "mine.dat"


def test_yelp_needs_a_source_and_says_so(tmp_path):
    fill(tmp_path / "yelp", "a.txt b.txt")
    message = why_missing("yelp", {"kind": "yelp"}, tmp_path)
    for part in (str(tmp_path / "yelp"), "a.txt, b.txt", "on request", "data.yelp.source"):
        assert part in message
    assert not can_download({"kind": "yelp"})
    assert can_download({"kind": "yelp", "source": "somewhere"})
    assert can_download({"kind": "amazon"}) and can_download(settings_of("ml-25m"))
