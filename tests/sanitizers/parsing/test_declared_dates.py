"""Time zones, spreadsheet day numbers and months."""

import datetime as dt
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from pydantic import ValidationError

import audit
from audit.policy.columns import DateColumn
from sanitizers.engines.registry import open_source
from sanitizers.model.axes import DateAxis, day_number
from sanitizers.model.options import ReadOptions
from sanitizers.model.source import ScanRequest
from sanitizers.model.view import View
from sanitizers.parsing.arrays import text_array
from sanitizers.parsing.dates import read_by_grammar, read_dates
from sanitizers.parsing.lookup import cell_of


def declared(**keys):
    return DateColumn(type="date", range=("2024-01-01", "2024-12-31"), **keys).axis("day")


def label(axis, text):
    return axis.labels()[cell_of(axis, text)]


def days_in(source, axis):
    view = View(axes=(axis.model_copy(update={"spelling": "dmy"}),))
    counts = open_source(source, ReadOptions(), print).scan(ScanRequest((view,))).dense(view)[0]
    return [name for name, rows in zip(axis.labels(), counts, strict=True) for _ in range(rows)]


@pytest.mark.parametrize("zone", ["America/Sao_Paulo", "Asia/Kathmandu", "Pacific/Apia"])
@pytest.mark.parametrize("read", [read_dates, read_by_grammar])
def test_an_instant_takes_its_day_in_the_zone(zone, read):
    start = dt.datetime(2011, 1, 1, tzinfo=dt.UTC)
    moments = [start + dt.timedelta(minutes=53 * step) for step in range(10_000)]
    offsets = [dt.UTC, dt.timezone(dt.timedelta(hours=-9.5))]
    texts = [m.astimezone(offsets[i % 2]).isoformat() for i, m in enumerate(moments)]
    found = read(text_array(text.replace("+00:00", "Z") for text in texts), zone).first
    assert np.array_equal(found, [day_number(m.astimezone(ZoneInfo(zone)).date()) for m in moments])


@pytest.mark.parametrize(
    ("text", "day"),
    [
        ("2024-03-05", "2024-03-05"),
        ("2024-03-05Z", "2024-03-05"),
        ("2024-03-05 00:30", "2024-03-05"),
        ("5 Mar 2024 1:00 AM", "2024-03-05"),
        ("45356.01", "2024-03-05"),
        ("2024-03-05T00:00:00Z", "2024-03-04"),
        ("5 Mar 2024 1:00 AM GMT", "2024-03-04"),
        ("2024-03-05T04:30Z", "2024-03-04"),
        ("2024-07-05T04:30Z", "2024-07-05"),
        ("0001-01-01T00:00Z", "(below)"),
        ("9999-12-31T23:59Z", "(above)"),
        ("2024-02-30T10:00Z", "(other)"),
    ],
)
def test_only_a_time_with_a_zone_is_moved(text, day):
    assert label(declared(timezone="America/New_York"), text) == day


@pytest.mark.parametrize("zone", [None, "UTC"])
def test_typed_times_agree_with_their_csv(zone, tmp_path):
    times = pd.to_datetime(["2024-03-05 00:00", "2024-03-05 01:00", None]).tz_localize(zone)
    frame = pd.DataFrame({"day": times, "x": 1})
    frame.to_csv(tmp_path / "t.csv", index=False)
    frame.to_parquet(tmp_path / "t.parquet")
    sources = [frame, frame.astype(object), frame.astype("category"), pa.table(frame)]
    if zone is None:
        book = openpyxl.Workbook()
        for row in [("day", "x"), (times[0], 1), (times[1], 1), (None, 1)]:
            book.active.append(row)
        book.save(tmp_path / "t.xlsx")
    day = "2024-03-04" if zone else "2024-03-05"
    for source in [*sources, *tmp_path.glob("t.*")]:
        assert days_in(source, declared(timezone="America/New_York")) == [day, day, "(missing)"]


@pytest.mark.parametrize(
    ("typed", "offered"), [("berlin", "Europe/Berlin"), ("America/New York", "America/New_York")]
)
def test_an_unknown_zone_is_refused_with_the_nearest(typed, offered):
    with pytest.raises(ValidationError, match=f"IANA name, such as .{offered}"):
        declared(timezone=typed)


def test_utc_is_the_default():
    assert declared(timezone="UTC") == declared()


@pytest.mark.parametrize(
    ("text", "by", "cell"),
    [
        ("45300", "day", "2024-01-09"),
        ("45300.99", "day", "2024-01-09"),
        ("45300,5", "day", "2024-01-09"),
        ("20240109", "day", "2024-01-09"),
        ("2024", "year", "(other)"),
        ("99999", "day", "(other)"),
        ("2024-12", "month", "2024-12"),
        ("2024/05", "quarter", "2024-Q2"),
        ("2023-12", "day", "(below)"),
        ("2024-02", "week", "(other)"),
        ("2024-13", "month", "(other)"),
        ("0000-12", "month", "(other)"),
    ],
)
def test_short_forms_in_a_declared_column(text, by, cell):
    assert label(declared(by=by), text) == cell


@pytest.mark.parametrize("text", ["45300", "2024-01"])
def test_short_forms_are_no_dates_elsewhere(text):
    [as_released] = View(axes=(declared(by="month"),)).as_written().axes
    undeclared = DateAxis.model_validate(declared(by="month").model_dump())
    assert label(as_released, text) == label(undeclared, text) == "(other)"


@pytest.mark.parametrize("text", ["2024-01-09T23:30Z", "45301"])
def test_a_range_that_cuts_a_bin_is_read_as_the_column_is(text):
    column = {"type": "date", "range": ["2024-01-01", "2024-12-31"], "by": "month"}
    check = {"kind": "share", "column": "day", "between": ["2024-01-10", "2024-01-20"], "min": 0.5}
    policy = {"columns": {"day": column | {"timezone": "Europe/Berlin"}}, "checks": [check]}
    # Noise would have to move half of the rows, which has a chance far below 1e-6.
    assert audit.check(pa.table({"day": [text] * 5000}), policy, ledger=False).verdict == "pass"
