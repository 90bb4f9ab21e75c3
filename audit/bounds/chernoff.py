"""Chernoff's bound, on a grid of slopes.

If log E exp(s X) <= psi(s), then X <= (psi(s) + surprise) / s but for probability exp(-surprise),
at every slope s > 0. So any grid of slopes errs on the safe side, and a larger psi stays valid.
A slope is also called a tilt, and the surprise the log odds.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from audit.bounds.arrays import FloatArray
from sanitizers.model.noise import Noise

# Geometric near 0, and crowding towards the pole that Laplace noise has at 1.
_GRID = 1 / (1 + np.exp(-np.linspace(-16, 6, 150)))
_STEEPEST_GAUSSIAN = 32
_STEEPER = (0, 2, 4, 7, 11, 16, 24)


def slope_grid(largest_weights: Iterable[tuple[Noise, float]]) -> FloatArray:
    """Slopes at which each noise, times its largest weight, has a finite psi."""
    inverse = max(
        noise.scale * weight / (_STEEPEST_GAUSSIAN if noise.mechanism == "gaussian" else 1)
        for noise, weight in largest_weights
    )
    slopes: FloatArray = _GRID / max(inverse, 1e-100)
    return slopes


def chernoff(log_mgf: FloatArray, slopes: FloatArray, surprise: ArrayLike) -> FloatArray:
    """The one-sided radius. Slopes run along the last axis; `surprise` spans the others."""
    radii: FloatArray = ((log_mgf + np.asarray(surprise)[..., None]) / slopes).min(axis=-1)
    return radii


def best_and_steeper(log_mgf: FloatArray, slopes: FloatArray, surprise: float) -> list[int]:
    """Indices of the best slope for `log_mgf`, and of a few that suit less noise."""
    best = int(np.argmin((log_mgf + surprise) / slopes))
    return sorted({min(best + step, len(slopes) - 1) for step in _STEEPER})
