"""From an interval and its limits to a verdict."""

from collections.abc import Iterable

from audit.bounds.interval import Interval
from audit.checks.base import Check
from reports.model import Verdict

SEVERITY: dict[Verdict, int] = {"pass": 0, "inconclusive": 1, "fail": 2}


def keeps_limits(value_low: float, value_high: float, check: Check) -> bool:
    """False for NaN."""
    return (check.min is None or value_low >= check.min) and (
        check.max is None or value_high <= check.max
    )


def breaks_a_limit(interval: Interval, check: Check) -> bool:
    return (check.min is not None and interval.high < check.min) or (
        check.max is not None and interval.low > check.max
    )


def judge(interval: Interval, check: Check) -> Verdict:
    """If the interval holds the truth, a pass keeps the limits, and a fail breaks one of them or
    comes within `tolerance` of doing so."""
    if keeps_limits(interval.low, interval.high, check):
        return "pass"
    if breaks_a_limit(interval, check) or interval.width < check.tolerance:
        return "fail"
    return "inconclusive"


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    return max(verdicts, key=SEVERITY.__getitem__, default="pass")
