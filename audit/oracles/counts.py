"""What a release says about one distribution: noisy counts, and the law of their noise.

All noise here is independent: between entries, between listings, and of each `total`. Counts are
signed. Two listings may share one `total`.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audit.bounds.interval import Interval
from audit.bounds.linear import Draws, sum_radius
from sanitizers.model.noise import Noise
from sanitizers.model.view import Key

IntArray = NDArray[np.int64]


@dataclass(frozen=True)
class NoisyCount:
    """A true count plus one draw of `noise`."""

    value: int
    noise: Noise


@dataclass(frozen=True)
class NoisyLevel:
    """One level of a tree: node j sums cells j * width to (j + 1) * width - 1, cut at the end."""

    width: int
    counts: IntArray
    noise: Noise


@dataclass(frozen=True)
class NoisyCells:
    """Every cell of a declared domain, in order. Each count carries the sum of `terms` draws.

    `total` measures the sum of the true counts, if that was measured apart. `levels` are the
    levels above the cells, narrowest first, each width a multiple of the one before.
    """

    counts: IntArray
    noise: Noise
    total: NoisyCount | None = None
    levels: tuple[NoisyLevel, ...] = ()
    terms: int = 1


@dataclass(frozen=True)
class NoisyFrequentValues:
    """The frequent values of an open domain.

    Each value held by more than `shift` rows got one draw of `noise`, and is listed if its noisy
    count reached `threshold`. No other value is listed. `missing` is the noisy count of the cell
    `missing_key`, which is always released and is not among `keys`. `total` counts all rows.
    """

    keys: tuple[Key, ...]
    counts: IntArray
    noise: Noise
    shift: int
    threshold: int
    missing_key: Key
    missing: int
    total: NoisyCount

    def radius(self, most_rows: float, failure_probability: float) -> int:
        """A bound on every count's noise. Values are listed for their large noise, so it is a
        union over all that could have drawn any."""
        return self.noise.radius(failure_probability, most_rows / (self.shift + 1) + 1)


# The counts of named cells, on a declared domain or an open one.
NoisyCounts = NoisyCells | NoisyFrequentValues


@dataclass(frozen=True)
class NoisyLayers:
    """How rows spread over rare and common values, with no value named.

    Number each value's rows 1, 2, 3, ... With 0 = knots[0] < knots[1] < ..., `layers[j]` counts
    the rows whose number is in (knots[j], knots[j + 1]]; the last layer has no upper end. So a
    layer (r - 1, r] is the number of values held by at least r rows. Missing rows are in no
    layer. Each layer, and `missing`, carries one draw of `noise`. `total` counts all rows.
    """

    knots: IntArray
    layers: IntArray
    missing: int
    noise: Noise
    total: NoisyCount

    def has_layer_at(self, rows: int) -> bool:
        """Whether one layer counts just the values that are held by at least so many rows."""
        return rows - 1 in self.knots and rows in self.knots


_Counted = NoisyCounts | NoisyCount | NoisyLayers

# Keeps the weights finite when the noise is all but absent.
_LEAST_VARIANCE = 1e-12


class _Measurement(NamedTuple):
    """The number of rows plus `draws` draws of `noise`."""

    value: float
    noise: Noise
    draws: int


def total_interval(listing: _Counted, failure_probability: float) -> Interval:
    """An interval with whole ends, none below 0, for the number of rows."""
    values, noises, draws = zip(*_measurements(listing), strict=True)
    weights, radius = _weights_and_radius(noises, draws, failure_probability)
    estimate = sum(weight * value for weight, value in zip(weights, values, strict=True))
    radius += 1e-14 * abs(estimate)
    low, high = math.ceil(estimate - radius), math.floor(estimate + radius)
    return Interval(estimate, float(low), float(high)).clipped(0.0, math.inf)


def total_radius(listing: _Counted, failure_probability: float) -> float:
    """How far the estimate of `total_interval` can be off. It depends on no count."""
    _, noises, draws = zip(*_measurements(listing), strict=True)
    return _weights_and_radius(noises, draws, failure_probability)[1]


@lru_cache(maxsize=1024)
def _weights_and_radius(
    noises: tuple[Noise, ...], draws: tuple[int, ...], failure_probability: float
) -> tuple[tuple[float, ...], float]:
    """The measurements are independent and their inverse-variance weights are public, so the error
    of their weighted mean is a linear sum of noise."""
    variances = (times * noise.sd**2 for noise, times in zip(noises, draws, strict=True))
    precisions = [1 / max(variance, _LEAST_VARIANCE) for variance in variances]
    weights = tuple(precision / sum(precisions) for precision in precisions)
    errors = list(map(Draws.alike, noises, weights, draws))
    return weights, sum_radius(errors, failure_probability)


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
