"""Radii for many estimates at once, from their variances alone.

Think of each cut as a junction and each noisy count as a resistor between its two ends. The weights
of a best estimate are the currents when one unit flows between the cuts that it involves, so none
exceeds 1. Since psi(s w) / w^2 grows with |w|, an estimate of variance V has
log E exp(s error) <= V max over tiers of psi(s) / variance.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from audit.bounds.arrays import FloatArray
from audit.bounds.chernoff import best_and_steeper, slope_grid
from audit.ranges.tree import Tier


@dataclass(frozen=True)
class Errors:
    """Errors of the given variances, times `factor`. Each tier has a bound on its weights."""

    variances: FloatArray
    tiers: Sequence[tuple[Tier, float]]
    factor: float = 1.0

    def log_mgf_per_variance(self, slopes: FloatArray) -> FloatArray:
        each = [
            tier.terms * tier.noise.log_mgf(slopes * self.factor * most) / (tier.variance * most**2)
            for tier, most in self.tiers
        ]
        largest: FloatArray = np.max(each, axis=0)
        return largest


def radii(independent: Sequence[Errors], surprise: float) -> FloatArray:
    """For each index, a one-sided bound on the sum of the errors there."""
    slopes = slope_grid(
        (tier.noise, most * errors.factor) for errors in independent for tier, most in errors.tiers
    )
    parts = [(errors.variances, errors.log_mgf_per_variance(slopes)) for errors in independent]
    worst = np.sum([variances.max() * log_mgf for variances, log_mgf in parts], axis=0)
    found = np.full(len(parts[0][0]), np.inf)
    for at in best_and_steeper(worst, slopes, surprise):
        log_mgfs = sum(variances * log_mgf[at] for variances, log_mgf in parts)
        np.minimum(found, (log_mgfs + surprise) / slopes[at], out=found)
    return found
