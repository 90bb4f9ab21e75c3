"""How many values there are, and how many rows hold rare ones. Both are linear in the profile."""

import math

import numpy as np

from audit.bounds.interval import Interval
from audit.bounds.linear import Draws, sum_radius
from audit.estimators.frequent_values import share_of_total
from audit.oracles.counts import NoisyCounts, NoisyFrequentValues, NoisyLayers, total_interval

# Of the failure probability, for each of: the total, the other layers, and the cells.
_SIDE_BOUND = 0.05

# Of the failure probability, for each of the two bounds on rarity that use a mean of layers.
_MEAN_BOUND = 0.1

# Within this many standard deviations of the lower bound, the first layer says nothing new.
_NOTICEABLE_SD = 2


def distinct(
    profile: NoisyLayers, seen: NoisyCounts | None, failure_probability: float
) -> Interval:
    """The number of values that some row holds, missing excluded."""
    side = _SIDE_BOUND * failure_probability
    first = int(profile.layers[0])
    radius = profile.noise.radius(failure_probability - 3 * side)
    fewest, most = _from_seen(seen, side)
    fewest = max(fewest, _from_other_layers(profile, side))
    most = max(min(most, total_interval(profile, side).high), fewest)
    estimate = first if first > fewest + _NOTICEABLE_SD * profile.noise.sd else fewest
    return Interval(estimate, first - radius, first + radius).clipped(fewest, most)


def _from_other_layers(profile: NoisyLayers, failure_probability: float) -> int:
    """One value puts at most as many rows in a layer as the layer is wide."""
    widths = np.append(np.diff(profile.knots), np.inf)
    rows = profile.layers - profile.noise.exceeded(failure_probability / len(widths))
    return max(math.ceil(float((rows / widths).max())), int(rows.max() > 0))


def _from_seen(seen: NoisyCounts | None, failure_probability: float) -> tuple[float, float]:
    if seen is None:
        return 0, math.inf
    if isinstance(seen, NoisyFrequentValues):
        return len(seen.keys), math.inf
    counts = seen.counts[:-1]
    # A cell can mislead in one direction only, and the radius is for both.
    each = 2 * failure_probability / max(len(counts), 2)
    radius = sum_radius([Draws.alike(seen.noise, 1, seen.terms)], each)
    return int(np.sum(counts > radius)), int(np.sum(counts + radius >= 1))


def values_per_row(profile: NoisyLayers, failure_probability: float) -> Interval:
    """The number of values, missing excluded, over the number of all rows.

    The first layer holds one row of each value, so this is that layer's share of the rows.
    """
    first = float(profile.layers[0])
    return share_of_total(first, profile.noise, np.ones(1), profile.total, failure_probability)


def rarity(profile: NoisyLayers, k: int, failure_probability: float) -> Interval:
    """The fraction of all rows whose value is not missing and has fewer than k rows.

    The layers up to k - 1 hold those rows, and k - 1 rows of each value that reaches k. So the
    layer that counts such values has its noise multiplied by k - 1. Layers only get thinner, so
    their mean above it and their mean beneath it bound that count, with far less noise.
    """
    if not profile.has_layer_at(k):
        raise ValueError(f"the profile has no layer from {k - 1} to {k} rows")
    knots, total = profile.knots, profile.total
    layer = int(np.searchsorted(knots, k - 1))

    def using_mean_of(start: int, stop: int, share: float) -> Interval:
        weights = (np.arange(stop) < layer).astype(float)
        weights[start:] -= (k - 1) / (knots[stop] - knots[start])
        part = float(weights @ profile.layers[:stop])
        return share_of_total(part, profile.noise, weights, total, share * failure_probability)

    beneath = int(np.searchsorted(knots, k // 2, side="right")) - 1
    above = min(int(np.searchsorted(knots, 2 * k)), len(knots) - 1)
    low = using_mean_of(beneath, layer + 1, _MEAN_BOUND).low
    high = using_mean_of(layer, above, _MEAN_BOUND).high
    return using_mean_of(layer, layer + 1, 1 - 2 * _MEAN_BOUND).clipped(low, max(low, high))
