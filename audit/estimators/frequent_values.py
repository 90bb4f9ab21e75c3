"""Bounds on the true counts and shares of an open column's values.

A value is released ("listed") because its noisy count is large, so its noise leans upward, and an
ordinary error bound would not hold. `Listed` corrects for that in sums over many values.
`value_count` and `value_share` answer for one value.

The correction: given the set of listed values, the noises are still independent, and each follows
its law cut off below at a = threshold - count. Such a noise is stochastically at least an uncut
one. Less max(a, 0), it is at most one cut off at min(a, 0), because the law is log-concave; and
that one's probabilities are those of an uncut noise divided by P(Z >= min(a, 0)). So a bound on
uncut noise holds if each value with a positive weight adds its `lift`, max(a, 0), to the bound, and
its `surprise`, -log P(Z >= min(a, 0)), to log(1 / failure probability).
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from audit.bounds.arrays import FloatArray, of_each_distinct
from audit.bounds.interval import ANY_SHARE, Interval
from audit.bounds.linear import linear_radius
from audit.bounds.ratio import ratio_interval
from audit.oracles.counts import NoisyCount, NoisyFrequentValues, total_interval
from sanitizers.model.noise import Noise
from sanitizers.model.view import Key

# Beyond this a probability underflows.
_MOST_SURPRISE = 600


@dataclass(frozen=True)
class Listed:
    """The released values, with the missing cell last. All bounds hold together.

    `counts` are noisy, and each true count is between `low` and `high`. No other value has more
    than `unlisted_most` rows. The module's docstring defines `lift` and `surprise`.
    """

    keys: tuple[Key, ...]
    noise: Noise
    counts: FloatArray
    low: FloatArray
    high: FloatArray
    lift: FloatArray
    surprise: FloatArray
    unlisted_most: float
    rows: Interval

    @classmethod
    def of(cls, keys: NoisyFrequentValues, rows: Interval, failure_probability: float) -> Self:
        """Assumes that `rows` holds, and was found from other noise than that of the keys."""
        counts = np.append(keys.counts, keys.missing).astype(float)
        for_values, for_missing = 0.8 * failure_probability, 0.2 * failure_probability
        margin = np.append(
            value_margins(keys, counts[:-1], rows.high, for_values), keys.noise.radius(for_missing)
        )
        fewest = np.append(np.full(len(keys.keys), keys.shift + 1), 0)
        low = np.maximum(counts - margin, fewest)
        high = np.maximum(np.minimum(counts + margin, rows.high), low)
        cut = keys.threshold - low[:-1]
        below = keys.noise.radius(for_values, rows.high / max(keys.threshold, 1))
        return cls(
            keys=(*keys.keys, keys.missing_key),
            noise=keys.noise,
            counts=counts,
            low=low,
            high=high,
            lift=np.append(np.maximum(cut, 0), 0),
            surprise=np.append(_surprise(keys.noise, cut), 0),
            unlisted_most=min(max(keys.shift, keys.threshold - 1 + below), rows.high),
            rows=rows,
        )

    def noise_at_most(
        self, least: FloatArray, greatest: FloatArray, failure_probability: float
    ) -> float:
        """Bounds the sum of weight * noise from above, for weights between the two given.

        The weights may depend on the true counts and on which values are listed, but on nothing
        else about the noise.
        """
        errors = self.counts - self.low, self.counts - self.high
        one_by_one = np.max([w * z for w in (least, greatest) for z in errors], axis=0).sum()
        surprise = self.surprise[greatest > 0].sum() - math.log(2 * failure_probability)
        lift = np.maximum(greatest, 0) @ self.lift
        if surprise > _MOST_SURPRISE or lift >= one_by_one:
            return float(one_by_one)
        sizes = np.maximum(-least, greatest)
        radius = linear_radius([(self.noise, sizes)], math.exp(-surprise))
        return float(min(one_by_one, lift + radius))

    def unlisted_rows_most(self, failure_probability: float) -> float:
        """An upper bound on the rows of all unreleased values together."""
        ones = np.ones(len(self.counts))
        listed = self.counts.sum() - self.noise_at_most(ones, ones, failure_probability)
        return max(self.rows.high - float(listed), 0.0)


def value_margins(
    keys: NoisyFrequentValues, counts: FloatArray, most_rows: float, failure_probability: float
) -> FloatArray:
    """Bounds the size of the noise on listed counts, together with that on all unlisted ones.

    A value with c of the N rows may fail with a share c / N of the probability. So the bound falls
    as c grows, and a first lower bound on c gives a better one.
    """
    fewest = keys.shift + 1
    widest = keys.noise.radius(failure_probability, most_rows / fewest)
    octaves = np.floor(np.log2(np.maximum(counts - widest, fewest) / fewest))
    return of_each_distinct(
        lambda n: keys.noise.radius(failure_probability, most_rows / fewest / 2**n), octaves
    )


def _surprise(noise: Noise, cut: FloatArray) -> FloatArray:
    """At least -log P(Z >= min(cut, 0))."""
    depths = np.clip(-cut, 0, noise.exceeded(1e-6))
    return of_each_distinct(lambda d: -math.log1p(-min(noise.tail(int(d) + 1), 0.5)), depths)


def fraction(part: NoisyCount, total: NoisyCount, failure_probability: float) -> Interval:
    """The share of rows that `part` counts, among those of `total`. The noises are independent."""
    return share_of_total(part.value, part.noise, np.ones(1), total, failure_probability)


def share_of_total(
    part: float, noise: Noise, weights: FloatArray, total: NoisyCount, failure_probability: float
) -> Interval:
    """As `fraction`, where the error of `part` is a sum of draws of `noise` with `weights`."""
    if total_interval(total, failure_probability).low <= 0:
        return ANY_SHARE

    def radius(_: float, high: float) -> float:
        parts = [(noise, weights), (total.noise, np.array([high]))]
        return linear_radius(parts, failure_probability)

    return ratio_interval(part, total.value, radius)


def value_count(keys: NoisyFrequentValues, key: Key, failure_probability: float) -> Interval:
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


def value_share(keys: NoisyFrequentValues, key: Key, failure_probability: float) -> Interval:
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
