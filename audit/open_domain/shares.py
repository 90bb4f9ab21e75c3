"""The rows that hold one value, as a count and as a fraction of all rows."""

import math

import numpy as np

from audit.bounds.arrays import FloatArray
from audit.bounds.interval import ANY_SHARE, Interval
from audit.bounds.linear import linear_radius
from audit.bounds.ratio import ratio_interval
from audit.bounds.total import total_interval
from audit.listings import NoisyCount, NoisyKeys
from audit.open_domain.listed import value_margins
from sanitizers.cells.view import Key
from sanitizers.noise.law import Noise


def fraction(part: NoisyCount, total: NoisyCount, failure_probability: float) -> Interval:
    """`part` counts some of the rows that `total` counts, with noise of its own."""
    return share_of_total(part.value, part.noise, np.ones(1), total, failure_probability)


def share_of_total(
    part: float, noise: Noise, weights: FloatArray, total: NoisyCount, failure_probability: float
) -> Interval:
    """`part` is between none and all of the rows, plus a weighted sum of draws of `noise`."""
    if total_interval(total, failure_probability).low <= 0:
        return ANY_SHARE

    def radius(_: float, high: float) -> float:
        parts = [(noise, weights), (total.noise, np.array([high]))]
        return linear_radius(parts, failure_probability)

    return ratio_interval(part, total.value, radius)


def value_count(keys: NoisyKeys, key: Key, failure_probability: float) -> Interval:
    """The rows that hold `key`, whether it is listed or not."""
    radius = keys.noise.radius(failure_probability)
    if key == keys.missing_key:
        return total_interval(NoisyCount(keys.missing, keys.noise), failure_probability)
    if key not in keys.keys:
        return Interval(0, 0, max(keys.shift, keys.threshold - 1 + radius))
    count = int(keys.counts[keys.keys.index(key)])
    low = count - radius
    if low < keys.threshold:
        # The value may be one of many, picked from the list for its lucky noise.
        rows = total_interval(keys, failure_probability).high
        low = count - int(value_margins(keys, np.array([count]), rows, failure_probability)[0])
    return Interval(count, low, count + radius).clipped(keys.shift + 1, math.inf)


def value_share(keys: NoisyKeys, key: Key, failure_probability: float) -> Interval:
    """`value_count` as a fraction of all rows."""

    def share(count: int) -> Interval:
        return fraction(NoisyCount(count, keys.noise), keys.total, failure_probability)

    rows = total_interval(keys, failure_probability)
    if rows.low <= 0:
        return ANY_SHARE
    if key == keys.missing_key:
        return share(keys.missing)
    if key not in keys.keys:
        high = max(share(keys.threshold - 1).high, keys.shift / rows.low)
        return Interval(0.0, 0.0, high).clipped(0, 1)
    count = value_count(keys, key, failure_probability)
    found = share(int(keys.counts[keys.keys.index(key)]))
    if count.low >= keys.threshold:
        return found
    return Interval(found.estimate, min(found.low, count.low / rows.high), found.high)
