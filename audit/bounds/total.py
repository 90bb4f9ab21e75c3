"""The true number of rows, from every noisy measurement of it."""

import math
from dataclasses import dataclass

from audit.bounds.interval import Interval
from audit.bounds.linear import Draws, sum_radius
from audit.listings import Listing, NoisyCells, NoisyCount, NoisyProfile
from sanitizers.noise.law import Noise

_Counted = Listing | NoisyCount | NoisyProfile

# Keeps the weights finite when the noise is all but absent.
_LEAST_VARIANCE = 1e-12


@dataclass(frozen=True)
class _Measurement:
    """The number of rows plus `draws` draws of `noise`."""

    value: float
    noise: Noise
    draws: int

    @property
    def precision(self) -> float:
        return 1 / max(self.draws * self.noise.sd**2, _LEAST_VARIANCE)


def total_interval(listing: _Counted, failure_probability: float) -> Interval:
    """An interval with whole ends, none below 0, for the number of rows."""
    estimate = sum(weight * each.value for weight, each in _weighted(listing))
    radius = total_radius(listing, failure_probability) + 1e-14 * abs(estimate)
    low, high = math.ceil(estimate - radius), math.floor(estimate + radius)
    return Interval(estimate, float(low), float(high)).clipped(0.0, math.inf)


def total_radius(listing: _Counted, failure_probability: float) -> float:
    """How far the estimate of `total_interval` can be off. It depends on no count.

    The measurements are independent and their inverse-variance weights are public, so the error
    of their weighted mean is a linear sum of noise.
    """
    errors = [Draws.alike(each.noise, weight, each.draws) for weight, each in _weighted(listing)]
    return sum_radius(errors, failure_probability)


def _weighted(listing: _Counted) -> list[tuple[float, _Measurement]]:
    measurements = _measurements(listing)
    precision = sum(each.precision for each in measurements)
    return [(each.precision / precision, each) for each in measurements]


def _measurements(listing: _Counted) -> list[_Measurement]:
    if isinstance(listing, NoisyCount):
        return [_Measurement(listing.value, listing.noise, 1)]
    apart = [] if listing.total is None else _measurements(listing.total)
    if not isinstance(listing, NoisyCells):
        return apart
    rows = [(listing.counts, listing.noise), *((up.counts, up.noise) for up in listing.levels)]
    return apart + [
        _Measurement(float(counts.sum(dtype=float)), noise, len(counts) * listing.terms)
        for counts, noise in rows
    ]
