"""A stray quote loses no row, and a real one still holds its text together."""

from pathlib import Path

import pytest

from locud import LocudError, read_ratings

INPUTS = Path(__file__).parent / "inputs"
ROWS = ["u1 kettle 5", "u2 kettle 1", "u3 ladle 2", "u1 ladle 4", "u5 sieve 3"]
FORMS = {
    "tabs": ("user\titem\trating\treview\n", "{u}\t{i}\t{r}\t{t}\n"),
    "commas": ("user,item,rating,review\n", "{u},{i},{r},{t}\n"),
    "padded": ("user, item, rating, review\n", "{u}, {i}, {r}, {t}\n"),
    "text between": ("user;review;item;rating\n", "{u};{t};{i};{r}\n"),
    "text first": ("review|user|item|rating\n", "{t}|{u}|{i}|{r}\n"),
    "no header": ("", "{u}::{i}::{r}::{t}\n"),
}
SWALLOWING = [["a", '"b', "c", 'd 12"', "e"], ['"a', 'b"', "c", "d", "e"], ['"', "", "", "", '"']]
BREAKING = [['"Quiet" and fast', "b", "c", "d", "e"], ['"a', "b", "c", "d", "e"], ['"a'] * 5]


def text(form, reviews):
    header, row = FORMS[form]
    cells = ([*line.split(), review] for line, review in zip(ROWS, reviews, strict=True))
    return header + "".join(row.format(u=u, i=i, r=r, t=t) for u, i, r, t in cells)


@pytest.mark.parametrize("implicit", [False, True])
@pytest.mark.parametrize("form", FORMS)
def test_stray_quotes_lose_no_row(rows_in, form, implicit):
    expected = [row[:-1] + "1" for row in ROWS] if implicit else ROWS
    for reviews in SWALLOWING:
        with pytest.raises(LocudError, match=r"look like ratings of their own.*`quotes: false`"):
            rows_in(text(form, reviews), implicit=implicit)
        assert rows_in(text(form, reviews), implicit=implicit, quotes=False) == expected
    for reviews in BREAKING:
        assert rows_in(text(form, reviews), implicit=implicit) == expected


def test_the_sample_files():
    assert read_ratings(INPUTS / "bare-quotes-refused.tsv").user.tolist() == ["u1", "u2"]
    with pytest.raises(LocudError, match="line 3: a quote opens here and closes on line 5"):
        read_ratings(INPUTS / "bare-quotes-swallow.tsv")
    assert len(read_ratings(INPUTS / "bare-quotes-swallow.tsv", quotes=False)) == 5


@pytest.mark.parametrize("implicit", [False, True])
@pytest.mark.parametrize(
    "review", ['"one\ntwo"', '"Pros:\nsmall, light, 5, cheap"', '"a, b\n\nc, d, e, f\ng"', '"\n"']
)
def test_a_review_of_several_lines_is_one_row(rows_in, review, implicit):
    assert len(rows_in(text("commas", [review] * 5), implicit=implicit)) == 5


def test_stray_quotes_are_found_among_real_ones_and_far_down(rows_in):
    start = "user,item,rating,review\n" + 'u0,i0,3,"fine, really"\n' * 500
    stray = 'u1,i1,5,"Quiet\nu2,i2,4,is 12"\n'
    with pytest.raises(LocudError, match=r"line 502: .* `quotes: true`"):
        rows_in(start + stray)
    assert len(rows_in(start + stray, quotes=True)) == 501
    with pytest.raises(LocudError, match="line 502: a quoted field is not closed"):
        rows_in(start + 'u1,i1,5,"Quiet\n')


def test_two_stray_quotes_on_one_line(rows_in):
    lines = 'user\ttitle\titem\ttext\trating\na\tx\tb\ty\t4\nc\t"x\td\t12"\t2\n'
    assert rows_in(lines) == ["a b 4", "c d 2"]


def test_a_quote_in_an_id_needs_the_setting(rows_in):
    lines = 'user\titem\trating\na\t"Cats" live\t4\n'
    with pytest.raises(LocudError, match=r"line 2: .* `quotes: false`"):
        rows_in(lines)
    assert rows_in(lines, quotes=False) == ['a "Cats" live 4']
    with pytest.raises(LocudError, match="quotes must be true or false"):
        rows_in(lines, quotes="off")
