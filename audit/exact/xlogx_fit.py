"""Shapes a `CountCurve` so that its excess is near 0 at every count. It affects only the width."""

import math
from dataclasses import replace

import numpy as np

from audit.bounds.arrays import FloatArray, spreading_integers
from audit.bounds.atoms import CellNoise
from audit.bounds.fit import cell_tolerance, highest_curve
from audit.bounds.spline import Spline, roughness, slope_basis, spreading_breaks
from audit.exact.xlogx_curves import CountCurve, log_mean_exp

# In units of the noise: the curve is refitted from -_BELOW to _ABOVE, to every count up to _DENSE.
_BELOW, _DENSE, _ABOVE = 4.0, 2.5, 10.0
_STIFFNESS = 0.01
_LARGEST_COUNT = 1e15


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
