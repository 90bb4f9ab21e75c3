from uuid import UUID

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from sanitizers.engines.registry import open_table
from sanitizers.model.options import ReadOptions
from tests.support.reading import SECRET, Reading, refusal


@pytest.mark.parametrize(
    ("column", "texts"),
    [
        (
            pd.Series([1, 2.0, True, "x", None, np.nan, pd.NA, pd.NaT, 10**30], dtype=object),
            ["1", "2", "true", "x", "", "", "", "", "1" + "0" * 30],
        ),
        (pd.Series([2**53 + 1, 0.5], dtype=object), ["9007199254740993", "0.5"]),
        (pd.Series(["a", np.nan, "\ud800"], dtype=object), ["a", "", "?"]),
        (pd.Series([1, None], dtype="Int64"), ["1", ""]),
        (pd.Series([1.0, None], dtype="double[pyarrow]"), ["1", ""]),
        (pd.Series([0.1, 3], dtype="float32"), ["0.1", "3"]),
        (pd.Series([0.5, 3], dtype="float16"), ["0.5", "3"]),
        (pd.Categorical([1, "a", None], categories=[1, "a", "unused"]), ["1", "a", ""]),
        (pd.cut([1, 7], [0, 5, 10]), ["(0, 5]", "(5, 10]"]),
        (pd.cut([7, np.nan], [0, 5, 10]), ["(5, 10]", ""]),
        (pd.period_range("2024-01", periods=1, freq="M"), ["2024-01"]),
        (pd.to_datetime(["2024-01-01 09:00", None]).tz_localize("Asia/Tokyo"), ["2024-01-01", ""]),
        (pd.arrays.SparseArray([1.0, np.nan]), ["1", ""]),
        (pd.Series([1j]), ["1j"]),
        (pd.Series([[1, "a"], {"k": 2}]), ['["1","a"]', '{"k":"2"}']),
    ],
)
def test_columns(column, texts):
    assert Reading(pd.DataFrame({"x": column})).rows == [[text] for text in texts]


@pytest.mark.parametrize("kind", [pa.string_view(), pa.binary_view()])
def test_a_dictionary_of_views_as_polars_gives_for_a_categorical(kind):
    coded = pa.DictionaryArray.from_arrays(pa.array([1, None, 0], "uint32"), pa.array("ab", kind))
    assert Reading(pa.table({"x": coded})).rows == [["b"], [""], ["a"]]


def test_names_of_any_type():
    assert Reading(pd.DataFrame([[1, 2, 3]], columns=[0, " x ", " x "])).header == ["0", "x", "x"]
    assert Reading(pd.DataFrame({("pay", "net"): [1], ("id", ""): [2]})).header == ["pay.net", "id"]


def test_a_named_index_is_a_column():
    frame = pd.DataFrame({"id": ["p", "q"], "x": [1, 2]})
    assert Reading(frame.set_index("id")).cells == [["x", "id"], ["1", "p"], ["2", "q"]]


def test_batches_join_up_across_chunks():
    values = pa.chunked_array([range(100_000), [], range(100_000, 140_000)], pa.int64())
    batches = list(open_table(pa.table({"x": values}), ReadOptions(), print).batches([0]))
    assert len(batches) > 1
    assert pa.Table.from_batches(batches).column(0).equals(values.cast(pa.string()))


def test_empty_frames():
    assert Reading(pd.DataFrame({"x": []})).cells == [["x"]]
    assert "no columns" in refusal(pd.DataFrame())


@pytest.mark.parametrize(
    "name",
    ["al@example.org", "+44 7700 900123", "(555) 123-4567", "07700-900123", str(UUID(int=7))],
)
def test_names_that_identify_someone_are_refused(tmp_path, name):
    frame = pd.DataFrame({SECRET: [1], name: [2]})
    frame.to_parquet(tmp_path / "t.parquet")
    for source in (frame, pa.table(frame), tmp_path / "t.parquet"):
        message = refusal(source)
        assert "column 2" in message
        assert "Rename" in message
        assert name not in message


def test_numbers_and_dates_are_ordinary_names():
    names = ["1985", "1234567890", "0.5", "2024-01-31", "31-01-2024", "2019-2020", "recall@10"]
    assert Reading(pd.DataFrame(columns=names)).header == names
