import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reports.text import figure, printable


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("a\nb\r\tc", r"a\nb\r\tc"),
        ("\x1b[2J\x9b\x00\x7f", r"\x1b[2J\x9b\x00\x7f"),
        ("\u202eabc\u2066\u2028", r"\u202eabc\u2066\u2028"),
        ("no\xa0break\u200b", r"no\xa0break\u200b"),
        ("lone \ud800", r"lone \ud800"),
        ("Zoë 東京 [red] <b> C:\\data", "Zoë 東京 [red] <b> C:\\data"),
    ],
)
def test_printable_spells_out_only_what_cannot_be_seen(text, shown):
    assert printable(text) == shown


@given(st.text(st.characters()))
def test_printable_leaves_no_control_and_can_be_applied_twice(text):
    shown = printable(text)
    assert not any(unicodedata.category(c).startswith(("C", "Zl", "Zp")) for c in shown)
    assert printable(shown) == shown


@pytest.mark.parametrize(
    ("value", "measure", "shown"),
    [
        (0.0137, "distance", "0.014"),
        (0.00002, "distance", "0.00002"),
        (-0.0, "distance", "0.000"),
        (3.3487, "bits", "3.35 bits"),
        (27260.4, "count", "27,260"),
        (2.0**60, "count", "1,152,921,504,606,847,000"),
        (0.1051, "fraction", "10.5%"),
        (0.0004, "fraction", "0.04%"),
    ],
)
def test_figure(value, measure, shown):
    assert figure(value, measure) == shown
