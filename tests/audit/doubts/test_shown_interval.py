"""An inconclusive check shows the interval that its verdict was judged on."""

import pytest

from audit.bounds.interval import Interval
from audit.doubts import Doubt, widened
from audit.testers.decision import Limits
from audit.testers.statistic import Result


def shown_and_verdict(limit):
    """Two or three cells hold rows, and noise may hide 142 more values."""
    of_cells, doubts = Interval(2, 2, 3), [Doubt(above=142)]
    of_values, rows = widened(of_cells, doubts, 1000), [Interval(1000, 990, 1010)]
    result = Result(Limits(max=limit), of_cells, of_values, doubts, rows, None)
    return result.interval.high, result.verdict


@pytest.mark.parametrize("limit", [2, 3, 144])
def test_the_upper_end_of_an_open_check_is_a_limit_that_passes(limit):
    high, verdict = shown_and_verdict(limit)
    assert (high, verdict) == (145, "inconclusive")
    assert shown_and_verdict(high)[1] == "pass"


def test_a_decided_check_leaves_out_doubts_that_do_not_show():
    assert [shown_and_verdict(limit) for limit in (1, 145)] == [(3, "fail"), (3, "pass")]
