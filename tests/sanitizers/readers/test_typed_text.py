import datetime as dt
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sanitizers.readers.typed_text import array_text, value_text

EAST = dt.timezone(dt.timedelta(hours=2))


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (True, "true"),
        (41.0, "41"),
        (-0.0, "0"),
        (1e15, "1000000000000000"),
        (1e300, "1e+300"),
        (0.1 + 0.2, "0.30000000000000004"),
        (1e-5, "1e-05"),
        (np.float32(0.1), "0.1"),
        (float("-inf"), "-inf"),
        (float("nan"), None),
        (2**63 - 1, "9223372036854775807"),
        (Decimal("0.30"), "0.30"),
        (Decimal("0.000000010"), "0.000000010"),
        (dt.date(2024, 2, 29), "2024-02-29"),
        (dt.datetime(2024, 1, 1, 2, tzinfo=EAST), "2024-01-01"),
        (dt.datetime(2024, 1, 1, 1, tzinfo=EAST), "2023-12-31T23:00:00Z"),
        (dt.datetime(2024, 1, 1, 0, 0, 0, 500_000), "2024-01-01T00:00:00.5Z"),
        (dt.time(9, 30), "09:30:00"),
        (dt.timedelta(minutes=1.5), "90"),
        (b"caf\xe9", "café"),
        ({"b": [1.0, 2.5], "a": None}, '{"b":["1","2.5"]}'),
    ],
)
def test_spelling(value, text):
    assert value_text(value) == text
    assert [cell or None for cell in array_text(pa.array([value, None])).to_pylist()] == [
        text,
        None,
    ]


KINDS = [
    st.floats(),
    st.floats(-1e11, 1e11),
    st.integers(-(2**63), 2**63 - 1),
    st.decimals(-1000, 1000, places=6),
    st.dates(),
    st.datetimes(),
    st.times(),
    st.timedeltas(dt.timedelta(-9999), dt.timedelta(9999)),
]


@pytest.mark.parametrize("kind", KINDS, ids=range(len(KINDS)))
@given(data=st.data())
def test_a_column_is_spelt_as_each_of_its_cells_alone(kind, data):
    values = data.draw(st.lists(st.none() | kind, max_size=6))
    texts = array_text(pa.array(values)).to_pylist()
    assert [text or None for text in texts] == [value_text(value) for value in values]


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
def test_extreme_instants_do_not_stop_a_column(unit):
    ticks = pa.array([0, 2**63 - 1, -(2**63) + 1]).view(pa.timestamp(unit, "Asia/Tokyo"))
    assert array_text(ticks)[0].as_py() == "1970-01-01"


@pytest.mark.parametrize("kind", [pa.date32(), pa.timestamp("s"), pa.duration("s")])
def test_a_nested_value_out_of_range_changes_no_other_cell(kind):
    cells = pa.array([[0], [2 ** (kind.bit_width - 2)], None], pa.list_(kind))
    assert array_text(cells).to_pylist() == [array_text(cells[:1])[0].as_py(), "(unreadable)", ""]
