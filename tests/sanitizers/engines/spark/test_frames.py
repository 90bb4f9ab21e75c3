"""A DataFrame's names and typed values read as they do from any other source."""

import datetime as dt
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pytest

from sanitizers.errors import InputError
from sanitizers.model.source import ScanRequest
from sanitizers.readers.limits import MAX_CELL_BYTES
from tests.support.spark_tables import frame_of, open_view, opened, rows_of, text_table

pytestmark = pytest.mark.spark

ROWS = 3000
FLOATS = [41.0, -0.0, 0.1, 1e-4, 9.9e-5, 1e-5, 0.00099, 12345678.5, 1e15 + 0.5, 2e23, 1e22, 2.0**63]
FLOATS += [-(2.0**63), 2.0**62, 1e16, 5e-324, 1e-323, 1e-45, 3e-45, np.inf, -np.inf, np.nan]
MICROSECONDS = [0, -1, 1, 10**7, 86_400 * 10**6, 1_730_608_200_500_000, -(6 * 10**16), 2 * 10**17]


def typed_table():
    chance = np.random.default_rng(3)
    scaled = chance.normal(size=1000) * 10.0 ** chance.integers(-7, 21, 1000)
    doubles = [*FLOATS, *scaled, *np.frombuffer(chance.bytes(8 * 1000), np.float64)]
    ticks = [*MICROSECONDS, *chance.integers(-(10**16), 10**16, 200).tolist()]
    with np.errstate(all="ignore"):
        singles = [*np.array(doubles, np.float32), *np.frombuffer(chance.bytes(3000), np.float32)]
    columns = {
        "double": (doubles, pa.float64()),
        "single": (singles, pa.float32()),
        "whole": ([0, -(2**63), 2**63 - 1], pa.int64()),
        "boolean": ([True, False], pa.bool_()),
        "decimal": (list(map(Decimal, ("0", "0.3", "-0.00000001", "4"))), pa.decimal128(20, 8)),
        "date": ([dt.date(1, 1, 1), dt.date(1582, 10, 10), dt.date(2024, 2, 29)], pa.date32()),
        "instant": (ticks, pa.timestamp("us", "UTC")),
        "duration": ([0, 1, -1_500_000, 10**12], pa.duration("us")),
        "bytes": ([b"caf\xc3\xa9", b" caf\xe9\x80\x81", b"\xed\xa0\x80", b"\xc0\x80"], pa.binary()),
    }
    padded = {
        name: pa.array([*values, *[None] * (ROWS - len(values))], kind)
        for name, (values, kind) in columns.items()
    }
    return pa.table(padded)


def test_typed_values_have_their_canonical_text(spark):
    table = typed_table()
    frame = frame_of(spark, table)
    # Arrow's timestamps without a zone would be taken for local times on their way in.
    since_1970 = "timestampadd(microsecond, unix_micros(instant), timestamp_ntz '1970-01-01')"
    frame = frame.selectExpr("*", f"{since_1970} as no_zone", "cast(bytes as string) as unchecked")
    table = table.append_column("no_zone", table["instant"].cast(pa.timestamp("us")))
    table = table.append_column("unchecked", table["bytes"])
    assert rows_of(opened(frame)) == rows_of(opened(table))


def test_a_collation_merges_no_values(spark):
    frame = spark.sql("select x collate UTF8_LCASE as x from values ('a'), ('A'), ('a') as t(x)")
    assert rows_of(opened(frame)) == ({("A",): 1, ("a",): 2}, 3)


def test_hostile_names_stay_names(spark):
    names = ("a.b", "`", "x", "X", "c0", "rows", "*", "'; --", "flag", "", "twice", "twice")
    source = opened(frame_of(spark, text_table(names, [tuple(f"v{i}" for i in range(12))])))
    assert source.header == names
    view = open_view(*names[:9])
    assert source.scan(ScanRequest((view,))).frequent(view, 0) == [
        {tuple(f"v{i}" for i in range(9)): 1}
    ]
    with pytest.raises(InputError, match="ambiguous"):
        source.scan(ScanRequest((open_view("twice"),)))


@pytest.mark.parametrize(
    ("value", "message"),
    [("array(1)", "Cast it to text"), (f"repeat('x', {MAX_CELL_BYTES + 1})", "longer than")],
)
def test_a_column_that_cannot_be_read_is_refused(spark, value, message):
    with pytest.raises(InputError, match=f"'bad'.*{message}"):
        rows_of(opened(spark.sql(f"select 1 as good, {value} as bad")))


def test_a_stream_is_refused(spark):
    with pytest.raises(InputError, match="streaming"):
        opened(spark.readStream.format("rate").load())
