"""The rates of several groups, and how far apart the lowest and the highest are.

Assumes: each group's selected rows, and its other rows, are sums of cells with independent noise.
A group counts if it holds at least `smallest` of all rows. Its size is noisy too, so a group near
that line is taken both ways. docs/statistics-audits.md derives the bounds.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from audit.bounds.arrays import FloatArray
from audit.bounds.interval import ANY_SHARE, Interval
from audit.bounds.linear import linear_radius
from audit.bounds.ratio import ratio_interval
from audit.oracles.counts import NoisyCells, total_interval

# Past so many pairs of groups, their own intervals are used as they are.
_MOST_PAIRS = 150


@dataclass(frozen=True)
class GroupRate:
    """The share of a group's rows that are in the `selected` cells. `plain` is not clipped."""

    cells: NoisyCells
    selected: range
    size: Interval
    rate: Interval
    plain: float

    @classmethod
    def of(cls, cells: NoisyCells, selected: range, failure_probability: float) -> "GroupRate":
        """The size and the rate hold together, but for `failure_probability`."""
        size = total_interval(cells, 0.4 * failure_probability)
        part, whole = (
            int(cells.counts[selected.start : selected.stop].sum()),
            int(cells.counts.sum()),
        )
        if size.low <= 0 or whole <= 0:
            return cls(cells, selected, size, ANY_SHARE, ANY_SHARE.estimate)

        def radius(low: float, high: float) -> float:
            weights = _weights(cells, selected, low, high)
            return linear_radius([(cells.noise, weights)], 0.6 * failure_probability) + 1e-9

        return cls(cells, selected, size, ratio_interval(part, whole, radius), part / whole)

    @property
    def is_known(self) -> bool:
        return self.size.low > 0 and self.cells.counts.sum() > 0

    @property
    def weights(self) -> FloatArray:
        """At least the weight of each cell's noise in the error of `plain`, to first order."""
        return _weights(self.cells, self.selected, self.rate.low, self.rate.high) / self.size.low

    @property
    def remainder(self) -> float:
        """At least the rest of that error, which comes of dividing by the noisy size."""
        whole = float(self.cells.counts.sum())
        off = max(abs(whole / size - 1) for size in (self.size.low, self.size.high))
        return off * max(self.rate.high - self.plain, self.plain - self.rate.low)


def _weights(cells: NoisyCells, selected: range, low: float, high: float) -> FloatArray:
    weights = np.full(len(cells.counts), high)
    weights[selected.start : selected.stop] = 1 - low
    return weights


@dataclass(frozen=True)
class Rates:
    """`sure` groups count, and `possible` ones may. Every sure group is a possible one."""

    groups: list[GroupRate]
    sure: list[int]
    possible: list[int]

    @classmethod
    def of(
        cls, groups: list[GroupRate], rows: Interval, smallest: float, joining: float = 0
    ) -> "Rates":
        """`rows` is the size of the table. Up to `joining` more may be in it, and in any group."""
        most, least = smallest * (rows.high + joining), smallest * rows.low
        sizes = list(enumerate(group.size for group in groups))
        sure = [i for i, size in sizes if size.low >= most and groups[i].is_known]
        return cls(groups, sure, [i for i, size in sizes if size.high + joining >= max(least, 1)])

    @property
    def highest(self) -> Interval:
        rates = [self.groups[i].rate for i in self.possible] or [ANY_SHARE]
        low = max((self.groups[i].rate.low for i in self.sure), default=0.0)
        estimate = max((self.groups[i].rate.estimate for i in self.sure), default=low)
        return Interval(estimate, low, max(rate.high for rate in rates))

    @property
    def lowest(self) -> Interval:
        rates = [self.groups[i].rate for i in self.possible] or [ANY_SHARE]
        high = min((self.groups[i].rate.high for i in self.sure), default=1.0)
        estimate = min((self.groups[i].rate.estimate for i in self.sure), default=high)
        return Interval(estimate, min(rate.low for rate in rates), high)

    def ratio(self, failure_probability: float) -> Interval:
        """The lowest rate over the highest. It holds if every group's intervals do."""
        boxed = over(self.lowest, self.highest)
        if self.highest.low <= 0 or not self._has_few_pairs:
            return boxed

        def of_pair(low: GroupRate, high: GroupRate, failure: float) -> tuple[float, float]:
            if not (low.is_known and high.is_known and min(high.rate.low, high.plain) > 0):
                return (low.rate.low / max(high.rate.high, 1e-300), 1.0)
            error = _error(low, high, low.rate.high / high.rate.low, failure)
            return (low.plain - error) / high.plain, (low.plain + error) / high.plain

        each = failure_probability / 2
        low = min((of_pair(*pair, each)[0] for pair in self._extremes), default=1.0)
        return _within(boxed, low, of_pair(*self._plainest, each / self._ordered_pairs)[1])

    def difference(self, failure_probability: float) -> Interval:
        """The highest rate less the lowest. It holds if every group's intervals do."""
        boxed = less(self.highest, self.lowest)
        if not self.sure or not self._has_few_pairs:
            return boxed

        def of_pair(low: GroupRate, high: GroupRate, failure: float) -> tuple[float, float]:
            if not (low.is_known and high.is_known):
                return 0.0, high.rate.high - low.rate.low
            error = _error(low, high, 1.0, failure)
            return high.plain - low.plain - error, high.plain - low.plain + error

        each = failure_probability / 2
        high = max((of_pair(*pair, each)[1] for pair in self._extremes), default=0.0)
        return _within(boxed, of_pair(*self._plainest, each / self._ordered_pairs)[0], high)

    @property
    def _extremes(self) -> list[tuple[GroupRate, GroupRate]]:
        """The pairs that may be the lowest and the highest. Only the true pair's error matters."""
        groups = [self.groups[i] for i in self.possible]
        lowest, highest = self.lowest.high, self.highest.low
        lows = [group for group in groups if group.rate.low <= lowest]
        highs = [group for group in groups if group.rate.high >= highest]
        return [(low, high) for low, high in product(lows, highs) if low is not high]

    @property
    def _plainest(self) -> tuple[GroupRate, GroupRate]:
        """Chosen by the noise, so its bound must hold for every pair."""
        ranked = sorted((self.groups[i] for i in self.sure), key=lambda group: group.plain)
        return ranked[0], ranked[-1]

    @property
    def _ordered_pairs(self) -> int:
        return len(self.groups) * (len(self.groups) - 1)

    @property
    def _has_few_pairs(self) -> bool:
        return len(self.sure) > 1 and len(self.possible) ** 2 <= 4 * _MOST_PAIRS


def over(rate: Interval, highest: Interval) -> Interval:
    """A rate as a share of the highest, and no more than 1."""

    def share(part: float, whole: float, otherwise: float) -> float:
        return min(part / whole, 1.0) if whole > 0 else otherwise

    low, high = share(rate.low, highest.high, 0.0), share(rate.high, highest.low, 1.0)
    return Interval(share(rate.estimate, highest.estimate, 0.5), low, high).clipped(low, high)


def less(highest: Interval, rate: Interval) -> Interval:
    """How far a rate is under the highest, and no less than 0."""
    ends = highest.low - rate.high, highest.high - rate.low
    return Interval(highest.estimate - rate.estimate, *ends).clipped(0.0, 1.0)


def _error(low: GroupRate, high: GroupRate, most_ratio: float, failure: float) -> float:
    """One side of the error of low.plain - t high.plain, for a fixed t up to `most_ratio`."""
    weights = np.r_[low.weights, most_ratio * high.weights]
    first_order = linear_radius([(low.cells.noise, weights)], 2 * failure)
    return first_order + low.remainder + most_ratio * high.remainder + 1e-12


def _within(boxed: Interval, low: float, high: float) -> Interval:
    return boxed.clipped(low, high) if low <= high else boxed
