"""The Wasserstein distance: the area between two cumulative distributions.

It is taken over the rows that hold a value, each held to the declared range. The range is cut into
pieces, on each of which a cumulative share lies between those at two cuts of the cells.

Assumes: the error e of each piece has a radius r = (psi(s) + surprise) / s at a slope s of its own.
Claim: the sum of length * (e - r) is above 0 with probability exp(-surprise) at most, however the
errors depend on each other. This is Hoelder's inequality with exponents in proportion to
s / length, so there is no union bound over the pieces.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from audit.bounds.arrays import FloatArray, running_sum
from audit.bounds.interval import Interval
from audit.bounds.ratio import times_share_of_rest
from audit.estimators.tree import Errors, Tree, radii
from audit.oracles.counts import NoisyCells
from sanitizers.model.axes import ABOVE, NumberAxis, OrderedAxis

# Of the failure probability: for the numbers of rows, and for each end of the interval.
_TOTALS, _EACH_END = 0.2, 0.4


@dataclass(frozen=True)
class Line:
    """The declared range, in pieces of these `lengths`. Cut i is the boundary before cell i.

    The rows up to any point of piece j include all before the cut `first[j]`, and none after the
    cut `last[j]`. Rows with a value are those before the cut `end`.
    """

    lengths: FloatArray
    first: NDArray[np.intp]
    last: NDArray[np.intp]
    end: int

    @classmethod
    def of(cls, axis: OrderedAxis) -> Self:
        lengths = np.diff(axis.starts(), append=axis.top)
        before = np.arange(axis.declared.start, axis.declared.stop)
        # Between a bin's last whole number and the next bin, all of the bin's rows are behind.
        steps = np.zeros(len(lengths))
        steps[:-1] = not isinstance(axis, NumberAxis)
        lengths = np.r_[lengths - steps, steps]
        first, last = np.r_[before, before + 1], np.r_[before + 1, before + 1]
        used = lengths > 0
        return cls(lengths[used], first[used], last[used], axis.position(ABOVE) + 1)

    @property
    def span(self) -> float:
        return float(self.lengths.sum())


@dataclass(frozen=True)
class _Curve:
    """At each cut, the share is between `low` and `high`, less an error that `errors` describes."""

    estimate: FloatArray
    low: FloatArray
    high: FloatArray
    rows: Interval
    errors: Errors | None = None

    @classmethod
    def exact(cls, shares: FloatArray, end: int) -> Self:
        before = running_sum(shares[:end])
        rows = float(before[-1])
        before /= rows or 1
        return cls(before, before, before, Interval(rows, rows, rows))

    @classmethod
    def of(cls, cells: NoisyCells, end: int, failure_probability: float) -> Self:
        """With N rows, a share is pull + (prefix - pull * noisy N - error) / N, for any pull.

        The error weighs the estimates of the rows before and after the cut by 1 - pull and -pull,
        so no count has a weight above 1 in it.
        """
        # The table's total counts missing rows too, and its wide noise would widen every radius.
        tree = Tree(replace(cells, total=None))
        tiers = [(level, 1.0) for level in tree.levels]
        with_total, rest = tree.prefix_errors
        variances = (with_total**2 * tree.total_variance + rest)[: end + 1]
        has_value = (np.arange(tree.size) < end).astype(float)
        covariances = running_sum(tree.covariances(has_value))[: end + 1]
        pull = np.clip(covariances / variances[-1], 0, 1)
        prefixes, surprise = tree.prefixes[: end + 1], math.log(2 / failure_probability)
        total, radius = prefixes[-1], radii([Errors(variances[-1:], tiers)], surprise)[0]
        rows = Interval(total, math.ceil(total - radius), math.floor(total + radius))
        rows = rows.clipped(0.0, math.inf)
        bend = prefixes - pull * total
        middle, *ends = (pull + bend / max(n, 1) for n in (rows.estimate, rows.low, rows.high))
        variances = np.maximum(variances - 2 * pull * covariances + pull**2 * variances[-1], 0)
        errors = Errors(variances, tiers, 1 / max(rows.low, 1))
        return cls(middle, np.minimum(*ends), np.maximum(*ends), rows, errors)


def to_reference(
    line: Line, cells: NoisyCells, reference: FloatArray, failure_probability: float
) -> Interval:
    """`reference` holds each cell's probability. Where in a bin it lies is not known either."""
    curve = _Curve.of(cells, line.end, _TOTALS * failure_probability)
    return _area(line, curve, _Curve.exact(reference, line.end), failure_probability)


def between(
    line: Line, first: NoisyCells, second: NoisyCells, failure_probability: float
) -> Interval:
    """The noise on the cells of the two tables must be independent."""
    return _area(line, *_curves(line, first, second, failure_probability), failure_probability)


def to_overall(
    line: Line, group: NoisyCells, rest: NoisyCells, failure_probability: float
) -> Interval:
    """Between a group and all rows: the distance to the rest, times the rest's share of rows."""
    inside, outside = _curves(line, group, rest, failure_probability)
    apart = _area(line, inside, outside, failure_probability)
    return times_share_of_rest(apart, inside.rows, outside.rows) if inside.rows.low else apart


def _curves(
    line: Line, first: NoisyCells, second: NoisyCells, failure_probability: float
) -> tuple[_Curve, _Curve]:
    each = _TOTALS * failure_probability / 2
    return _Curve.of(first, line.end, each), _Curve.of(second, line.end, each)


def _area(line: Line, one: _Curve, other: _Curve, failure_probability: float) -> Interval:
    if min(one.rows.low, other.rows.low) <= 0 or not line.span:
        return Interval(line.span / 2, 0.0, line.span)
    first, last = line.first, line.last
    errors = [
        replace(each, variances=np.maximum(each.variances[first], each.variances[last]))
        for each in (one.errors, other.errors)
        if each
    ]
    surprise = -math.log(_EACH_END * failure_probability)
    # Which side is truly ahead on a piece is fixed, so the upper end has one error there.
    widest = np.maximum(one.high[last] - other.low[first], other.high[last] - one.low[first])
    high = line.lengths @ (widest + radii(errors, surprise))
    # The lower end takes the largest of two errors and 0, whose moment is at most three times one.
    narrowest = np.maximum(one.low[first] - other.high[last], other.low[first] - one.high[last])
    low = line.lengths @ (np.maximum(narrowest, 0) - radii(errors, surprise + math.log(3)))
    gaps = one.estimate - other.estimate
    estimate = line.lengths @ np.abs(gaps[first] + gaps[last]) / 2
    return Interval(float(estimate), float(low), float(high)).clipped(0.0, line.span)
