"""An estimate with a confidence interval."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Interval:
    """`low <= truth <= high`, but for the failure probability that was asked for."""

    estimate: float
    low: float
    high: float

    @property
    def width(self) -> float:
        return self.high - self.low

    def clipped(self, floor: float, ceiling: float) -> "Interval":
        """Cut to what the statistic can be, with the estimate inside the interval."""
        low = min(max(self.low, floor), ceiling)
        high = min(max(self.high, low), ceiling)
        return Interval(min(max(self.estimate, low), high), low, high)


# All that is known of a share or a distance when the table may be empty.
ANY_SHARE = Interval(0.5, 0.0, 1.0)
