"""Total variation distance: half the sum of |first / rows - second / rows| over the cells.

The bounds of `gap_curves` hold at the true numbers of rows. Those are known only to lie in a box,
so each end of the interval is the worst over that box.
"""

import math
from itertools import product

import numpy as np

from audit.bounds.arrays import FloatArray
from audit.bounds.atoms import CellNoise
from audit.bounds.interval import ANY_SHARE, Interval
from audit.bounds.ratio import times_share_of_rest
from audit.bounds.total import total_interval, total_radius
from audit.exact.box import Box, Table
from audit.listings import NoisyCells

# Shares of the failure probability. Each end of the interval gets half of what is left.
_TOTALS_SHARE, _REACH_SHARE = 0.08, 0.02
# A rung is this many radii of the total long, so its interval seldom meets two.
_RUNG_RADII = 16
# Fitting a curve pays from this many noisy cells for each unit of log(1 / failure probability).
_CELLS_TO_FIT = 0.75


def distance_to_reference(
    cells: NoisyCells, reference: FloatArray, failure_probability: float
) -> Interval:
    """The distance from public shares that sum to 1."""
    table = _table(cells, failure_probability)
    shares = Table(np.asarray(reference, dtype=float), None, Interval(1.0, 1.0, 1.0))
    return _distance(table, shares, failure_probability)


def distance_between(first: NoisyCells, second: NoisyCells, failure_probability: float) -> Interval:
    """The distance between two tables whose cells carry independent noise."""
    tables = _table(first, failure_probability / 2), _table(second, failure_probability / 2)
    return _distance(*tables, failure_probability)


def distance_to_overall(
    group: NoisyCells, rest: NoisyCells, failure_probability: float
) -> Interval:
    """The distance of `group` from group + rest: its distance from `rest`, times rest's share."""
    inside, outside = _table(group, failure_probability / 2), _table(rest, failure_probability / 2)
    if inside.rows.low == 0:
        return ANY_SHARE
    apart = _distance(inside, outside, failure_probability)
    return times_share_of_rest(apart, inside.rows, outside.rows).clipped(0.0, 1.0)


def _table(cells: NoisyCells, failure_probability: float) -> Table:
    law = CellNoise(cells.noise, cells.terms, len(cells.counts), _REACH_SHARE * failure_probability)
    chance = _TOTALS_SHARE * failure_probability
    rung = 1 + int(_RUNG_RADII * total_radius(cells, chance))
    rows = total_interval(cells, chance)
    return Table(cells.counts.astype(float), law if law.reach else None, rows, rung)


def _distance(first: Table, second: Table, failure_probability: float) -> Interval:
    if first.rows.low == 0 or second.rows.low == 0:
        return ANY_SHARE
    log_odds = math.log(2 / ((1 - _TOTALS_SHARE - _REACH_SHARE) * failure_probability))
    whole = Box(first, second)
    laws = [table.law for table in (first, second) if table.law]
    fit = any(whole.cells * min(law.sd**2, 1) >= _CELLS_TO_FIT * log_odds for law in laws)
    boxes = [whole]
    if fit and len(laws) == 2:
        # The curve suits one ratio of rows. It may depend on the true rows, but not on the noise.
        boxes = [Box(*pair) for pair in product(first.by_rung(), second.by_rung())]
    ends, middles = [], []
    for side in (1, -1):
        bounds = [box.bound(side, fit, log_odds) for box in boxes]
        ends.append(side * min(side * end for end, _ in bounds))
        middles += [middle for _, middle in bounds]
    return Interval(sum(middles) / len(middles), *ends).clipped(0.0, 1.0)
