"""Invented ratings in the forms of public data sets: each is read rightly, or refused by cause."""

import pickle
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from locud import LocudError, read_ratings
from locud.data.read.identity import fingerprint
from locud.data.read.ratings import read_data_set

INPUTS = Path(__file__).parent / "inputs"
FIRST_THREE = {"user": 1, "item": 2, "rating": 3}
RANDOM = np.random.default_rng(5000)
RATINGS = RANDOM.integers([1, 101, 1], [40, 160, 6], (300, 3)).tolist()


def text(template, header=""):
    """`g` is the item's genre, `h` another column on the ratings' scale, and `t` a time."""
    rows = (
        template.format(
            u=u, i=i, r=r, n=n, g=1 + i % 7, h=n * n % 5, f=n % 2, t=1_400_000_000 + 9000 * n
        )
        for n, (u, i, r) in enumerate(RATINGS)
    )
    return header + "".join(f"{row}\n" for row in rows)


@pytest.fixture
def write(tmp_path):
    def write(content):
        (path := tmp_path / "mine").write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        return path

    return write


def rows(table):
    return list(table.iloc[:, :3].itertuples(index=False, name=None))


def numbers(table):
    """The rows without the letters that a form puts around its ids."""
    return [
        [float(re.sub(r"^[A-Za-z]+", "", u)), float(i.strip("Bti")), r] for u, i, r in rows(table)
    ]


READ = {
    "u.data": text("{u}\t{i}\t{r}\t{t}"),
    "MovieTweetings": text("{u}::{i:07}::{r}::{t}"),
    "FilmTrust": text("{u} {i} {r}.0"),
    "Amazon 2014": text("A{u:012},B{i:09},{r}.0,{t}"),
    "YelpZip": text("{u}\t{i}\t{r}.0\t-1\t2014-11-16"),
    "KONECT": text("{u} {i} {r} {t}", "% bip weighted\n% 300 39 59\n"),
    "Bitcoin OTC": text("{u},{i},{r},{t}.72836"),
    "with a flag": text("{u},{i},{r},{f}"),
    "with a genre": text("{u},{i},{r},{g}"),
    "with a review's id and text": text('{u},{i},{r},9{n:04},"good, or not"'),
    "pandas' numbered header": text("{u},{i},{r},{t}", "0,1,2,3\n"),
    "MatrixMarket": text(
        "{u} {i} {r}", "%%MatrixMarket matrix coordinate integer general\n39 159 300\n"
    ),
    "Anime": text("{u},{i},{r}", "user_id,anime_id,rating\n"),
    "Goodbooks": text("{i},{u},{r}", "book_id,user_id,rating\n"),
    "Food.com": text("{u},{i},2003-02-17,{r},Good", "user_id,recipe_id,date,rating,review\n"),
    "Amazon 2023": text(
        '{{"rating": {r}, "asin": "B{i}", "parent_asin": "B0", "user_id": "A{u}"}}'
    ),
    "HetRec": text("{u}\t{i}\t{r}\t29\t10", "userID\tmovieID\trating\tdate_day\tdate_month\n"),
    "an index and an empty column": text("{n}\t{u}\t{i}\t{r}\t", "\tuser\titem\trating\tnote\n"),
}


@pytest.mark.parametrize("form", READ)
def test_a_clear_form_is_read(write, form):
    assert numbers(read_ratings(write(READ[form]))) == RATINGS


MENDED = {
    "Amazon 2018": text("B{i:09},A{u:012},{r}.0,{t}"),
    "Amazon 2018's books": text("{i:010},A{u:012},{r}.0,{t}"),
    "IMDb, titles first": text("tt{i:07},ur{u},{r}"),
    "CiaoDVD": text("{u},{i},{g},9{n:03},{r},2011-03-01"),
    "Ciao from MATLAB": text("  {u:.7e}  {i:.7e}  {g:.7e}  {r:.7e}  {h:.7e}  {t:.7e}"),
    "a weekday third": text("{u},{i},{h},{r}"),
    "a time third": text("{u},{i},{t},{r}"),
    "a date third": text("{u},{i},2011-03-01,{r}"),
    "Steam": text("{u},{i},play,{r}.0,0"),
    "an index": text("{n},{u},{i},{r}"),
    "an index and a numbered header": text("{u}{n},{u},{i},{r}", ",0,1,2\n"),
    "an unknown header": text("{u},{i},{r}", "V1,V2,V3\n"),
}


@pytest.mark.parametrize("form", MENDED)
def test_a_doubtful_form_is_refused_with_the_line_that_mends_it(write, form):
    with pytest.raises(LocudError, match=r"mine, line 1: ") as refusal:
        read_ratings(path := write(MENDED[form]))
    setting = yaml.safe_load(re.search(r"`(columns: .*?)`", str(refusal.value))[1])
    assert numbers(read_ratings(path, **setting)) == RATINGS


REFUSED = [
    (text("{u}\t2010-10-19T23:55:27Z\t30.{i}\t-97.{i}\t{i}"), "column 2 holds dates"),
    (text("{u},{r}.5,{i}"), "column 2 holds fractions"),
    (text("{u},{r},{i}"), "an id or a count, not a rating"),
    (text("{u},{t},{r}"), "second column looks like times"),
    (text("{u},{i},{g},{f}"), "like a genre"),
    (text("{i}\t{u}\t{r}\t0\t2001/01/10\t{t}\t1\t25{n:03}"), "there are 8 columns"),
    (text("{h} 0 0 {r} 0 {f} 0 {g}"), "a matrix"),
    (text("u{n},{r},,{h},,,{f},{g}", "user,a,b,c,d,e,f,g\n"), "a matrix"),
    (text("u{n},{r},,{h},,,{f},{g}", "userId,1,2,3,4,5,6,7\n"), "a matrix"),
    (text("{u} {i} {r}", "39 159 300\n"), "line 1: .* numbers of users, items and ratings"),
    (text("{u},{i},{r}", "0,1,2\n"), "line 1: .* column numbers that pandas writes"),
    (text("{u}\t{i}\t{t}", "userID\tartistID\tweight\n"), "no rating column among.*implicit"),
    (text("{u} {i}"), "no rating column.*implicit: true"),
    (READ["MatrixMarket"].rsplit("\n", 2)[0], "declares 300 ratings, but holds 299"),
    (READ["MatrixMarket"].replace("general", "symmetric"), "only general coordinate"),
    ("0 11 12 13\n1 14 15\n2 11 13 15 17 19\n3 12 14 16 18\n", "lists of items"),
    ("0|2\n507\t90\t5106\t10:39:00\n137\t90\t5106\t10:39:00\n", "KDD Cup"),
    ("product/productId: B1\nreview/userId: A1\nreview/score: 5.0\n", "SNAP"),
    ("{u'username': u'a', u'product_id': u'1'}\n", "Python dictionaries"),
    (pickle.dumps(RATINGS), "pickle"),
    ("".join(f"{n % 9},{1 + n % 5},{n // 5}\n" for n in range(3000)), "an id or a count"),
    ("".join(f"{n // 200},{n},{1 + n % 5}\n" for n in range(10_000)), "like items and users"),
]


@pytest.mark.parametrize(("content", "cause"), REFUSED, ids=[cause for _, cause in REFUSED])
def test_a_form_that_would_be_misread_is_refused(write, content, cause):
    with pytest.raises(LocudError, match=cause):
        read_ratings(write(content))


@pytest.mark.parametrize(
    ("name", "options", "first", "ratings"),
    [
        ("item-first.csv", {"columns": {"user": 2, "item": 1}}, "A1INVENTED0001", [5, 2, 4, 3, 5]),
        ("genre-third.txt", {"columns": {"rating": 5}}, "41", [5, 2, 4, 5, 1]),
        ("size-line.mtx", {}, "1", [4, 2, 5, 1, 4]),
        ("numbered-header.csv", {"columns": {"user": 2, "item": 3, "rating": 4}}, "41", [4, 2, 5]),
        ("matlab-exponent.txt", {}, "4.1000000e+001", [5, 2, 4]),
        ("parent-asin.csv", {}, "AEINVENTED01", [5, 2]),
        ("implicit.csv", {"implicit": True}, "u1", [1, 1, 1]),
        ("positions-with-header.csv", {"columns": FIRST_THREE}, "41", [4, -2, 6]),
        ("double-tabs.dat", {}, "41", [0.25, -3.5, 6.125]),
        ("double-tabs.dat", {"columns": FIRST_THREE}, "41", [0.25, -3.5, 6.125]),
        (
            "double-tabs.dat",
            {"columns": {"user": 1, "item": 3, "rating": 5}},
            "41",
            [0.25, -3.5, 6.125],
        ),
    ],
)
def test_a_sample_file_is_read(name, options, first, ratings):
    table = read_ratings(INPUTS / name, **options)
    assert (table.user[0], table.rating.tolist()) == (first, ratings)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("item-first.csv", "{user: 2, item: 1, rating: 3}.*first row is 'B0000TEST1', 'A1INV"),
        ("genre-third.txt", "{user: 1, item: 2, rating: 5}.*first row is '41', '7', '12'"),
        ("wide-matrix.csv", "a matrix"),
        ("implicit.csv", "`implicit: true`"),
        ("netflix-blocks.txt", "Netflix"),
        ("librec.arff", "ARFF"),
        ("ratings.mat", "MATLAB"),
    ],
)
def test_a_sample_file_is_refused(name, cause):
    with pytest.raises(LocudError, match=cause):
        read_ratings(INPUTS / name)


def test_a_first_rating_is_not_taken_for_a_header(write):
    assert len(read_ratings(write("0,1,2\n0,4,5\n1,1,3\n"))) == 3
    for first in ("ann,tea,n/a", "bob,tea,good", "ann,tea,5 stars"):
        with pytest.raises(LocudError, match=r"line 1: the rating .* is not a number"):
            read_ratings(write(f"{first}\nbob,jam,4\n"), columns=FIRST_THREE)


def test_book_crossing_has_backslashes_and_zeros(write):
    path = write('"User-ID";"ISBN";"Book-Rating"\n"1";"01\\"";"7"\n"2";"02";"0"\n"3";"\\\\";"9"\n')
    assert rows(read_ratings(path, unrated=0)) == [("1", '01"', 7), ("3", "\\", 9)]


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (text("{u} {i}"), {}),
        (text("{u},{i},{t}"), {}),
        (text("{u}\t{i}\t{t}", "userID\tartistID\tweight\n"), {}),
        (text("{u},{i},{r}", "user,item,rating\n") + "1,2,0\n", {"unrated": 0}),
        (text("{u},{i}", "from,to\n"), {"columns": {"user": 1, "item": 2}}),
        (text("{u} {i}", "%%MatrixMarket matrix coordinate pattern general\n39 159 300\n"), {}),
    ],
    ids=["pairs", "clicks", "Last.fm", "unrated", "unknown header", "MatrixMarket"],
)
def test_implicit_rows_count_as_ones(write, content, options):
    table = read_ratings(write(content), implicit=True, **options)
    assert numbers(table) == [[u, i, 1] for u, i, _ in RATINGS]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"unrated": "0"}, "unrated must be a finite number"),
        ({"unrated": 4}, "every rating is 4"),
        ({"implicit": "no"}, "implicit must be true or false"),
    ],
)
def test_wrong_settings_are_named(write, options, cause):
    with pytest.raises(LocudError, match=cause):
        read_ratings(write("a,b,4\n"), **options)


def test_the_fingerprint_follows_the_ratings_alone(write):
    def of(content, **options):
        return fingerprint(read_data_set(write(content), options))

    lines = text("{u},{i},{r}").splitlines(keepends=True)
    same = {of(READ[form]) for form in ("u.data", "FilmTrust", "Goodbooks", "MatrixMarket")}
    same |= {of("".join(reversed(lines))), of("".join(lines) + "x,y,0\n", unrated=0)}
    assert len(same) == 1
    others = ["a,b,1\nc,d,2", "a,b,2\nc,d,1", "a,d,1\nc,b,2", "a,b,1\nc,e,2", "a,b,1\nc,d,2\nc,d,2"]
    assert len(set(map(of, others))) == len(others)


def test_times_come_only_when_asked_for(write):
    def times(content):
        assert "time" not in read_data_set(write(content), {}).columns
        return read_data_set(write(content), {}, time=True).times().tolist()

    assert times("1\t2\t5.0\t-1\t1970-01-03\n2\t2\t5.0\t1\t1970-01-02\n") == [172_800, 86_400]
    assert times("1::2::5::978300760\n") == [978_300_760]
    assert times("user,item,stars,reviewTime,unixReviewTime\na,b,5,02 28 2014,7\n") == [7]
    with pytest.raises(LocudError, match="line 2: the date '01/02/2014'"):
        times("user,item,stars,date\na,b,5,01/02/2014\n")
    with pytest.raises(LocudError, match="no column of dates"):
        times("a,b,5\n")


def test_a_catalogues_average_is_not_taken_for_the_rating(write):
    path = write(text("{i},8.{g}1,{u},{r}", "anime_id,rating,user_id,user_rating\n"))
    with pytest.raises(LocudError, match="like the item's average"):
        read_ratings(path)
    assert numbers(read_ratings(path, columns={"rating": "user_rating"})) == RATINGS
    assert read_ratings(path, columns={"rating": "rating"})["rating"].min() == 8.11
    assert len(read_ratings(write(text("{u},{i},{r}.25", "user,item,rating\n")))) == 300


@pytest.mark.parametrize("as_frame", [False, True])
def test_the_size_line_of_an_excerpt_is_no_rating(write, as_frame):
    path = write(text("{u},{i},{r}", "943,1682,100000\n"))
    with pytest.raises(LocudError, match="1: this looks like the numbers of users"):
        read_ratings(pd.read_csv(path, header=None) if as_frame else path)


def test_a_frame_without_names_is_checked_whole_like_a_file():
    movies_first = pd.DataFrame([(row % 55, row, 3) for row in range(12_000)])
    with pytest.raises(LocudError, match="like items and users"):
        read_ratings(movies_first)
    assert len(read_ratings(movies_first, columns={"user": 2, "item": 1})) == 12_000


def test_an_id_with_half_a_character_is_refused(write):
    with pytest.raises(LocudError, match=r"line 1: the user .* half a character"):
        read_ratings(write('{"user": "\\ud83d", "item": 1, "rating": 4}\n'))
