import math
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sanitizers.model.axes import CategoryAxis, DateAxis, IntegerAxis, NumberAxis, OpenAxis
from sanitizers.parsing.coders import Bins
from sanitizers.parsing.lookup import cell_of, cells_of, open_text, parse_day, parse_number


def labels(axis, texts):
    return [axis.labels()[cell] for cell in cells_of(axis, texts)]


def test_categories_match_exactly_then_in_any_case_unless_that_is_ambiguous():
    axis = CategoryAxis(column="c", values=("us", "US", "Cafe\u0301", " pad ", "", "NA"))
    texts = ["us", "US", "Us", "CAF\xc9", "pad", "", "na", "null", "\ud800"]
    assert labels(axis, texts) == [
        *["us", "US", "(other)", "Cafe\u0301", " pad ", "(missing)", "NA", "(other)", "(other)"]
    ]


def test_categories_are_text_as_written():
    axis = CategoryAxis(column="c", values=("1", "01"))
    assert labels(axis, ["1", "01", "1.0", "1\x00"]) == ["1", "01", "(other)", "(other)"]


def test_an_integer_axis_takes_whole_values_however_spelled():
    axis = IntegerAxis(column="n", low=0, high=99)
    assert labels(axis, ["41", "41.0", "4.1e1", "41,00", "-0", "99"]) == [*["41"] * 4, "0", "99"]
    assert labels(axis, ["41.5", "100.5", "100", "inf", "-1"]) == [
        *["(other)", "(other)", "(above)", "(above)", "(below)"]
    ]


def test_a_typed_value_is_read_plainly_whatever_the_tables_spelling():
    axis = NumberAxis(column="n", edges=(0, 10, 2000), spelling="comma")
    assert labels(axis, ["1.234", "1,234", "12,5"]) == ["0 to <10", "(ambiguous)", "10 to 2000"]
    days = DateAxis(column="d", first="2024-01-01", last="2024-12-31", by="month", spelling="dmy")
    assert labels(days, ["01/02/2024", "02/13/2024"]) == ["(ambiguous)", "2024-02"]
    assert cell_of(days, "2023-12-31") == 0


@pytest.mark.parametrize(
    ("text", "value"),
    [(" 1.234 ", 1.234), ("1,5", 1.5), ("-inf", -math.inf), ("1,234", None), ("NaN", None)],
)
def test_parse_number(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize(
    ("text", "day"), [("1970-01-02", 1), ("13/1/70", 12), ("1/2/1970", None), ("", None)]
)
def test_parse_day(text, day):
    assert parse_day(text) == day


def test_open_text():
    assert open_text(OpenAxis(column="c"), " Cafe\u0301 ") == "Caf\xe9"
    assert open_text(OpenAxis(column="c", ignore_case=True), "CAF\xc9") == "caf\xe9"
    assert open_text(OpenAxis(column="c"), "\xa0") is None


even_edges = st.builds(np.linspace, st.just(0.0), st.floats(0.1, 1e6), st.integers(2, 50))
any_edges = st.sets(st.floats(allow_nan=False, allow_infinity=False), min_size=2).map(sorted)


@given(even_edges | any_edges | st.just([-sys.float_info.max, sys.float_info.max]))
def test_bins_are_closed_on_the_left_and_the_last_on_both_sides(edges):
    edges = [float(edge) for edge in edges]
    beside = [math.nextafter(edge, way) for edge in edges for way in (-math.inf, math.inf)]
    values = [*edges, *beside, -math.inf, math.inf]
    expected = [sum(x >= edge for edge in edges[:-1]) + (x > edges[-1]) for x in values]
    assert Bins(NumberAxis(column="n", edges=edges)).cells(np.array(values)).tolist() == expected


@pytest.mark.parametrize(("value", "text"), [("abcdefgh", "abcdefghX"), ("abcdefghX", "abcdefgh")])
def test_a_category_is_matched_past_its_eighth_byte(value, text):
    axis = CategoryAxis(column="c", values=(value,))
    assert axis.labels()[cell_of(axis, text)] == "(other)"
