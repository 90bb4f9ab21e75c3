"""The textbook bound: the true shares lie in a ball around the noisy ones."""

import math

import numpy as np

from audit.bounds.linear import Draws, FloatArray, sum_radius
from audit.listings import NoisyCells


def noisy_shares(cells: NoisyCells, failure_probability: float) -> tuple[FloatArray, float]:
    """Shares, and a bound on their total variation distance from the true ones."""
    size = len(cells.counts)
    counts = np.maximum(cells.counts, 0).astype(float)
    if not counts.any():
        return np.full(size, 1 / size), 1.0
    error = size * sum_radius(
        [Draws.alike(cells.noise, 1, cells.terms)], failure_probability / size
    )
    return counts / counts.sum(), math.fsum([min(1.0, error / counts.sum())])
