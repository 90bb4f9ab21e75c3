"""`where` doubts the other spellings of true and false, and leaves codes alone."""

import pytest

from tests.support.runs import NO_NOISE, only_check, policy, table


@pytest.mark.parametrize(
    ("wanted", "other", "verdict"),
    [
        (True, "Y", "inconclusive"),
        (False, "n", "inconclusive"),
        (1, "TRUE", "inconclusive"),
        ("Yes", "1.0", "inconclusive"),
        ("t", "true", "inconclusive"),
        (True, "no", "pass"),
        (0, "N", "pass"),
        ("F", "0", "pass"),
        ("n", "f", "pass"),
        ("f", "n", "pass"),
    ],
)
def test_another_spelling_may_be_among_the_rows_to_check(wanted, other, verdict):
    rows = table(x={wanted: 100, other: 100}, y={"good": 100, "bad": 100})
    rule = {"kind": "share", "column": "y", "equals": "bad", "where": {"x": wanted}, "max": 0.1}
    assert only_check(rows, policy(rule), epsilon=NO_NOISE)["verdict"] == verdict
