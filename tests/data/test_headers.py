"""A header never becomes a rating, and a rating is never dropped as a header."""

import re
from pathlib import Path

import pandas as pd
import pytest
import yaml

from locud import LocudError, read_ratings

INPUTS = Path(__file__).parent / "inputs"
ITEM_FIRST = "701 1 4\n702 1 2\n703 2 5\n"
ROWS = ["1 701 4", "1 702 2", "2 703 5"]
CLICKS = ["1 701 1", "1 702 1", "2 703 1"]
SWAPPED = {"user": 2, "item": 1}


def offered(refusal):
    return yaml.safe_load(re.search(r"`(columns: .*?)`", str(refusal.value))[1])


def test_the_sample_files():
    assert read_ratings(INPUTS / "comment-header.txt").user.tolist() == ["1", "1", "2", "2"]
    table = read_ratings(INPUTS / "short-header.csv", implicit=True, labels="state_label")
    assert table.label.tolist() == ["0", "1", "0"]
    with pytest.raises(LocudError, match="line 4: this looks like a header"):
        read_ratings(INPUTS / "repeated-header-implicit.csv", implicit=True)
    foreign = INPUTS / "foreign-header-implicit.csv"
    for columns in (None, SWAPPED):
        with pytest.raises(LocudError, match="line 1: this may be a header"):
            read_ratings(foreign, implicit=True, columns=columns)
    for options in (
        {"columns": SWAPPED, "header": True},
        {"columns": {"user": "Kunde", "item": "Artikel"}},
    ):
        users = read_ratings(foreign, implicit=True, **options).user
        assert users.tolist() == ["anke", "anke", "bodo"]


@pytest.mark.parametrize("separator", [" ", "\t", ",", ", ", ";", "::"])
@pytest.mark.parametrize(
    "comment",
    [
        "# item,user,rating",
        "# item user rating",
        "#item\tuser\trating",
        "#\titem_id | user_id | stars",
        "% item; user; rating",
        "## Columns: item, user, rating",
        "// MovieID::UserID::Rating",
        '-- "item" "user" "rating"',
        "# Shop, 2024\n# item user rating\n#\n# 3 rows\n",
    ],
)
def test_a_header_in_a_comment_is_used(rows_in, comment, separator):
    lines = f"{comment}\n{ITEM_FIRST.replace(' ', separator)}"
    assert rows_in(lines) == ROWS
    assert rows_in(lines, implicit=True) == CLICKS


@pytest.mark.parametrize(
    "comment",
    [
        "# Each line has an item, a user and a rating.",
        "# <item> <user> <rating> <time>",
        "# Artikel Kunde Note",
        "#artículo;cliente;nota",
        "% 商品,用户,评分",
        "# item kunde rating",
        "# column 1: item\n# column 2: user\n# column 3: rating",
        "# ArtikelNr kunde Note",
        "# Spalten: Artikel, Kunde",
    ],
)
def test_a_comment_that_may_name_the_columns_is_not_ignored(rows_in, comment):
    try:
        found = rows_in(lines := f"{comment}\n{ITEM_FIRST}")
    except LocudError as refusal:
        assert re.search(r"line 1: .*`columns: \{user", str(refusal))
        found = rows_in(lines, columns=SWAPPED)
    assert found == ROWS


@pytest.mark.parametrize(
    "comment",
    [
        "# Ratings of films",
        "# exported 2024-01-02",
        "# Ratings by user and item",
        "#---",
        "% 3 2 3",
    ],
)
def test_other_comments_are_skipped(rows_in, comment):
    assert rows_in(f"{comment}\n1 701 4\n1 702 2\n2 703 5\n") == ROWS


def test_ids_may_start_like_comments(rows_in):
    assert len(rows_in("#tea,ann\n#tea,bob\n#jam,ann\n", implicit=True)) == 3
    with pytest.raises(LocudError, match="`header: false`"):
        rows_in(lines := "#tea,ann\njam,ann\njam,bob\n", implicit=True)
    assert len(rows_in(lines, implicit=True, header=False)) == 3
    assert rows_in("#,item,user,rating\n0,701,1,4\n") == ROWS[:1]
    assert len(rows_in("user,item\nann,# 1 Hits\nann,Low\n", implicit=True)) == 2


@pytest.mark.parametrize("body", ["kessel;anke\nkelle;anke\nsieb;bodo\n", "7;1\n8;1\n9;2\n"])
@pytest.mark.parametrize(
    "header",
    ["tuote;asiakas", "Товар;Клиент", "商品;用户", "V1;V2", "Spalte 1;Spalte 2", "_c0;_c1"],
)
def test_an_unknown_header_is_no_click(rows_in, header, body):
    for copies in (1, 2):
        with pytest.raises(LocudError, match=r"line 1: .*header"):
            rows_in(f"{header}\n{body}" * copies, implicit=True)
    assert len(rows_in(f"{header}\n{body}", implicit=True, columns=SWAPPED, header=True)) == 3
    with pytest.raises(LocudError, match="row 1: this may be a header"):
        lines = f"{header}\n{body}".splitlines()
        read_ratings(pd.DataFrame([line.split(";") for line in lines]), implicit=True)


def test_a_header_with_a_year_is_no_click(rows_in):
    with pytest.raises(LocudError, match="line 1: this may be a header"):
        rows_in("Kunden 2020;Artikel 2020\n1;7\n2;8\n", implicit=True)


@pytest.mark.parametrize(
    "lines",
    ["ann,tea\nann,jam\nbob,fig\n", "u1,i1\nu2,i2\nu3,i3\n", "A1X9,B07Q\nA2Y8,B08R\nA3Z7,B09S\n"],
)
def test_a_first_click_is_no_header(rows_in, lines):
    assert len(rows_in(lines, implicit=True)) == 3


def test_the_header_setting_settles_a_doubt(rows_in):
    assert len(rows_in("ann,tea\nbob,jam\n", implicit=True, header=False)) == 2
    assert [len(rows_in("0,1,2\n5,6,3\n", header=has)) for has in (True, False)] == [1, 2]


@pytest.mark.parametrize("far", [2, 400])
@pytest.mark.parametrize(
    ("header", "stray"),
    [
        ("user_id,item_id\n", "user_id,item_id"),
        ("user_id,item_id\n", '\ufeff"User ID","Item ID"'),
        ("user_id,item_id\n", "movie,customer"),
        ("user_id,item_id\n", "Kunde,Artikel"),
        ("user_id,item_id\n", "#user_id,item_id"),
        ("user_id,item_id\n", "# part 2, March"),
        ("user_id,item_id\n", "---,---"),
        ("user_id,item_id\n", "V1,V2"),
        ("", "Kunde,Artikel"),
    ],
)
def test_a_header_among_clicks_is_refused(rows_in, header, stray, far):
    clicks = "".join(f"{n},{700 + n}\n" for n in range(far))
    with pytest.raises(LocudError, match=rf"line {far + 1 + bool(header)}: this looks like a"):
        rows_in(f"{header}{clicks}{stray}\n3,701\n", implicit=True)


def test_users_who_count_up_under_a_short_header_are_no_index(rows_in):
    assert rows_in("user item rating\n1 7 4 978300760\n2 8 3 978300761\n") == ["1 7 4", "2 8 3"]


def test_an_index_is_still_one_before_large_ids_and_counts(rows_in):
    lines = "user item rating\n0 76561197960 7 4000\n1 76561197961 8 3\n"
    assert rows_in(lines) == ["76561197960 7 4000", "76561197961 8 3"]


def test_a_header_among_words_is_known_by_its_names(rows_in):
    names = {"user": "Wer", "item": "Was"}
    with pytest.raises(LocudError, match="line 3: this looks like a header"):
        rows_in("Wer;Was\nanke;sieb\n" * 2, implicit=True, columns=names)
    assert len(rows_in("user,item\n1,7\n2,8\n3,9\nguest,7\nguest,home\n", implicit=True)) == 5


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("user,item,rating", "{u},{i},{r},978300760"),
        ("user\titem\trating", "{u}\t{i}\t{r}\t7\tgood"),
        ("user,item,rating,features", "{u},{i},{r},0,0.5,-0.25"),
        ("#user;item;rating", "{u};{i};{r};2020-11-05"),
    ],
)
def test_a_short_header_names_the_first_columns(rows_in, header, row):
    lines = [row.format(u=u, i=i, r=r) for u, i, r in map(str.split, ROWS)]
    assert rows_in("\n".join([header, *lines])) == ROWS


@pytest.mark.parametrize(
    ("lines", "implicit", "doubt"),
    [
        ("user,item,rating\n1,7,3,5\n1,8,4,0\n", False, "decimal comma"),
        ("user,item,rating,time\n1,7,3,5,9783\n1,8,4,0,9784\n", False, "decimal comma"),
        ('"user" "item" "rating"\n"17" 1 7 4\n"3" 1 8 2\n', False, "may be an index"),
        ("user item\n0 1 7\n0 2 8\n", True, "may be an index"),
        ("user,item\nLee,Al,2020-11-05\nLee,Bo,2020-11-06\n", True, "may have been split"),
    ],
)
def test_a_short_header_is_refused_if_the_fields_may_be_shifted(rows_in, lines, implicit, doubt):
    with pytest.raises(LocudError, match=f"line 1: the header has .*{doubt}") as refusal:
        rows_in(lines, implicit=implicit)
    assert len(rows_in(lines, implicit=implicit, **offered(refusal))) == 2


@pytest.mark.parametrize(
    "source",
    [
        (INPUTS / "clicks-0-1.csv").read_text(),
        "user,item,time,Is Clicked\n1,7,0,false\n1,8,1,TRUE\n2,7,2,false\n",
        "user,item,spam,bought\n1,7,0,no\n1,8,0,yes\n2,7,1,no\n",
        ",user,item,plays\n0,1,7,0\n1,1,8,12\n2,2,7,0\n",
        "user,item,vote\n1,7,-1\n1,8,1\n2,7,-1\n",
        "".join(f'{{"user": 1, "item": 7, "hit": {hit}}}\n' for hit in ("false", "true", "false")),
        pd.DataFrame({"user": 1, "item": [7, 8, 9], "label": [False, True, False]}),
    ],
    ids=range(7),
)
def test_rows_without_a_click_are_not_advised_to_count(tmp_path, source):
    if isinstance(source, str):
        (path := tmp_path / "mine").write_text(source)
        source = path
    with pytest.raises(LocudError, match="with `threshold: 0`") as refusal:
        read_ratings(source)
    assert "implicit" not in str(refusal.value)
    columns = yaml.safe_load(re.findall(r"`(columns: .*?)`", str(refusal.value))[-1])
    assert (read_ratings(source, **columns).rating > 0).tolist() == [False, True, False]
