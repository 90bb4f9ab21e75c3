"""The worst end of a distance's interval, over all the numbers of rows that the totals allow."""

import math
from dataclasses import dataclass, replace

import numpy as np

from audit.bounds.arrays import FloatArray
from audit.bounds.atoms import CellNoise
from audit.bounds.interval import Interval
from audit.exact.gap_curves import GapCurve, Mix, plain_curve, plain_margin
from audit.exact.gap_fit import fitted_curve


@dataclass(frozen=True)
class Table:
    """Counts, their noise (None if it is zero), and their sum. `rung` is public."""

    counts: FloatArray
    law: CellNoise | None
    rows: Interval
    rung: int = 1

    def by_rung(self) -> list["Table"]:
        """This table once for each rung that its rows may be on, with the middle as estimate."""
        low, high = self.rows.low, self.rows.high
        starts = range(int(low) // self.rung * self.rung, int(high) + 1, self.rung)
        rungs = (
            Interval(n + self.rung / 2, max(n, low), min(n + self.rung - 1, high)) for n in starts
        )
        return [replace(self, rows=rows) for rows in rungs]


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
