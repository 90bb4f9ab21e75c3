"""Total variation distance on declared cells: half the sum of the gaps between two sides' shares.

A share is a count over the table's number of rows, and that number is noisy too. The bounds in
`curves` hold at the true numbers of rows. So each end of the interval is its worst value over all
the numbers of rows that the noisy totals allow (a `Box`).

Each function's interval holds except with `failure_probability`, whatever the table.
"""

import math
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from audit.bounds.arrays import FloatArray
from audit.bounds.interval import ANY_SHARE, Interval
from audit.bounds.noise_grid import CellNoise
from audit.bounds.ratio import times_share_of_rest
from audit.estimators.tv.curves import GapCurve, Mix, fitted_curve, plain_curve, plain_margin
from audit.oracles.counts import NoisyCells, total_interval, total_radius


@dataclass(frozen=True)
class Table:
    """One side of a distance: its counts, their noise (None if exact), and its number of rows.

    Possible numbers of rows are cut into bands of length `row_band`, which depends on no count.
    """

    counts: FloatArray
    law: CellNoise | None
    rows: Interval
    row_band: int = 1

    def by_row_band(self) -> list["Table"]:
        """This table once for each band that its rows may be in, with the middle as estimate."""
        low, high = self.rows.low, self.rows.high
        starts = range(int(low) // self.row_band * self.row_band, int(high) + 1, self.row_band)
        bands = (
            Interval(n + self.row_band / 2, max(n, low), min(n + self.row_band - 1, high))
            for n in starts
        )
        return [replace(self, rows=rows) for rows in bands]


class Box:
    """All pairs (u, v) = (1 / rows, 1 / rows) that two tables' totals allow.

    The gaps are (u first - v second) / s, where s = norm @ (u, v) is about the spread of their
    noise. They are the same all along a ray from the origin, and move on a line from ray to ray.
    """

    def __init__(self, first: Table, second: Table) -> None:
        self._tables = first, second
        # Against a count that is exactly 0 the gap has a known sign, so it needs no curve.
        straight = (second.counts == 0) & (second.law is None)
        self._counts = np.array([first.counts[~straight], -second.counts[~straight]])
        self._straight, self._straight_sum = int(straight.sum()), first.counts[straight].sum()
        self.cells = len(straight) - self._straight
        units = np.array([table.law.unit if table.law else 0.0 for table in self._tables])
        units = units if units.any() else np.array([1.0, 0.0])
        centre = 1 / np.array([first.rows.estimate, second.rows.estimate])
        spread = math.hypot(*(units * centre))
        self._norm, self._centre = units * (units * centre / spread), centre / spread

    def bound(self, side: int, fit: bool, log_odds: float) -> tuple[float, float]:
        """The lower (side 1) or upper (side -1) end over the box, and a value from within it."""
        weights, spreads = self._rays()
        curve: GapCurve
        if fit:
            curve = fitted_curve(side, self._mix(self._centre), self.cells, log_odds)
            ends = self._mix(weights[0]), self._mix(weights[-1])
            margin = curve.margin(*ends, self.cells, self._straight, log_odds)
        else:
            curve, widest = plain_curve(side), self._mix(weights.max(axis=0))
            margin = plain_margin(side, widest, self.cells, self._straight, log_odds)
        gaps = weights @ self._counts
        sums = curve(gaps).sum(axis=1) + weights[:, 0] * self._straight_sum
        # Between two rays a curve sags under its chord by at most length * rise of slope / 4.
        sags = (np.diff(gaps, axis=0) * np.diff(curve.rises(gaps), axis=0)).sum(axis=1) / 4
        sags = np.maximum(np.r_[0, sags], np.r_[sags, 0])
        # What is left is linear in (u, v) between two rays, so it is least at a vertex.
        least = float(((side * sums - sags - margin) * spreads).min()) / 2
        middle = float(np.median(sums * spreads.mean(axis=0))) / 2
        return side * (least - 1e-12), middle

    def _rays(self) -> tuple[FloatArray, FloatArray]:
        """For rays that include the box's corners: (u, v) / s, and s where they enter and leave."""
        first, second = (table.rows for table in self._tables)
        corners = np.divide.outer([second.low, second.high], [first.low, first.high]).ravel()
        count = min(max(50_000 // (self.cells + 1), 3), 24)
        even = 1 / np.linspace(1 / corners.max(), 1 / corners.min(), count)[1:-1]
        ratios = np.sort(np.r_[np.unique(corners), even])
        directions = np.c_[ratios, np.ones_like(ratios)]
        lengths = directions @ self._norm
        enter = np.maximum(1 / second.high, 1 / (first.high * ratios))
        leave = np.minimum(1 / second.low, 1 / (first.low * ratios))
        return directions / lengths[:, None], np.array([enter, leave]) * lengths

    def _mix(self, weights: FloatArray) -> Mix:
        pairs = zip(self._tables, weights, strict=True)
        mix = tuple((table.law, float(weight)) for table, weight in pairs if table.law)
        # One noise has the same weight on every ray; naming it exactly lets the caches work.
        return ((mix[0][0], 1 / mix[0][0].unit),) if len(mix) == 1 else mix


# Fractions of the failure probability. Each end of the interval gets half of what is left.
_FOR_TOTALS, _FOR_LARGE_NOISE = 0.08, 0.02
# A row band is this many radii of the total long, so its interval seldom meets two.
_ROW_BAND_RADII = 16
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
    """The cells with bounds on their noise and on their total."""
    law = CellNoise(
        cells.noise, cells.terms, len(cells.counts), _FOR_LARGE_NOISE * failure_probability
    )
    chance = _FOR_TOTALS * failure_probability
    row_band = 1 + int(_ROW_BAND_RADII * total_radius(cells, chance))
    rows = total_interval(cells, chance)
    return Table(cells.counts.astype(float), law if law.reach else None, rows, row_band)


def _distance(first: Table, second: Table, failure_probability: float) -> Interval:
    if first.rows.low == 0 or second.rows.low == 0:
        return ANY_SHARE
    log_odds = math.log(2 / ((1 - _FOR_TOTALS - _FOR_LARGE_NOISE) * failure_probability))
    whole = Box(first, second)
    laws = [table.law for table in (first, second) if table.law]
    fit = any(whole.cells * min(law.sd**2, 1) >= _CELLS_TO_FIT * log_odds for law in laws)
    boxes = [whole]
    if fit and len(laws) == 2:
        # The curve suits one ratio of rows. It may depend on the true rows, but not on the noise.
        boxes = [Box(*pair) for pair in product(first.by_row_band(), second.by_row_band())]
    ends, middles = [], []
    for side in (1, -1):
        bounds = [box.bound(side, fit, log_odds) for box in boxes]
        ends.append(side * min(side * end for end, _ in bounds))
        middles += [middle for _, middle in bounds]
    return Interval(sum(middles) / len(middles), *ends).clipped(0.0, 1.0)
