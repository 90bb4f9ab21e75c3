"""A plain decimal's integer gives back its text, its readings and its order."""

import re
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from sanitizers.model.names import tidy
from sanitizers.parsing.decimals import Decimals, of_value, pack
from sanitizers.parsing.numbers import read_by_grammar
from sanitizers.parsing.values import canonical
from tests.support.awkward_cells import AWKWARD_CELLS

EDGES = [
    *("0", "0.0", "-0", "-0.00", "-0.000001", "0.0000001", "00", "007", "-07", "00.5", "0.5"),
    *(".5", "-.5", "5.", "0.", "-", ".", "1.2.3", "1-2", "1e3", "+1", "1,5", "", "1.50", "1.5"),
    *("0.999", "1.000", "-12.345", "999.999", "1000.000", "9007199254.74099", "-9007199254.7411"),
    *("999999999999", "-999999999999.999", "1000000000000", "999999999999.9999", "9" * 400),
]
numerals = st.builds(
    "{}{}{}".format,
    st.sampled_from(["", "-"]),
    st.integers(0, 13).flatmap(lambda digits: st.integers(0, 10**digits)),
    st.just("") | st.text("0123456789", max_size=7).map(".{}".format),
)


def is_plain(text):
    return bool(
        re.fullmatch(r"-?(0|[1-9][0-9]{0,11})([.][0-9]{1,6})?", text)
        and sum(map(str.isdigit, text)) <= 15
        and not (text.startswith("-") and Decimal(text) == 0)
    )


@pytest.mark.parametrize("kind", [pa.string(), pa.large_string()])
@settings(max_examples=100)
@given(st.lists(numerals | st.text("-.019", max_size=5), max_size=20))
@example(EDGES)
@example([tidy(cell or "") for cell in AWKWARD_CELLS])
def test_packing_loses_nothing(kind, texts):
    chosen, packed = pack(pa.array(["skipped", *texts], kind)[1:])
    assert chosen.tolist() == list(map(is_plain, texts))
    plain = list(filter(is_plain, texts))
    assert Decimals(packed).texts().to_pylist() == plain
    assert Decimals(packed, by_value=True).texts().to_pylist() == list(map(canonical, plain))

    found, expected = Decimals(packed).readings(), read_by_grammar(pa.array(plain, pa.string()))
    np.testing.assert_array_equal([found.first, found.second], [expected.first, expected.second])

    values = list(map(Decimal, plain))
    assert [values[at] for at in np.argsort(packed)] == sorted(values)
    assert len(set(zip(values, of_value(packed), strict=True))) == len(set(values))
    assert len(set(of_value(packed))) == len(set(values))
