"""A DataFrame's names and typed values read as they do from any other source."""

import datetime as dt
import random
import unicodedata
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pytest

from sanitizers.errors import InputError
from sanitizers.model.source import ScanRequest
from sanitizers.readers.limits import MAX_CELL_BYTES
from tests.support.spark_tables import frame_of, open_view, opened, rows_of, text_table

pytestmark = pytest.mark.spark

ROWS = 6000
FLOATS = [41.0, -0.0, 0.1, 1e-4, 9.9e-5, 1e-5, 0.00099, 12345678.5, 1e15 + 0.5, 2e23, 1e22, 2.0**63]
FLOATS += [-(2.0**63), 2.0**62, 1e16, 5e-324, 1e-323, 1e-45, 3e-45, np.inf, -np.inf, np.nan]
MICROSECONDS = [0, -1, 1, 10**7, 86_400 * 10**6, 1_730_608_200_500_000, -(6 * 10**16), 2 * 10**17]


def typed_table():
    chance = np.random.default_rng(3)
    scaled = chance.normal(size=1000) * 10.0 ** chance.integers(-7, 21, 1000)
    doubles = [*FLOATS, *scaled, *np.frombuffer(chance.bytes(8 * 1000), np.float64)]
    doubles += [
        *2.0 ** np.arange(-1074, 1024),
        *chance.random(900) * 2.0 ** np.arange(50, 95).repeat(20),
    ]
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
    from pyspark.sql import functions

    table = typed_table()
    frame = frame_of(spark, table)
    # Parquet holds a duration as a bare number.
    interval = "make_dt_interval(0, 0, 0, cast({} as decimal(18, 0)) / 1000000)".format
    frame = frame.withColumn("duration", functions.expr(interval("duration")))
    since_1970 = f"timestamp_ntz '1970-01-01' + {interval('unix_micros(instant)')}"
    frame = frame.selectExpr("*", f"{since_1970} as no_zone", "cast(bytes as string) as unchecked")
    table = table.append_column("no_zone", table["instant"].cast(pa.timestamp("us")))
    table = table.append_column("unchecked", table["bytes"])
    assert rows_of(opened(frame)) == rows_of(opened(table))


def test_text_is_normalised_as_python_does_it(spark):
    chance = random.Random(2)
    composed = [
        one for one in map(chr, range(0x30000)) if not unicodedata.is_normalized("NFD", one)
    ]
    composed = [one for one in composed if not "\uac40" < one < "\ud780"]  # Most of Korean.
    parts = sorted({part for one in composed for part in unicodedata.normalize("NFD", one)})
    marks = list(filter(unicodedata.combining, map(chr, range(0x30000))))
    cells = [*composed, *(unicodedata.normalize("NFD", one) for one in composed)]
    for one in chance.choices(composed, k=3000):
        cell = [*chance.choice([one, unicodedata.normalize("NFD", one)])]
        for extra in chance.choices([marks, marks[:40], parts, composed, "a\n\u11a8"], k=3):
            cell.insert(chance.randint(0, len(cell)), chance.choice(extra))
        cells.append("".join(cell))
    table = text_table("xy", [(cell, " y") for cell in cells])
    assert rows_of(opened(frame_of(spark, table))) == rows_of(opened(table))


def test_a_collation_merges_no_values(spark):
    if spark.version < "4":
        pytest.skip("collations came with Spark 4")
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
