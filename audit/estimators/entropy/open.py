"""Entropy on an open domain.

With F(c) = c log2 c, N rows have entropy log2 N - sum F(c) / N. The profile bounds that sum for
any table. The listed values bound it too, and better when few rows are left unlisted.
"""

import math

import numpy as np

from audit.bounds.arrays import FloatArray, x_log2_x
from audit.bounds.interval import Interval
from audit.bounds.linear import linear_radius
from audit.estimators.frequent_values import Listed
from audit.oracles.counts import NoisyFrequentValues, NoisyLayers, total_interval

_LOG2_E = math.log2(math.e)

# Of the failure probability. The profile and the listed values share the rest equally.
_TOTAL, _VALUES, _MISSING = 0.1, 0.15, 0.05

# Bits. Covers floating-point error.
_SLACK = 1e-9


def entropy(
    profile: NoisyLayers, keys: NoisyFrequentValues | None, failure_probability: float
) -> Interval:
    """In bits; the missing rows are one cell."""
    rows = total_interval(profile.total, _TOTAL * failure_probability)
    ceiling = math.log2(max(rows.high, 2))
    if rows.low <= 0:
        return Interval(ceiling / 2, 0.0, ceiling)

    missing = _missing(profile, rows, _MISSING * failure_probability)
    rest = (1 - _TOTAL - _MISSING) * failure_probability
    if keys is None:
        return _from_profile(profile, rows, missing, rows.high, rest).clipped(0, ceiling)

    listed = Listed.of(keys, rows, _VALUES * failure_probability)
    each = (rest - _VALUES * failure_probability) / 2
    largest = listed.high[:-1].max(initial=listed.unlisted_most)
    missing = missing.clipped(listed.low[-1], listed.high[-1])
    narrow, wide = sorted(
        (_from_profile(profile, rows, missing, largest, each), _from_listed(listed, each)),
        key=lambda interval: interval.width,
    )
    return narrow.clipped(wide.low, wide.high).clipped(0, ceiling)


def _missing(profile: NoisyLayers, rows: Interval, failure_probability: float) -> Interval:
    radius = profile.noise.radius(failure_probability)
    return Interval(profile.missing, profile.missing - radius, profile.missing + radius).clipped(
        0, rows.high
    )


def _from_profile(
    profile: NoisyLayers,
    rows: Interval,
    missing: Interval,
    largest: float,
    failure_probability: float,
) -> Interval:
    """No value has more than `largest` rows, which was found without the noise on the layers."""
    largest = max(largest, 1)
    knots = np.append(profile.knots[profile.knots < largest], largest).astype(float)
    layers = profile.layers[: len(knots) - 1]
    above = np.diff(x_log2_x(knots)) / np.diff(knots)
    below = np.diff(x_log2_x(knots) - _sag(knots)) / np.diff(knots)
    # The layers and the missing rows add up to N, so any centre will do. This one has least noise.
    centre = float(above.mean())

    def radius(slopes: FloatArray) -> float:
        return linear_radius([(profile.noise, slopes - centre)], failure_probability)

    # F(m) - centre * m is convex: greatest at an end, least where its slope is 0.
    flattest = min(max(2 ** (centre - _LOG2_E), missing.low), missing.high)
    points = np.array([missing.estimate, missing.low, missing.high, flattest])
    of_missing = x_log2_x(points) - centre * points
    most = (above - centre) @ layers + radius(above) + of_missing.max()
    least = (below - centre) @ layers - radius(below) + of_missing.min()
    # The chord's gap is on average two thirds of its largest.
    likely = ((above + 2 * below) / 3 - centre) @ layers + of_missing[0]
    return Interval(
        _bits(likely, centre, rows).estimate,
        _bits(most, centre, rows).low,
        _bits(least, centre, rows).high,
    )


def _sag(knots: FloatArray) -> FloatArray:
    """How far to lower F at each knot, so that its chords lie below it at every whole count."""
    start, end = knots[1:-1], knots[2:]
    # The chord is slope * c - offset. Its gap to F, divided by c, is greatest at offset * ln 2.
    offset = start * end * np.log2(end / start) / (end - start)
    worst = offset / _LOG2_E
    gap = np.log2(start / worst) + offset / start - offset / worst
    per_row = np.concatenate([[0, 0], np.where(end - start > 1, gap, 0), [0]])
    sag: FloatArray = knots * np.maximum(per_row[:-1], per_row[1:])
    return sag


def _from_listed(listed: Listed, failure_probability: float) -> Interval:
    """Each unlisted row adds between 0 and log2 `unlisted_most` to the sum of F.

    F(c) = D(c) - w(c) Z, with D(c) = F(c) + w(c) (y - c). The weight w is F's slope at the true
    count, so it is fixed before the noise, and D varies little over the count's interval.
    """
    rows, counts = listed.rows, listed.counts
    floor = max(listed.noise.sd, 1.0)

    def slope(count: FloatArray) -> FloatArray:
        return np.log2(np.maximum(count, floor)) + _LOG2_E

    # D falls up to `floor`, rises from there to y, and then falls.
    turns = np.clip([np.full_like(counts, floor), counts], listed.low, listed.high)
    points = np.vstack([listed.low, listed.high, turns])
    tangents = x_log2_x(points) + slope(points) * (counts - points)
    gentlest, steepest = slope(listed.low), slope(listed.high)

    least = tangents.min(axis=0).sum()
    least -= listed.noise_at_most(gentlest, steepest, failure_probability / 2)

    def low(centre: float) -> float:
        most = tangents.max(axis=0).sum() - centre * counts.sum()
        most += listed.noise_at_most(centre - steepest, centre - gentlest, failure_probability / 4)
        return _bits(most, centre, rows).low

    # Any centre from `tight` up is valid. A higher one overrates unlisted rows, but has less noise.
    tight = math.log2(max(listed.unlisted_most, 1))
    calm = max(tight, math.log2(rows.high / len(counts)))
    seen = np.clip(counts, 0, None)
    whole = max(float(seen.sum()), rows.estimate)
    likely = x_log2_x(seen).sum() + (whole - seen.sum()) * tight / 2
    return Interval(
        math.log2(whole) - float(likely) / whole,
        max(low(tight), low(calm)),
        _bits(least, 0.0, rows).high,
    )


def _bits(centred_sum: float, centre: float, rows: Interval) -> Interval:
    """The entropy if sum F(c) = centred_sum + centre * N, over every N in `rows`."""
    flattest = min(max(-centred_sum / _LOG2_E, rows.low), rows.high)
    bits = [
        math.log2(n) - centre - float(centred_sum / n)
        for n in (rows.estimate, rows.low, rows.high, flattest)
    ]
    return Interval(bits[0], min(bits) - _SLACK, max(bits) + _SLACK)
