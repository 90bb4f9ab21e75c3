"""Picks the centre and the tilt of the entropy bound from a menu that no noise can change.

Each entry has a weight, and the weights sum to at most 1. All entries hold at once if each takes
that share of the failure probability, so the noisy counts may choose among them.
"""

import math
from dataclasses import dataclass

import numpy as np

from audit.bounds.atoms import CellNoise
from audit.bounds.interval import Interval
from audit.bounds.linear import FloatArray
from audit.listings import NoisyCount

# Neighbouring centres differ by a factor e.
_CENTRES = 28
_TILT_FACTORS = np.array([1 / 6, 1 / 2.5, 1, 2.5])
_TILT_WEIGHTS = np.array([0.05, 0.2, 0.6, 0.15])
_USUAL_SLOPE = 1.6
_SLOPE_BINS = 32


@dataclass(frozen=True)
class Tuning:
    """An entry of the menu. `penalty` is at least log(1 / weight).

    The total's noise counts with a slope of at most `steepest`, under which its moment is finite.
    """

    centre: float
    tilt: float
    penalty: float
    steepest: float


def best_tuning(
    seen: FloatArray, law: CellNoise, rows: Interval, total: NoisyCount | None, log_odds: float
) -> Tuning:
    """The entry that promises the narrowest interval. The promise affects only the width."""
    levels = math.log(law.unit) + np.arange(-1.0, _CENTRES - 1)
    tilts = np.outer(_usual_tilts(levels, law, log_odds), _TILT_FACTORS)
    penalties = -np.log(np.outer(centre_weights(levels, rows, law), _TILT_WEIGHTS))
    logs = np.log(np.maximum(seen, 0) + law.unit / 2)
    cells, edges = np.histogram(logs, _SLOPE_BINS, (logs.min() - 0.01, logs.max() + 0.01))
    slopes = (edges[:-1] + edges[1:]) / 2 - levels[:, None]
    moments = law.log_mgf(tilts[:, :, None] * slopes[:, None, cells > 0]) @ cells[cells > 0]
    held = np.maximum(seen - law.unit, 0) + 1e-9
    row_slopes = np.abs(held @ logs / held.sum() - levels)[:, None]
    steepest = np.zeros_like(tilts)
    if total:
        steepest = (0.8 if total.noise.mechanism == "laplace" else 8) / (tilts * total.noise.scale)
        moments += total.noise.log_mgf(tilts * np.minimum(row_slopes, steepest))
    widths = (moments + log_odds + penalties) / tilts
    widths += np.maximum(row_slopes - steepest, 0) * rows.width / 2
    best = np.unravel_index(np.argmin(widths), widths.shape)
    return Tuning(
        math.exp(levels[best[0]]), float(tilts[best]), float(penalties[best]), float(steepest[best])
    )


def centre_weights(levels: FloatArray, rows: Interval, law: CellNoise) -> FloatArray:
    """Lower bounds on weights that fall away on both sides of the true mean count."""
    means = np.log(np.maximum([rows.low / law.cells, rows.high / law.cells], law.unit))
    distances = np.abs(levels[:, None] - means).max(axis=1)
    # Over levels that are 1 apart, exp(-distance) sums to at most coth(1 / 2).
    near = math.tanh(0.5) * np.exp(-distances)
    # A table that is mostly empty is best centred at the size of the noise.
    sparse = np.arange(len(levels)) == 1
    return np.asarray(0.85 * near + 0.1 * sparse + 0.05 / len(levels))


def _usual_tilts(levels: FloatArray, law: CellNoise, log_odds: float) -> FloatArray:
    """For each centre, the best tilt if slopes are moderate, but for a few empty cells."""
    empty = np.abs(levels - math.log(law.unit)) + 1
    variance = law.cells * _USUAL_SLOPE**2 + 3 * empty**2
    return np.minimum(np.sqrt(2 * (log_odds + 2) / variance), 1 / (empty + 1)) / law.unit
