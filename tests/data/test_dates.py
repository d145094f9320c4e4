"""A log is ordered by its dates however they are spelled, or says why it cannot be."""

from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path

import numpy as np
import pytest

from locud import LocudError
from locud.data.read.ratings import read_data_set

INPUTS = Path(__file__).parent / "inputs"
WHEN = [
    datetime(*parts, tzinfo=UTC)
    for parts in [
        (2020, 11, 5, 16, 13),
        (2021, 2, 26, 0, 1),
        (1999, 10, 25, 7, 10),
        (2020, 6, 2, 12),
    ]
]
DAYS = [
    *("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y%m%d", "%Y年%m月%d日", "%Y. %m. %d."),
    *("%d.%m.%Y", "%d/%m/%Y", "%d-%m-%Y", "%m/%d/%Y", "%m %d, %Y", "%d%m%Y", "%m%d%Y", "%d%m%Y.0"),
    *("%d %b %Y", "%B %d, %Y", "%d-%b-%y", "%A, %d %B %Y", "%d%b%Y", "%d/%m/%y", "%m/%d/%y"),
    *("%d%m%y", "%y%m%d", "%y-%m-%d"),
]
MOMENTS = [
    *("%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%d %H:%M:%S.%f UTC", "%Y/%m/%d %H:%M", "%Y%m%dT%H%M%S"),
    *("%Y%m%d%H%M%S", "%d%m%Y%H%M", "%d%m%Y %H:%M", "%d.%m.%Y, %H:%M Uhr", "%d.%m.%Y %H.%M.%S"),
    *("%m/%d/%Y %I:%M:%S %p", "%m/%d/%Y %I:%M%p", "%b %d, %Y at %I:%M %p", "%Y-%m-%d_%H:%M"),
    *("%a %b %d %H:%M:%S %Y", "%a, %d %b %Y %H:%M:%S GMT", "%d/%b/%Y:%H:%M:%S +0000"),
]
ZONED = [
    *("%Y-%m-%dT%H:%M:%S%z", "%Y-%m-%d %H:%M:%S %z", "%a %b %d %H:%M:%S %z %Y"),
    *("%a %b %d %Y %H:%M:%S GMT%z (Pacific Standard Time)", "%m/%d/%Y %I:%M %p PST"),
]


@pytest.fixture
def times(tmp_path):
    def times(texts, header="user\titem\trating\tdate\n", **settings):
        rows = "".join(f"u\ti\t5\t{text}\n" for text in texts)
        (path := tmp_path / "mine").write_text(header + rows, encoding="utf-8")
        return read_data_set(path, settings, time=True).times().tolist()

    return times


@pytest.mark.parametrize("form", DAYS + MOMENTS + ZONED)
def test_common_spellings_give_the_same_times(times, form):
    zone = timezone(timedelta(hours=-8)) if form in ZONED else UTC
    texts = [when.astimezone(zone).strftime(form) for when in WHEN]
    expected = [when.timestamp() // (unit := 86_400 if form in DAYS else 1) * unit for when in WHEN]
    assert times(texts) == expected
    assert times([text.removeprefix("0") for text in texts]) == expected
    if len(texts[0]) > 6:
        assert times(texts, header="") == expected


def test_a_clock_and_a_date_may_lack_their_zeros(times):
    assert times(["2020/6/2 7:10", "2.6.2020 7:10:0", "25.6.2020"])[:2] == [1_591_081_800] * 2


@pytest.mark.parametrize("name", ["de", "dmy", "slash"])
def test_the_sample_logs_are_ordered_alike(name):
    found, iso = (read_data_set(INPUTS / f"log-{n}.csv", {}, True).times() for n in (name, "iso"))
    unit = 60 if name == "slash" else 86_400
    assert np.array_equal(found, iso // unit * unit)


@pytest.mark.parametrize(
    "form", ["{}/{}/2020", "{}.{}.2020 7:10", "{}{}2020", "{}-{}-20", "{}{}20"]
)
def test_day_or_month_first_is_asked_for(times, form):
    texts = [form.format("05", "11"), form.format("06", "02")]
    with pytest.raises(LocudError, match=r"line 2: .*dmy` for day first \(2020-11-05\).*mdy` for"):
        times(texts)
    assert [np.argmin(times(texts, date_order=order)) for order in ("dmy", "mdy")] == [1, 0]


@pytest.mark.parametrize(
    "texts",
    [
        ["1604592796", "978300760"],
        ["1604592796000", "1101201010000"],
        ["3", "0", "10.5", "100000", "-2"],
        ["44140", "41005", "41106"],
        ["202011", "201012", "201301"],
        ["12345678", "99999999", "31415926"],
    ],
    ids=["Unix", "milliseconds", "a count", "spreadsheet days", "months", "eight digits"],
)
def test_other_numbers_are_ordered_as_numbers(times, texts):
    assert times(texts) == list(map(float, texts))


@pytest.mark.parametrize(
    ("texts", "settings", "cause"),
    [
        (["25/10/2020", "26/10/2020", "10/27/2020"], {}, "line 4: .* day first, as other rows"),
        (["25/10/2020", "10/27/2020"], {}, "line 2: .* Write all dates in one order"),
        (["25/10/2020"], {"date_order": "mdy"}, "no date with the month first, as `date_order`"),
        (["25102020"], {"date_order": "ymd"}, "no date with the year first"),
        (["25102020", "26102020", "31022020"], {}, "line 4: the time '31022020' is not a date"),
        (["25102020", "26102020", "0"], {}, "line 4: the time '0' is not a date"),
        (["2020-11-05", "44140"], {}, "line 3: the time '44140' is not a date"),
        (["2020-11-05", ""], {}, "line 3: the time is empty"),
        (["2020115", "20201025", "202062"], {}, "parts cannot be told apart"),
        ([f"{n}10200710" for n in range(11, 25)], {}, "parts cannot be told apart"),
        (["11.2020", "01.2021"], {}, "a month and a year"),
        (["999", "1,234"], {}, "line 3: .* decimals or thousands"),
        (["1.60459E+12"], {}, "rounded by a spreadsheet"),
        (["1604592796", "1504592796000"], {}, "line 3: .* in milliseconds"),
        *(([text], {}, "is not a date") for text in ("Nov 5", "May 2020", "7:10", "yesterday")),
        (["2020-11-05 7:10 XYZ"], {}, "is not a date"),
        (["2020-11-05 25:10"], {}, "is not a date"),
        (["2020-11-05"], {"date_order": "dym"}, "Unknown date_order 'dym'"),
    ],
)
def test_a_doubtful_time_is_refused(times, texts, settings, cause):
    with pytest.raises(LocudError, match=cause):
        times(texts, **settings)


def test_a_time_of_day_may_have_its_own_column(times):
    header = "user\titem\trating\tdate\ttime\n"
    assert times(["1970-01-02\t1:00 PM", "1970-01-02\t00:01"], header) == [133_200, 86_460]
    assert times(["1970-01-02 00:01\t00:01"], header) == [86_460]


def test_the_time_column_may_be_named(times):
    header = "user\titem\trating\tts\tDatum\n"
    for column in ("Datum", 5):
        assert times(["9\t2.1.1970"], header, columns={"time": column}, date_order="dmy") == [
            86_400
        ]
    assert times(["900000001\t1970-01-02"], header="") == [86_400]
