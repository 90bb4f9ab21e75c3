"""The Kolmogorov-Smirnov distance: the largest gap between two cumulative distributions.

Cut i lies before cell i, and its prefix is the number of rows before it. A prefix's error has two
parts: `pull` times the error of the estimated total, and an uncorrelated `rest`. So with N rows,
the true share before a cut is pull + (prefix - pull * total - rest) / N.

The distance is reached at one fixed cut, so its upper bound needs `rest` there alone. The lower
bound picks its cut by the noise, so it needs `rest` at every cut. docs/statistics-ranges.md has
the derivation.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from audit.bounds.arrays import FloatArray, running_sum
from audit.bounds.interval import ANY_SHARE, Interval
from audit.bounds.ratio import times_share_of_rest
from audit.estimators.tree import Errors, Tree, radii
from audit.oracles.counts import NoisyCells, total_interval

# Fractions of the failure probability: for the row totals, and for each end of the interval.
_TOTALS, _EACH_END = 0.2, 0.4

# Without a tree, one maximal inequality covers each of this many runs of cuts.
_BLOCKS = 32


@dataclass(frozen=True)
class _Table:
    tree: Tree
    rows: Interval

    @classmethod
    def of(cls, cells: NoisyCells, failure_probability: float) -> "_Table":
        return cls(Tree(cells), total_interval(cells, failure_probability))

    def cumulative(self) -> FloatArray:
        """Three rows: the estimate, and its least and greatest over the total's interval."""
        pull, prefixes = self.tree.prefix_errors[0], self.tree.prefixes
        bend = prefixes - pull * prefixes[-1]
        ends = bend / self.rows.low, bend / self.rows.high
        bends = bend / self.rows.estimate, np.minimum(*ends), np.maximum(*ends)
        return np.array([pull + each for each in bends])

    def errors(self) -> Errors:
        tiers = [(level, 1.0) for level in self.tree.levels]
        return Errors(self.tree.prefix_errors[1], tiers, 1 / self.rows.low)


def ks_to_reference(
    cells: NoisyCells, reference: FloatArray, failure_probability: float
) -> Interval:
    """`reference` holds each cell's probability."""
    table = _Table.of(cells, _TOTALS * failure_probability)
    if table.rows.low <= 0:
        return ANY_SHARE
    return _largest_gap(table.cumulative() - running_sum(reference), [table], failure_probability)


def ks_between(first: NoisyCells, second: NoisyCells, failure_probability: float) -> Interval:
    """The noise on the cells of the two tables must be independent."""
    return _between(*_pair(first, second, failure_probability), failure_probability)


def ks_to_overall(group: NoisyCells, rest: NoisyCells, failure_probability: float) -> Interval:
    """Between a group and all rows: the distance to the rest, times the rest's share of rows."""
    inside, outside = _pair(group, rest, failure_probability)
    if inside.rows.low <= 0:
        return ANY_SHARE
    apart = _between(inside, outside, failure_probability)
    return times_share_of_rest(apart, inside.rows, outside.rows)


def _pair(
    first: NoisyCells, second: NoisyCells, failure_probability: float
) -> tuple[_Table, _Table]:
    each = _TOTALS * failure_probability / 2
    return _Table.of(first, each), _Table.of(second, each)


def _between(first: _Table, second: _Table, failure_probability: float) -> Interval:
    if min(first.rows.low, second.rows.low) <= 0:
        return ANY_SHARE
    gaps = first.cumulative() - second.cumulative()[[0, 2, 1]]
    return _largest_gap(gaps, [first, second], failure_probability)


def _largest_gap(
    gaps: FloatArray, tables: Sequence[_Table], failure_probability: float
) -> Interval:
    """`gaps` has three rows, as from `_Table.cumulative`, and a column for each cut."""
    if tables[0].tree.size == 1:
        return Interval(0.0, 0.0, 0.0)
    # The gap is 0 at the outer cuts.
    estimate, least, greatest = gaps[:, 1:-1]
    surprise = -math.log(_EACH_END * failure_probability)
    at_one_cut = radii([table.errors() for table in tables], surprise)[1:-1]
    at_every_cut = _radii_at_every_cut(tables, surprise)[1:-1]
    return Interval(
        float(np.abs(estimate).max()),
        float((np.maximum(least, -greatest) - at_every_cut).max()),
        float((np.maximum(-least, greatest) + at_one_cut).max()),
    ).clipped(0, 1)


def _radii_at_every_cut(tables: Sequence[_Table], surprise: float) -> FloatArray:
    """Bounds the size of the error at all cuts together."""
    size = tables[0].tree.size
    errors = [table.errors() for table in tables]
    if size <= 2 * _BLOCKS or any(len(table.tree.levels) > 1 for table in tables):
        return radii(errors, surprise + math.log(2 * (size - 1)))

    # `rest` is a random walk that is tied to 0 at both ends. Divided by 1 - i / size it is a
    # martingale, because the cells' noises are exchangeable. So by Doob's inequality the bound at
    # a block's far end holds all through the block.
    cuts = np.arange(size + 1)
    depth = np.minimum(cuts, size - cuts)
    length = math.ceil(size / _BLOCKS)
    far_end = np.minimum(-(-depth // length) * length, size // 2)
    draws = far_end / (1 - far_end / size)
    at_far_end = [replace(each, variances=draws * each.tiers[0][0].variance) for each in errors]
    return (1 - depth / size) * radii(at_far_end, surprise + math.log(2 * _BLOCKS))
