"""The largest cumulative gap between two releases that each chose their own bins.

The share up to x is at least that of the bins that end by x. It is at most that of the bins that
start by x, with the rows that have no place among the bins.
Claim: every such sum is of cells fixed before the noise, so one union bound holds them all. The
missing rows count as one more set, as a change in their share need not show in the bins.
"""

import numpy as np

from audit.bounds.arrays import FloatArray, running_sum
from audit.bounds.interval import ANY_SHARE, Interval
from audit.bounds.linear import Draws, sum_radius
from audit.oracles.counts import NoisyCells, total_interval
from audit.oracles.coverage import cell_extents
from sanitizers.model.axes import AMBIGUOUS, MISSING, UNBINNED, ChosenBinsAxis

Binned = tuple[ChosenBinsAxis, NoisyCells]


def gap_between(first: Binned, second: Binned, failure_probability: float) -> Interval:
    """Both must be on one scale."""
    cuts = np.unique([end for axis, _ in (first, second) for end in np.ravel(cell_extents(axis))])
    one, other = (_shares(*side, cuts, failure_probability / 2) for side in (first, second))
    if one is None or other is None:
        return ANY_SHARE
    middle, least, most = one - other[[0, 2, 1]]
    low, high = np.maximum(least, -most).max(), np.maximum(most, -least).max()
    return Interval(float(np.abs(middle).max()), float(low), float(high)).clipped(0, 1)


def _shares(
    axis: ChosenBinsAxis, cells: NoisyCells, cuts: FloatArray, failure_probability: float
) -> FloatArray | None:
    """A middle, the least and the most for the share up to each cut, and then for missing."""
    rows = total_interval(cells, 0.1 * failure_probability)
    if rows.low <= 0:
        return None
    least, greatest = cell_extents(axis)
    sums, counts = running_sum(cells.counts[: len(least)].astype(float)), cells.counts
    ended, begun = (np.searchsorted(ends, cuts, "right") for ends in (greatest, least))
    unplaced = counts[axis.position(UNBINNED)] + counts[axis.position(AMBIGUOUS)]
    missing = counts[axis.position(MISSING)]
    fewest, most = np.append(sums[ended], missing), np.append(sums[begun] + unplaced, missing)
    each = 0.9 * failure_probability / (len(sums) + 1)
    radius = sum_radius([Draws.alike(cells.noise, 1, len(least) + 2)], each)
    middle = (fewest + most) / 2 / rows.estimate
    return np.array([middle, (fewest - radius) / rows.high, (most + radius) / rows.low]).clip(0, 1)
