from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reports.outline.reading import read, stated
from tests.support.sample_findings import check

NEAR = st.builds(lambda k, power: 0.05 + k * 10.0**-power, st.integers(-4, 4), st.integers(2, 17))


@pytest.mark.parametrize(
    ("one", "shown"),
    [
        (check(0.0129, 0.0151), "0.014 (0.012 to 0.016)"),
        (check(0.04, 0.05), "0.045 (0.040 to 0.050)"),
        (check(0.05004, 0.06, "fail"), "0.05502 (0.05004 to 0.06000)"),
        (check(0.0001, 0.00042, max=0.0005), "0.0003 (0.0001 to 0.0005)"),
        (
            check(0.5, 0.9996, "fail", measure="bits", min=1, max=None),
            "0.7498 bits (0.5000 to 0.9996)",
        ),
        (check(11.9, 1200.1, measure="count", max=None), "606 (11 to 1,201)"),
        (check(0.1001, 0.1101, "fail", measure="fraction", max=0.1), "10.51% (10.01% to 11.01%)"),
        (
            check(0.0451, 0.0549, "fail", tolerance=0.01, within_tolerance=True),
            "0.0500 (0.0451 to 0.0549)",
        ),
    ],
)
def test_digits_are_added_only_when_the_verdict_needs_them(one, shown):
    assert str(read(one, one.measure, one)) == shown


@given(NEAR, NEAR, st.sampled_from(["min", "max"]))
def test_the_shown_interval_contains_the_true_one_and_has_its_verdict(a, b, key):
    low, high = sorted((a, b))
    one = check(low, high, **{"max": None, key: 0.05})
    shown = [Decimal(end) for end in read(one, "distance", one).span.split(" to ")]
    assert float(shown[0]) <= low <= high <= float(shown[1])
    for end, exact in zip(shown, (low, high), strict=True):
        if key == "max":
            assert (end > Decimal("0.05")) == (exact > 0.05)
        else:
            assert (end < Decimal("0.05")) == (exact < 0.05)


def test_a_limit_keeps_its_digits():
    limits = [(0.12345, "distance"), (0.07, "fraction"), (1.0, "bits"), (2e4, "count")]
    assert [stated(*limit) for limit in limits] == ["0.12345", "7%", "1 bit", "20,000"]
