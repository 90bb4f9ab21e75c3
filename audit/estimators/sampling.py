"""From a sampled statistic of the noisy counts to the statistic of the private table."""

from dataclasses import dataclass

from audit.bounds.interval import Interval
from audit.oracles.certificate import Certified


@dataclass(frozen=True)
class Correction:
    """The table's statistic is that of the sampled distribution plus something in `gap`.

    The statistic is at most `ceiling`. `certified` is the choice of gamma that the gap rests on.
    """

    gap: Interval
    ceiling: float
    certified: Certified

    @property
    def accuracy(self) -> float:
        """A sampling error that adds at most 4% to the width that no sampling can remove."""
        return max(min(self.gap.width, self.ceiling) / 50, 1e-6)

    def applied_to(self, found: Interval) -> Interval:
        """The interval for the table, given `found`, the one for the sampled distribution."""
        gap = self.gap
        moved = Interval(found.estimate + gap.estimate, found.low + gap.low, found.high + gap.high)
        return moved.clipped(0.0, self.ceiling)
