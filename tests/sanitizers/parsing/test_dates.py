import datetime as dt
import re

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sanitizers.model.axes import day_number
from sanitizers.parsing.date_grammar import LAYOUTS
from sanitizers.parsing.dates import read_by_grammar, read_dates
from tests.support.awkward_cells import DATES, NOT_DATES


def dates_of(days):
    return [None if np.isnan(day) else str(np.datetime64(int(day), "D")) for day in days]


JAN_4, JAN_5, JAN_6 = "2024-01-04", "2024-01-05", "2024-01-06"


@pytest.mark.parametrize(
    ("dmy", "mdy", "texts"),
    [
        (JAN_5, JAN_5, ["2024-01-05", "2024/1/5", "2024. 1. 5", "20240105", "2024-Jan-05"]),
        (JAN_5, JAN_5, ["5 Jan 2024", "05-JAN-24", "05JAN24:10:15:00", "Friday, January 5th 2024"]),
        (JAN_5, JAN_5, ["2024-01-05 23:59:60.5", "20240105T2030Z", "2024-01-05 12:30 PM +01"]),
        (JAN_6, JAN_6, ["2024-01-05T23:30-00:30", "2024-01-05T24:00", "5 Jan 24 11 p.m. GMT-1"]),
        (JAN_4, JAN_4, ["2024-01-05 00:30:00+01", "2024-01-05 12:30 AM +0100"]),
        (JAN_5, "2024-05-01", ["05/01/2024", "5-1-24", "5/1/24", "5.1.2024 10:30"]),
        ("2068-01-13", None, ["13/1/68"]),
        (None, "1969-01-13", ["1/13/69"]),
        (None, "2024-02-29", ["02/29/2024"]),
        (None, None, [*NOT_DATES, "", "41", "02/29/2023", "1900-02-29"]),
    ],
)
def test_spellings(dmy, mdy, texts):
    readings = read_dates(pa.array(texts))
    assert dates_of(readings.first) == [dmy] * len(texts)
    assert dates_of(readings.second) == [mdy] * len(texts)


def test_each_date_fits_exactly_one_layout_and_has_a_reading():
    for text in DATES:
        assert sum(bool(re.match(layout.pattern, text.lower())) for layout in LAYOUTS) == 1
    assert not np.isnan(read_dates(pa.array(DATES)).either()).any()


offsets = st.integers(-1439, 1439).map(lambda minutes: dt.timezone(dt.timedelta(minutes=minutes)))
instants = st.datetimes(dt.datetime(1000, 1, 2), dt.datetime(9999, 12, 30), timezones=offsets)


@settings(max_examples=15)
@given(st.lists(instants, min_size=5, max_size=10))
def test_instants_fall_on_pythons_day_in_utc(moments):
    expected = [day_number(moment.astimezone(dt.UTC).date()) for moment in moments]
    forms = ("%Y%m%dT%H%M%S%z", "%d/%m/%Y %I:%M %p %z", "%a, %d %b %Y %H:%M:%S %z")
    texts = [m.isoformat() for m in moments] + [m.strftime(f) for f in forms for m in moments]
    assert read_dates(pa.array(texts)).first.tolist() == expected * 4


def test_the_quick_path_agrees_with_the_grammar():
    days = [
        f"{y:04}-{m:02}-{d:02}" for y in (0, 1900, 2024) for m in (0, 2, 12, 13) for d in (0, 29)
    ]
    clocks = ["T00:00", " 23:59", "T05:29:59", "T18:30:00.123", "T24:00", "T10:60"]
    zones = ["", "Z", "+00", "-06", "+05:30", "-05:30", "+0530", "-23:59", "+24"]
    instants = [day + clock + zone for day in days for clock in clocks for zone in zones]
    texts = pa.array(["skipped", *days, *instants, *DATES, *NOT_DATES])[1:]
    quick, general = read_dates(texts), read_by_grammar(texts)
    np.testing.assert_array_equal(quick.first, general.first)
    np.testing.assert_array_equal(quick.second, general.second)
