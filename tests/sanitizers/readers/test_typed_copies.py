"""A typed table holds the values of the CSV that is written from it."""

import datetime as dt
import subprocess
import sys
from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pytest

from sanitizers.parsing.values import canonical
from sanitizers.readers.typed_text import array_text
from tests.support.pandas_columns import periods
from tests.support.reading import Reading

MOMENTS = pd.to_datetime(["2024-01-01 09:30:00.5", "2024-01-02 00:00:00.0", None, None])
COMMON = pd.DataFrame(
    {
        "single": pd.Series([0.1, 1.6777217e10, 3, None], dtype="float32"),
        "double": [1e22, 1.5e-7, -0.0, None],
        "decimal": [Decimal("0.30"), Decimal("1e-8"), Decimal(10), None],
        "whole": pd.array([1, 2**60 + 1, 0, None], "Int64"),
        "flag": pd.array([True, False, True, None], "boolean"),
        "local": MOMENTS,
        "zoned": MOMENTS.tz_localize("Asia/Kolkata"),
        "day": [dt.date(2024, 1, 1), dt.date(999, 1, 1), None, None],
        "time": [dt.time(9, 30), dt.time(1, 2, 3, 500_000), None, None],
        "code": pd.Categorical([1.0, 2.5, 1.0, None]),
        "label": pd.Categorical(["a", "b", None, "a"]),
    }
)
ONLY_PANDAS = periods().assign(
    band=pd.arrays.IntervalArray.from_breaks([0, 5, 10, 20, 40]),
    span=pd.arrays.IntervalArray.from_tuples([(0, 0.5), (0.5, 1), None, None], closed="left"),
)


def values(source):
    return [list(map(canonical, row)) for row in Reading(source).cells]


def unregistered(table):
    """The table as Arrow reads it where pandas has not been imported."""
    fields = [
        pa.field(field.name, field.type.storage_type).with_metadata(
            {
                "ARROW:extension:name": field.type.extension_name,
                "ARROW:extension:metadata": field.type.__arrow_ext_serialize__(),
            }
        )
        for field in table.schema
    ]
    return pa.table([column.chunk(0).storage for column in table.columns], pa.schema(fields))


@pytest.mark.parametrize("frame", [COMMON, ONLY_PANDAS])
def test_a_frame_in_every_form(tmp_path, frame):
    frame.to_csv(tmp_path / "t.csv", index=False)
    frame.to_parquet(tmp_path / "t.parquet")
    for source in (frame, pa.table(frame), tmp_path / "t.parquet"):
        assert values(source) == values(tmp_path / "t.csv")


def test_parquet_in_a_process_that_never_imports_pandas(tmp_path):
    ONLY_PANDAS.to_parquet(tmp_path / "t.parquet")
    script = """if True:
        import sys
        from sanitizers.model.options import ReadOptions
        from sanitizers.engines.registry import open_table
        table = open_table(sys.argv[1], ReadOptions(), print)
        (batch,) = table.batches(range(len(table.header)))
        print([column[0].as_py() for column in batch.columns], "pandas" in sys.modules)"""
    command = [sys.executable, "-c", script, str(tmp_path / "t.parquet")]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert printed == f"{values(ONLY_PANDAS)[1]} False\n"


def test_periods_and_intervals_need_no_pandas():
    assert values(unregistered(pa.table(ONLY_PANDAS))) == values(ONLY_PANDAS)


@pytest.mark.parametrize(
    ("parameters", "texts"),
    [
        ('{"freq": "B"}', ["1970-01-02", "1970-01-05", "(unreadable)"]),
        ('{"freq": "A-DEC"}', ["1971", "1972", "1000001970"]),
        ("[", ["1", "2", "1000000000"]),
    ],
)
def test_old_and_damaged_periods(parameters, texts):
    metadata = {"ARROW:extension:name": "pandas.period", "ARROW:extension:metadata": parameters}
    field = pa.field("x", pa.int64(), metadata=metadata)
    assert array_text(pa.array([1, 2, 10**9]), field).to_pylist() == texts


def test_the_csv_that_arrow_writes(tmp_path):
    pyarrow.csv.write_csv(pa.table(COMMON), tmp_path / "t.csv")
    assert values(tmp_path / "t.csv") == values(COMMON)


def test_polars(tmp_path):
    polars = pytest.importorskip("polars")
    frame = polars.from_pandas(COMMON)
    frame.write_csv(tmp_path / "t.csv")
    assert values(frame) == values(tmp_path / "t.csv") == values(COMMON)
    assert values(frame.cast({"label": polars.Enum(["b", "a"])})) == values(COMMON)
