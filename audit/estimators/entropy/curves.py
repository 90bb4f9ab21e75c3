"""Curves that bound a sum of F(c) = c log(c / centre) - c from the noisy counts c + Z.

`side` is 1 for a lower bound and -1 for an upper one. With m(c) at least
log E exp(side * tilt * (curve(c + Z) - F(c))) / tilt, Markov's inequality gives

    side * (sum of curve(c + Z) - sum of F(c)) <= sum of m(c) + log(1 / failure_probability) / tilt.

m is computed on a grid. Rounding c and Z to it at random, keeping their means, lowers the mean of
a function by at most its concavity times half the variance added.

Shapes a `CountCurve` so that its excess is near 0 at every count. It affects only the width.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from audit.bounds.arrays import FloatArray, spreading_integers
from audit.bounds.curve_fit import (
    Spline,
    cell_tolerance,
    highest_curve,
    roughness,
    slope_basis,
    spreading_breaks,
)
from audit.bounds.noise_grid import Atoms, CellNoise

# The grid is even until the noise cannot carry a count below this many units, and then geometric.
_CLEAR_UNITS = 3
_GROWTH = 0.08


def xlogx(counts: FloatArray, centre: float) -> FloatArray:
    return np.asarray(counts * (np.log(np.maximum(counts, 1e-300) / centre) - 1))


@dataclass(frozen=True, eq=False)
class CountCurve:
    """F, continued along its tangent below `law.unit`, plus `correction`.

    `noise` is `law.atoms`, rounded to a whole step.
    """

    law: CellNoise
    noise: Atoms
    centre: float
    side: int
    tilt: float
    correction: Spline

    def __call__(self, seen: FloatArray) -> FloatArray:
        bent = np.maximum(seen, self.law.unit)
        return seen * np.log(bent / self.centre) - bent + self.correction(seen)

    def total_excess(self, seen: FloatArray) -> float:
        """An upper bound on the sum of m(c), if each c is within the noise's reach of `seen`."""
        reach = self.law.reach
        top = float(seen.max()) + reach
        # A longer grid starts with the shorter one, so a few lengths serve all groups.
        grid, excess = _long_excess(self, 4.0 ** math.ceil(math.log(max(top, 1), 4)) + 1)
        blocks = max(int(np.searchsorted(grid, top)), self.near_blocks + 1)
        grid, excess = grid[: blocks + 1], excess[:blocks]
        # A count that is seen in a block of the grid was in a block within reach of that one.
        at = _block(grid, seen)
        return float(_window_max(excess, grid, grid[at] - reach, grid[at + 1] + reach).sum())

    @property
    def near_blocks(self) -> int:
        """How many blocks the even part of the grid has."""
        return math.ceil((self.noise.reach + _CLEAR_UNITS * self.law.unit) / self.noise.step)

    def excess(self, top: float) -> tuple[FloatArray, FloatArray]:
        """A grid from 0 to beyond `top`, and m for the counts from each point to the next."""
        step = self.noise.step
        near = np.arange(self.near_blocks + 1.0) * step
        far = [near[-1], near[-1] + step]
        while far[-1] < top:
            far.append(far[-1] + max(step, math.floor(_GROWTH * (far[-1] - self.noise.reach))))
        grid = np.r_[near[:-1], far]
        excess = np.r_[self._near_excess(near), self._far_excess(np.array(far))]
        sizes = grid[1:] + self.noise.reach
        return grid, excess + 1e-14 * sizes * (10 + np.abs(np.log(sizes / self.centre)))

    def targets(self, counts: FloatArray) -> FloatArray:
        """side * F at multiples of the step, lowered until its chords stay under side * F."""
        step, values = self.noise.step, self.side * xlogx(counts, self.centre)
        if self.side < 0 or step == 1:
            return values
        # F'' is 1 / c. On the first block, F sags under its chord by step / e.
        return values - step**2 / np.maximum(8 * (counts - step), math.e * step)

    def _near_excess(self, counts: FloatArray) -> FloatArray:
        noise, step = self.noise, self.noise.step
        seen = np.arange(-noise.half, len(counts) + noise.half, dtype=np.float64) * step
        heights = self.side * self(seen)
        if step > 1:
            # c and Z each move by under a step, so only the concavity close by matters.
            heights += self._concavity(seen - 2 * step, seen + 2 * step) * step**2 / 4
        errors = sliding_window_view(heights, len(noise.masses)) - self.targets(counts)[:, None]
        earlier = self._concavity(seen[:1], seen[-1:]) * self.law.atoms.jitter / 2
        return self._between(errors) + earlier

    def _far_excess(self, counts: FloatArray) -> FloatArray:
        noise, low, high = self.noise, counts[:-1], counts[1:]
        errors = self(counts[:, None] + noise.points) - xlogx(counts, self.centre)[:, None]
        window = low - noise.reach, high + noise.reach
        in_noise = self._concavity(*window) * noise.jitter / 2
        # As c moves, the curvatures of F(c + Z) and F(c) all but cancel.
        bend = self._correction_concavity(*window) + noise.reach / (low * window[0])
        in_count = np.where(high - low > 1, bend * (high - low) ** 2 / 8, 0.0)
        return self._between(self.side * errors) + in_noise + in_count

    def _between(self, errors: FloatArray) -> FloatArray:
        at_points = log_mean_exp(self.tilt * errors, self.noise.masses) / self.tilt
        return np.maximum(at_points[:-1], at_points[1:])

    def _concavity(self, lows: FloatArray, highs: FloatArray) -> FloatArray:
        """At least the negative of (side * curve)'' in each window, and at least 0."""
        own = (self.side < 0) * (highs > self.law.unit) / np.maximum(lows, self.law.unit)
        return self._correction_concavity(lows, highs) + own

    def _correction_concavity(self, lows: FloatArray, highs: FloatArray) -> FloatArray:
        bends = np.maximum(np.r_[0, -self.side * self.correction.curvatures, 0], 0)
        return _window_max(bends, np.r_[-np.inf, self.correction.breaks, np.inf], lows, highs)


@lru_cache(maxsize=512)
def _long_excess(curve: CountCurve, top: float) -> tuple[FloatArray, FloatArray]:
    return curve.excess(top)


def log_mean_exp(exponents: FloatArray, masses: FloatArray) -> FloatArray:
    """log(exp(exponents) @ masses), without overflow."""
    exponents = exponents + np.log(np.maximum(masses, 1e-300))
    top = exponents.max(axis=1)
    return np.asarray(top + np.log(np.exp(exponents - top[:, None]).sum(axis=1)))


def _block(edges: FloatArray, x: FloatArray) -> NDArray[np.intp]:
    """The block between `edges` that holds each x. The first and the last have no outer end."""
    return np.searchsorted(edges[1:-1], x, side="right")


def _window_max(
    values: FloatArray, edges: FloatArray, lows: FloatArray, highs: FloatArray
) -> FloatArray:
    """The largest value over the blocks between `edges` that meet each window [low, high]."""
    spans = np.column_stack([_block(edges, lows), _block(edges, highs) + 1]).ravel()
    return np.maximum.reduceat(np.append(values, 0), spans)[::2]


# In units of the noise: the curve is refitted from -_BELOW to _ABOVE, to every count up to _DENSE.
_BELOW, _DENSE, _ABOVE = 4.0, 2.5, 10.0
_STIFFNESS = 0.01
_LARGEST_COUNT = 1e15


# The groups of one check share their noise, and choose among few centres and tilts.
@lru_cache(maxsize=256)
def count_curve(
    law: CellNoise, centre: float, side: int, tilt: float, log_odds: float
) -> CountCurve:
    """A formula for large counts, refitted for those that the noise can carry to zero."""
    points_per_unit = min(max(2 * law.cells**0.25, 4), 40)
    noise = law.atoms.rounded(max(1, int(law.unit / points_per_unit)))
    above = spreading_breaks(noise.step, 0.3, _LARGEST_COUNT)
    breaks = np.r_[-above[(above > 0) & (above < _BELOW * law.unit)][::-1], above]
    # The mean of F(c + Z) is about F(c) + Var Z / 2c, and its slope is log(c / centre).
    middles = (breaks[:-1] + breaks[1:]) / 2
    counts = np.maximum(middles, law.unit)
    linear = np.outer(tilt * np.log(counts / centre), noise.points)
    variance = float(noise.masses @ noise.points**2)
    heights = -variance / (2 * counts) - side * log_mean_exp(linear, noise.masses) / tilt
    if side < 0:
        # F is at most 0 up to e times the centre, so there the curve need not be above 0.
        ceiling = counts - middles * np.log(counts / centre)
        heights = np.where(middles + noise.reach < centre, np.minimum(heights, ceiling), heights)
    slopes = np.r_[0, np.diff(heights) / np.diff(middles), 0]
    formula = CountCurve(law, noise, centre, side, tilt, Spline(breaks, slopes, heights[-1]))
    return _refitted(formula, cell_tolerance(law.cells, log_odds))


def _refitted(curve: CountCurve, tolerance: float) -> CountCurve:
    noise, unit, start = curve.noise, curve.law.unit, curve.correction
    free = int(np.searchsorted(start.breaks, max(_ABOVE * unit, 1.5 * noise.reach)))
    dense, edge = math.ceil(_DENSE * unit / noise.step), start.breaks[free] / noise.step
    rows = np.r_[np.arange(dense), spreading_integers(dense, 1.2 * edge, 40)]
    seen = np.arange(-noise.half, rows[-1] + noise.half + 1) * noise.step
    columns = rows[:, None] + np.arange(len(noise.masses))
    errors = curve.side * curve(seen)[columns] - curve.targets(rows * noise.step)[:, None]
    moments = noise.masses * np.exp(np.clip(curve.tilt * errors, -100, 100))
    # Rows that the free part hardly reaches need be no better than the formula left them.
    remote = rows > 0.7 * edge
    moments[remote] /= np.maximum(moments[remote].sum(axis=1, keepdims=True), 1)
    moments[remote] *= math.exp(-curve.tilt * unit * tolerance)
    kernel = np.zeros((len(rows), len(seen)))
    np.put_along_axis(kernel, columns, moments, axis=1)
    prior = _prior(rows * noise.step / unit)
    chances = np.bincount(columns.ravel(), np.outer(prior, noise.masses).ravel()).astype(float)
    # In units of the noise. Slopes change only below break `free`, so above it the curve stays.
    breaks = start.breaks[: free + 1] / unit
    basis = curve.side * slope_basis(breaks, seen / unit)[:, :-1]
    # Curvature costs only what rounding to the step loses, which is nothing for a step of 1.
    cost = _STIFFNESS * (noise.step / unit) ** 2 if noise.step > 1 else 1e-6
    stiffness = cost * roughness(breaks)[:-1, :-1]
    x = highest_curve(kernel, basis, chances, curve.tilt * unit, stiffness, tolerance)
    slopes = start.slopes + np.r_[x, np.zeros(len(start.slopes) - free)]
    return replace(curve, correction=replace(start, slopes=slopes))


def _prior(counts: FloatArray) -> FloatArray:
    """Where counts are expected, in units of the noise."""
    chances = (0.3 * np.exp(-counts) + 0.1 * np.exp(-counts / 5)) * np.gradient(counts)
    chances[0] += 0.3
    return np.asarray(chances / chances.sum())
