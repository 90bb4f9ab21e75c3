import itertools
import math

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sanitizers.parsing.numbers import first_digits, read_by_grammar, read_numbers
from tests.support.awkward_cells import NOT_NUMBERS, NUMBERS

NO = math.nan


def assert_readings(readings, first, second):
    np.testing.assert_array_equal(readings.first, first)
    np.testing.assert_array_equal(readings.second, second)


@pytest.mark.parametrize(
    ("point", "comma", "texts"),
    [
        (41, 41, ["41", "+41", "041", "410e-1", "$41", "41 \u20ac", "EUR 41", "41 z\u0142"]),
        (41, NO, ["41.", "41.0", "4.1e1", "4.1E+1", "41.\u2013"]),
        (NO, 41, ["41,0", "4,1e1", "R$ 41,00", "41,-"]),
        (-7, -7, ["-7", "\u22127", "- 7", "7-", "(7)", "($7)", "$(7)", "-$7", "$-7", "7 \u20ac-"]),
        (0.123, NO, ["0.123", ".123", "12.3%", "1.23e\u22121"]),
        (NO, 0.123, ["0,123", ",123", "12,3 %"]),
        (0.07, 0.07, ["7%", "7e-2"]),
        (1.234, 1234, ["1.234", "\u20ac1.234"]),
        (-1234, -1.234, ["-1,234", "(1,234)"]),
        (1234, 1234, ["1 234", "1\xa0234", "1\u202f234", "1'234", "1\u2019234"]),
        (1234.5, NO, ["1,234.5", "1 234.5", "1'234.50", "1234.500"]),
        (NO, 1234.5, ["1.234,5", "1\xa0234,5", "1234,500"]),
        (1234567, NO, ["1,234,567", "12,34,567", "\u20b912,34,567.00"]),
        (NO, 1234567, ["1.234.567"]),
        (math.inf, math.inf, ["inf", "+Infinity", "\u221e", "1e999", "9" * 400]),
        (-math.inf, -math.inf, ["-INF", "-1e99999999999999999999"]),
        (NO, NO, [*NOT_NUMBERS, "", "nan", "-", ".", ",", "2024-01-05"]),
    ],
)
def test_spellings(point, comma, texts):
    assert_readings(read_numbers(pa.array(texts)), [point] * len(texts), [comma] * len(texts))


def test_the_quick_paths_agree_with_the_grammar_on_every_short_text():
    short = ["".join(t) for n in range(7) for t in itertools.product("-.,01", repeat=n)]
    longer = [f"{sign}{n}{mark}250" for sign in ("", "-") for n in range(1100) for mark in ".,"]
    for texts in (short, longer, [t for t in longer if "." in t], NUMBERS + NOT_NUMBERS):
        expected = read_by_grammar(pa.array(texts))
        assert_readings(read_numbers(pa.array(texts)), expected.first, expected.second)


def test_a_text_reads_alone_as_it_does_among_others():
    """Alone, a text is judged by Arrow's parser; beside `1.2.3`, by a pattern first."""
    texts = ["".join(t) for n in range(1, 4) for t in itertools.product("-./1", repeat=n)]
    expected = read_by_grammar(pa.array(texts))
    for text, point, comma in zip(texts, expected.first, expected.second, strict=True):
        assert_readings(read_numbers(pa.array([text])), [point], [comma])


digits = st.integers(0, 10**20).map(str)
long_numbers = st.tuples(
    st.sampled_from(["", "-"]), digits, st.sampled_from(["", ".", ","]), digits
)


@given(st.lists(long_numbers.map("".join), min_size=2))
def test_the_quick_paths_agree_with_the_grammar_on_long_numbers(texts):
    array = pa.array(texts, pa.large_string())[1:]
    expected = read_by_grammar(array)
    assert_readings(read_numbers(array), expected.first, expected.second)


@given(st.lists(st.floats(allow_nan=False), min_size=1))
def test_a_double_is_read_back_exactly(values):
    assert read_numbers(pa.array(map(repr, values))).first.tolist() == values


def test_first_digits_come_from_the_text():
    expected = {
        **{"0.3": 3, "0.29999999999999999999": 2, "-0,007": 7, "3e-999": 3, "2e999": 2},
        **{"EUR 80": 8, "($1,234.50)": 1, "999.999": 9, "0": 0, "0.0e5": 0, "-Inf": -1},
    }
    assert first_digits(pa.array(list(expected))).tolist() == list(expected.values())
