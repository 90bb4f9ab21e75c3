"""The tolerant decision rule, which gives every verdict."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from audit.bounds.interval import Interval

Verdict = Literal["pass", "fail", "inconclusive"]
SEVERITY: dict[Verdict, int] = {"pass": 0, "inconclusive": 1, "fail": 2}


@dataclass(frozen=True)
class Limits:
    """What a statistic must keep to. The paper's (eps1, eps2) is (max - tolerance, max)."""

    min: float | None = None
    max: float | None = None
    tolerance: float = 0.0

    def decide(self, interval: Interval) -> Verdict:
        """The verdict on a statistic that lies in `interval`.

        If the interval holds the truth, a pass keeps the limits, and a fail breaks one of them or
        comes within `tolerance` of doing so. A NaN never passes.
        """
        if (self.min is None or interval.low >= self.min) and (
            self.max is None or interval.high <= self.max
        ):
            return "pass"
        if self.are_broken_by(interval) or interval.width < self.tolerance:
            return "fail"
        return "inconclusive"

    def are_broken_by(self, interval: Interval) -> bool:
        """Whether all of the interval is past a limit."""
        return (self.min is not None and interval.high < self.min) or (
            self.max is not None and interval.low > self.max
        )


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    """Fail is worse than inconclusive, which is worse than pass. No verdicts at all is a pass."""
    return max(verdicts, key=SEVERITY.__getitem__, default="pass")
