"""Shapes a curve whose mean at w + W is close to |w|. Its shape affects only the width."""

import math
from functools import lru_cache

import numpy as np

from audit.bounds.arrays import FloatArray, spreading_integers
from audit.bounds.fit import cell_tolerance, highest_curve
from audit.bounds.spline import Spline, roughness, slope_basis, spreading_breaks
from audit.exact.gap_curves import FittedCurve, Mix, on_grid, trial_tilts

# Lengths are in units of W's spread. Beyond this one, the curve is straight.
_CURVED = 4.0
# Cancelling the bias adds variance, so the best tilt is a little under that of a linear sum.
_TILT_FACTOR, _LARGEST_TILT = 0.92, 1.1
_STIFFNESS = 0.002


@lru_cache(maxsize=64)
def fitted_curve(side: int, mix: Mix, cells: int, log_odds: float) -> FittedCurve:
    """The curve with the least expected margin, for gaps of all sizes."""
    tilts, linear = trial_tilts(mix)
    best = float(tilts[np.argmin((cells * linear + log_odds) / tilts)])
    tilt, tolerance = min(_TILT_FACTOR * best, _LARGEST_TILT), cell_tolerance(cells, log_odds)
    noise = on_grid(mix, 1 / min(max(3 * cells**0.25, 6), 64))
    breaks = spreading_breaks(noise.step, 0.25, _CURVED)
    start = Spline(breaks, np.minimum(breaks / 0.3, 1), breaks[-1])
    # A row for each true gap and a column for each noisy one, both in steps. The change to the
    # curve is constant from `edge` on, so one column stands for all those.
    edge = math.ceil(breaks[-1] / noise.step)
    gaps = np.r_[np.arange(edge), spreading_integers(edge, edge + noise.half, 24)]
    seen = np.abs(gaps[:, None] + np.arange(-noise.half, noise.half + 1))
    columns = np.minimum(seen, edge)
    errors = start(np.arange(seen.max() + 1) * noise.step)[seen] - gaps[:, None] * noise.step
    entries = (np.arange(len(gaps))[:, None] * (edge + 1) + columns).ravel()
    moments = (noise.masses * np.exp(side * tilt * errors)).ravel()
    kernel = (
        np.bincount(entries, moments, len(gaps) * (edge + 1)).astype(float).reshape(-1, edge + 1)
    )
    pairs = np.outer(_prior(gaps * noise.step), noise.masses)
    chances = np.bincount(columns.ravel(), pairs.ravel()).astype(float)
    # The unknowns are the slopes, but for the first and the last, and a constant.
    slopes = slope_basis(breaks, np.arange(edge + 1) * noise.step)[:, 1:-1]
    basis = side * np.c_[slopes, np.ones(edge + 1)]
    stiffness = np.pad(_STIFFNESS * noise.step**2 * roughness(breaks)[1:-1, 1:-1], (0, 1))
    x = highest_curve(kernel, basis, chances, tilt, stiffness, tolerance)
    spline = Spline(breaks, start.slopes + np.r_[0, x[:-1], 0], start.last + x[-1])
    return FittedCurve(side, spline, tilt, tolerance)


def _prior(gaps: FloatArray) -> FloatArray:
    """Where gaps are expected: at 0, near it, and far off."""
    chances = (0.3 * np.exp(-gaps) + 0.05 * np.exp(-gaps / 4)) * np.gradient(gaps)
    chances[0] += 0.15
    chances[-1] += 0.35
    return np.asarray(chances / chances.sum())
