"""Every accepted form gives the same table, and every fault its file, line and cause."""

import bz2
import gzip
import io
import json
import lzma
import zipfile

import pytest

from locud import LocudError, read_ratings
from locud.data.read import archives, decoding

ROWS = [("007", "0012", 4.5), ("7", "Café", 3.0), ("NA", "null", 1.0), ("José", "0012", 5.0)]


def lines(template, header=None):
    body = [
        template.format(u=user, i=item, r=rating, c=str(rating).replace(".", ","), n=n)
        for n, (user, item, rating) in enumerate(ROWS)
    ]
    return "".join(f"{line}\n" for line in ([] if header is None else [header]) + body)


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


CSV = lines("{u},{i},{r}", "user,item,rating")
FORMS = {
    "csv": CSV,
    "tsv": lines("{u}\t{i}\t{r}", "User ID\tItem ID\tRating"),
    "bare csv": lines("{u},{i},{r}"),
    "bare tsv": lines("{u}\t{i}\t{r}\t881250949"),
    "colons": lines("{u}::{i}::{r}::978300760"),
    "spaces": lines("  {u}   {i} {r} "),
    "spaces with header": lines("{u} {i} {c}", "user item rating"),
    "aligned with tabs": lines("{u}\t\t{i}\t\t\t{r}"),
    "aligned under a header": lines("{u}\t\t{i}\t{r}", "user_id\titem_id\trating"),
    "numbered header": lines("{u},{i},{r}", "0,1,2"),
    "pipes": lines("{u}|{i}|{r}"),
    "decimal commas": lines("{u};{i};{c}", "user;item;rating"),
    "bare decimal commas": lines("{u};{i};{c}"),
    "quoted": lines('"{u}", "{i}", "{c}"', '"user", "item", "rating"'),
    "padded": lines(" {u} , {i} , {r} ", " USER_ID , Item-Id , Rating "),
    "reordered": lines("{r},9,{i},{u}", "overall,time,asin,reviewerID"),
    "index": lines("{n},{u},{i},{r}", ",userId,movieId,rating"),
    "index without a name": lines("{n} {u} {i} {r}", "user item rating"),
    "recbole": lines("{u}\t{i}\t{r}", "user_id:token\titem_id:token\trating:float"),
    "title": "User item ratings, 2024\nExported,,\n\n" + CSV,
    "separator hint": "sep=;\n" + lines("{u};{i};{c}", "user;item;rating"),
    "comments": "# Ratings of films\n% 2024\n" + lines("{u}\t{i}\t{r}"),
    "header as a comment": lines("{i} {u} {r}", "# item user rating"),
    "blank rows": "\n" + CSV.replace("\n", "\n\n,,\n  \n"),
    "trailing separators": lines("{u},{i},{r},", "user,item,rating"),
    "no last newline": CSV.rstrip(),
    "review text": lines('{u},"a;b;c, ""d""\n\te",{i},{r}', "user,text,item,rating"),
    "json": "".join(
        json.dumps({"stars": r, "user_id": 7 if u == "7" else u, "item": i}, ensure_ascii=False)
        + "\n\n"
        for u, i, r in ROWS
    ),
}
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
PACKINGS = [
    bytes,
    gzip.compress,
    lambda content: zipped({"x.txt": content, "__MACOSX/._x.txt": "", "README": ""}),
    lambda content: zipped({"ml/movies.dat": "1::x::y", "ml/ratings.dat": content}),
    bz2.compress,
    lambda content: lzma.compress(content, preset=0),
]


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "mine.dat"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_ratings(path, **options)

    return read


def rows(table):
    return list(table.itertuples(index=False, name=None))


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_table(read, form):
    for n, encoding in enumerate(ENCODINGS):
        for m, pack in enumerate(PACKINGS):
            newline = ["\n", "\r\n", "\r"][(n + m) % 3]
            table = read(pack(FORMS[form].replace("\n", newline).encode(encoding)))
            assert rows(table) == ROWS, (encoding, m, newline)
    assert table.dtypes.astype(str).to_dict() == {"user": "str", "item": "str", "rating": "float64"}


def test_columns_by_name_or_position(read):
    names = {"user": "wer", "item": "Was", "rating": "Note"}
    assert rows(read(lines("{c};{u};{i}", "Note;Wer;Was"), columns=names)) == ROWS
    assert rows(read(lines("{n},{i},{u},{r}"), columns={"user": 3, "item": 2, "rating": 4})) == ROWS
    both = lines("{u},{i},9,{r}", "user,item,rating,score")
    assert rows(read(both, columns={"rating": "score"})) == ROWS


def test_label_columns_follow_as_text(read):
    assert rows(read("bad,user,item,rating\nyes,a,b,1\n", labels="bad")) == [("a", "b", 1, "yes")]
    assert read("1\t2\t5.0\t-1\t2014-11-16\n").label.tolist() == ["-1"]
    as_csv = read('reviewerID,asin,helpful,overall\nA,01,"[1, 2]",5.0\n')
    as_json = read('{"reviewerID": "A", "asin": "01", "helpful": [1,2], "overall": 5}\n')
    assert rows(as_csv) == rows(as_json) == [("A", "01", 5, "[1, 2]")]


def test_rows_that_resemble_a_header_or_a_comment_are_kept(read):
    assert read("user,item,5\nb,c,4\n").user.tolist() == ["user", "b"]
    assert read("#1,a,5\n#2,a,4\n").user.tolist() == ["#1", "#2"]


def test_a_long_file_keeps_its_order_and_its_late_encoding(read, monkeypatch):
    monkeypatch.setattr(archives, "CHUNK", 1001)
    many = [(f"u{n % 70}", f"i{n % 90}", float(n % 5)) for n in range(2000)] + [("é", "i", 1.0)]
    text = "".join(f"{u},{i},{r}\n" for u, i, r in many)
    assert rows(read(text.encode("cp1252"))) == many
    with pytest.raises(LocudError, match="line 2002: the rating 'x'"):
        read(text + "a,b,x\n")


FAULTS = [
    ("user,item,time\na,b,1\n", "line 1: there is no rating column"),
    ("a,b\nc,d\n", "line 1: there is no rating column"),
    ('{"user": "a", "item": "b"}\n', "line 1: there is no rating column"),
    ("who,what,how\na,b,1\n", "line 1: .* no rating column among 'who'"),
    ("user,item,rating,score\na,b,1,2\n", "line 1: the rating column could be any of"),
    ("Title\n\n" + CSV + "\na,b,good\n", "line 9: the rating 'good' is not a number"),
    ('user,item,rating,text\na,b,1,"x\ny"\na,c,nan,z\n', "line 4: the rating 'nan'"),
    ("201 0 None 1 2011-06-08\n202 0 None -1 2011-08-30\n", "line 1: .* holds no numbers"),
    (CSV + "a,b,x\na,c,x\n", "line 6: the rating 'x'.* 2 lines"),
    ("a,b,1e999\na,c,1\n", "line 1: the rating '1e999'"),
    ("a\tb\t\t4\nc\td\t\t5\n", "line 1: the rating is empty"),
    ("user;item;rating\na;b;1,234\n", "line 2: .* decimals or thousands"),
    (CSV + ",b,1\n", "line 6: the user is empty"),
    (CSV + "a,b,3,5\n", "line 6: expected 3 fields, but found 4"),
    ("1::2::3::999\n1::3::3::999\n1::4::3", "line 3: expected 4 fields, but found 3"),
    (CSV + '"a,b,1\nc,d,2\n', "line 6: a quoted field is not closed"),
    (CSV + '"a\nc",d,2\n', "line 6: the user .* spans lines"),
    (CSV + CSV, "line 6: .* a header among the ratings"),
    (CSV + "Total,4,13.5\n", "line 6: .* totals"),
    (CSV + "Total,,13.5\n", "line 6: .* row of totals"),
    ("Ratings of 2024,,\na,b,1\nc,d,2\n", "line 1: .* If it is a title"),
    ("a,b,1\n" + CSV, "line 1: .* the header is below it"),
    (lines("{n},1{n},2{n},{r}"), "line 1: the first column may be an index"),
    ("1,2,978300760,5\n", "line 1: the third column looks like a time"),
    ('{"user": 1, "item": 2, "rating": 3}\n{"user": 1, "it', "line 2: expected one JSON object"),
    ('{"user": 1, "item": 2, "rating": 3}\n{"user": 1, "item": 3}', "line 2: the rating is empty"),
    ('[{"user": 1, "item": 2, "rating": 3}]', "JSON array"),
    ("\n<!DOCTYPE html>\n<p>404, not, found</p>", "line 2: this is an HTML"),
    ("version https://git-lfs.github.com/spec/v1\n", "Git LFS pointer"),
    (CSV.encode() + b"Jos\xe9,b,1\n", "line 6: this is not UTF-8"),
    (b"a,b,1\n\x81,b,1\n", "line 2: this is not UTF-8 or Windows-1252"),
    (CSV.encode("utf-16")[:-1], "line 5: this is not UTF-16"),
    (b"a,b,1\na\0,b,1\n", "line 2: this is binary"),
    ("", "is empty"),
    ("user,item,rating\n", "no ratings"),
    (gzip.compress(CSV.encode(), mtime=0)[:-9], "cut short"),
    (zipped({"a.csv": CSV})[:-30], "cut short"),
    (zipped({"a.csv": CSV, "b.csv": CSV}), r"2 files \('a.csv', 'b.csv'\)"),
    (bz2.compress(CSV.encode())[:-9], "cut short"),
    (bz2.compress(CSV.encode())[:20] + bytes(60), "damaged"),
    (lzma.compress(CSV.encode())[:-9], "cut short"),
    (gzip.compress(lzma.compress(CSV.encode()), mtime=0), "archive inside an archive"),
    (CSV + "a,9.78044E+12,4\n", "line 6: the item .* rounded by a spreadsheet"),
    (zipped({"[Content_Types].xml": ""}), "workbook"),
]


@pytest.mark.parametrize(("content", "cause"), FAULTS, ids=[cause for _, cause in FAULTS])
def test_a_fault_is_named(read, content, cause):
    with pytest.raises(LocudError, match=rf"mine\.dat.*{cause}"):
        read(content)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"columns": {"usr": "a"}}, "Did you mean 'user'"),
        ({"columns": {"user": 0}}, "position from 1"),
        ({"columns": {"rating": 9}}, "column 9 of 3"),
        ({"columns": {"user": 2}}, "both the user and the item"),
        ({"labels": "bad"}, "no label column named 'bad'"),
    ],
)
def test_wrong_options_are_named(read, options, cause):
    with pytest.raises(LocudError, match=cause):
        read(CSV, **options)


def test_a_missing_file_or_a_folder_is_named(tmp_path):
    with pytest.raises(LocudError, match=r"absent\.csv: No such file"):
        read_ratings(tmp_path / "absent.csv")
    with pytest.raises(LocudError, match="is a folder"):
        read_ratings(tmp_path)


@pytest.mark.parametrize("pack", [*PACKINGS[:3], *PACKINGS[4:]])
def test_the_size_limit_counts_unpacked_bytes(read, monkeypatch, pack):
    monkeypatch.setattr(archives, "SIZE_LIMIT", 6000)
    assert len(read(pack(b"a,b,1\n" * 1000))) == 1000
    with pytest.raises(LocudError, match="more than the limit"):
        read(pack(b"a,b,1\n" * 1001))


def test_an_endless_line_is_refused(read):
    with pytest.raises(LocudError, match="line is longer than"):
        read(gzip.compress(b"a" * 2 * decoding.CHUNK))
