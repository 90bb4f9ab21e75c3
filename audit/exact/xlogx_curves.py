"""Curves that bound a sum of F(c) = c log(c / centre) - c from the noisy counts c + Z.

`side` is 1 for a lower bound and -1 for an upper one. With m(c) at least
log E exp(side * tilt * (curve(c + Z) - F(c))) / tilt, Markov's inequality gives

    side * (sum of curve(c + Z) - sum of F(c)) <= sum of m(c) + log(1 / failure_probability) / tilt.

m is computed on a grid. Rounding c and Z to it at random, keeping their means, lowers the mean of
a function by at most its concavity times half the variance added.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from audit.bounds.arrays import FloatArray
from audit.bounds.atoms import Atoms, CellNoise
from audit.bounds.spline import Spline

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
        grid, excess = self.excess(float(seen.max()) + reach)
        # A count that is seen in a block of the grid was in a block within reach of that one.
        nearby = _window_max(excess, grid, grid[:-1] - reach, grid[1:] + reach)
        return float(nearby[_block(grid, seen)].sum())

    def excess(self, top: float) -> tuple[FloatArray, FloatArray]:
        """A grid from 0 to beyond `top`, and m for the counts from each point to the next."""
        step, clear = self.noise.step, _CLEAR_UNITS * self.law.unit
        near = np.arange(math.ceil((self.noise.reach + clear) / step) + 1.0) * step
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


def log_mean_exp(exponents: FloatArray, masses: FloatArray) -> FloatArray:
    """log(exp(exponents) @ masses), without overflow."""
    exponents = exponents + np.log(np.maximum(masses, 1e-300))
    top = exponents.max(axis=1)
    return np.asarray(top + np.log(np.exp(exponents - top[:, None]).sum(axis=1)))


def _block(edges: FloatArray, x: FloatArray) -> NDArray[np.intp]:
    return np.clip(np.searchsorted(edges, x, side="right") - 1, 0, len(edges) - 2)


def _window_max(
    values: FloatArray, edges: FloatArray, lows: FloatArray, highs: FloatArray
) -> FloatArray:
    """The largest value over the blocks between `edges` that meet each window [low, high]."""
    spans = np.c_[_block(edges, lows), _block(edges, highs) + 1].ravel()
    return np.maximum.reduceat(np.r_[values, 0], spans)[::2]
