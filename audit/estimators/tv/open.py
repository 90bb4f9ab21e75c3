"""Total variation distance on an open column, where only the frequent values are released.

Upper end: the distance is 1 less the overlap, which is the sum of min(p, q). The values that both
sides list bound the overlap from below.
Lower end: the distance is at least P(A) - Q(A) for any set A of values.

A `surprise` is log(1 / a probability), and `slopes` are the parameters tried in Chernoff's bound.
docs/statistics-open-domains.md has the derivation.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from audit.bounds.arrays import FloatArray
from audit.bounds.chernoff import best_and_steeper, chernoff, slope_grid
from audit.bounds.interval import ANY_SHARE, Interval
from audit.estimators.frequent_values import Listed
from audit.oracles.counts import NoisyFrequentValues, total_interval
from sanitizers.model.noise import Noise
from sanitizers.model.view import Key

# Fractions of the failure probability. The first three are divided between the tables.
_TOTALS, _VALUES, _UNLISTED, _UPPER_END, _LOWER_END = 0.1, 0.3, 0.05, 0.35, 0.2

_MOST_SET_SIZES = 64
_SLACK = 1e-9


@dataclass(frozen=True)
class _Side:
    """One distribution on the values that either side lists. Arrays are 0 where it does not.

    A listed value's probability is at least `floor` - Z / N and at most `roof` - Z / N, with Z its
    noise as `Listed` describes it; and it is between `low` and `high`.
    """

    known: NDArray[np.bool_]
    estimate: FloatArray
    floor: FloatArray
    roof: FloatArray
    low: FloatArray
    high: FloatArray
    surprise: FloatArray
    noise: Noise | None = None
    per_row: float = 0.0
    unlisted_each: float = 0.0
    unlisted_all: float = 0.0

    def log_mgf(self, slopes: FloatArray) -> FloatArray:
        return self.noise.log_mgf(slopes * self.per_row) if self.noise else np.zeros_like(slopes)


def distance_to_reference(
    keys: NoisyFrequentValues, reference: Mapping[Key, float], failure_probability: float
) -> Interval:
    """`reference` gives probabilities that add up to 1; any other value has none."""
    places = _positions(*keys.keys, keys.missing_key, *reference)
    side = _released_side(keys, places, failure_probability)
    if side is None:
        return ANY_SHARE
    exact = np.array([reference.get(key, 0.0) for key in places], dtype=float)
    known = np.ones(len(places), dtype=bool)
    given = _Side(known, exact, exact, exact, exact, exact, np.zeros(len(places)))
    return _distance(side, given, failure_probability)


def distance_between(
    first: NoisyFrequentValues, second: NoisyFrequentValues, failure_probability: float
) -> Interval:
    """The noise on the values of the two tables must be independent."""
    places = _positions(*first.keys, first.missing_key, *second.keys, second.missing_key)
    one, other = (_released_side(keys, places, failure_probability / 2) for keys in (first, second))
    if one is None or other is None:
        return ANY_SHARE
    return _distance(one, other, failure_probability)


def _positions(*keys: Key) -> dict[Key, int]:
    return {key: place for place, key in enumerate(dict.fromkeys(keys))}


def _released_side(
    keys: NoisyFrequentValues, places: dict[Key, int], failure_probability: float
) -> _Side | None:
    """Bounds on each share of a private table, or None if the table may be empty."""
    rows = total_interval(keys.total, _TOTALS * failure_probability)
    if rows.low <= 0:
        return None
    listed = Listed.of(keys, rows, _VALUES * failure_probability)
    at = [places[key] for key in listed.keys]

    def spread(values: FloatArray) -> FloatArray:
        everywhere = np.zeros(len(places))
        everywhere[at] = values
        return everywhere

    lowered, counts = listed.counts - listed.lift, listed.counts
    return _Side(
        known=spread(np.ones(len(at))) > 0,
        estimate=spread(np.maximum(counts, 0) / rows.estimate),
        floor=spread(np.minimum(lowered / rows.low, lowered / rows.high)),
        roof=spread(np.maximum(counts / rows.low, counts / rows.high)),
        low=spread(listed.low / rows.high),
        high=spread(listed.high / rows.low),
        surprise=spread(listed.surprise),
        noise=keys.noise,
        per_row=1 / rows.low,
        unlisted_each=listed.unlisted_most / rows.low,
        unlisted_all=listed.unlisted_rows_most(_UNLISTED * failure_probability) / rows.high,
    )


def _distance(one: _Side, other: _Side, failure_probability: float) -> Interval:
    slopes = slope_grid((side.noise, side.per_row) for side in (one, other) if side.noise)
    for_lower = -math.log(_LOWER_END * failure_probability / 2)
    return Interval(
        _estimate(one, other),
        max(
            _least_set_gap(one, other, slopes, for_lower),
            _least_set_gap(other, one, slopes, for_lower),
        )
        - _SLACK,
        1
        - _least_overlap(one, other, slopes, -math.log(_UPPER_END * failure_probability))
        + _SLACK,
    ).clipped(0, 1)


def _estimate(one: _Side, other: _Side) -> float:
    """Unlisted rows are taken to be as alike as the lists allow."""
    both = one.known & other.known
    gaps = np.abs(one.estimate - other.estimate)[both].sum()
    on_both = (gaps + abs(one.estimate[both].sum() - other.estimate[both].sum())) / 2
    apart = [
        np.maximum(a.estimate - np.where(b.known, b.estimate, b.unlisted_each), 0).sum()
        for a, b in ((one, other), (other, one))
    ]
    return float(max(on_both, *apart))


def _least_overlap(one: _Side, other: _Side, slopes: FloatArray, surprise: float) -> float:
    """A lower bound on the sum of min(p, q).

    Which side is truly smaller at each value is fixed before the noise, so each value brings one
    side's noise and no union bound is needed. The bound takes whichever side is worse for it.
    """
    both = one.known & other.known
    noisier = float(both.sum()) * np.maximum(one.log_mgf(slopes), other.log_mgf(slopes))
    selection_cost = np.maximum(one.surprise, other.surprise)[both].sum()
    slopes = slopes[best_and_steeper(noisier, slopes, surprise + selection_cost)]
    worst = np.full((len(slopes), np.count_nonzero(both)), np.inf)
    for side, rival in ((one, other), (other, one)):
        cost = (side.log_mgf(slopes)[:, None] + side.surprise[both]) / slopes[:, None]
        may_be_smaller = (side.low <= rival.high)[both]
        np.minimum(worst, side.floor[both] - cost, out=worst, where=may_be_smaller)
    together = (worst.sum(axis=1) - surprise / slopes).max()
    return float(max(together, np.minimum(one.low, other.low).sum()))


def _least_set_gap(one: _Side, other: _Side, slopes: FloatArray, surprise: float) -> float:
    """A lower bound on the greatest P(A) - Q(A), over sets A of values that `one` lists.

    A is picked by the noise, so every set is covered: each size has an equal share of the
    probability, split evenly among the sets of that size.
    """
    size = int(np.count_nonzero(one.known))
    log_sets = np.cumsum(np.log(np.arange(size, 0, -1) / np.arange(1, size + 1)))

    def best(on_unlisted: float) -> float:
        gains = (one.floor - np.where(other.known, other.roof, on_unlisted))[one.known]
        order = np.argsort(-gains, kind="stable")
        useful = max(int(np.count_nonzero(gains > 0)), 1)
        sizes = np.unique(np.rint(np.geomspace(1, useful, _MOST_SET_SIZES)).astype(int))

        def in_set(values: NDArray[np.generic]) -> FloatArray:
            sums: FloatArray = np.cumsum(values[order], dtype=np.float64).take(sizes - 1)
            return sums

        log_mgf = np.outer(sizes, one.log_mgf(slopes))
        log_mgf += np.outer(in_set(other.known[one.known]), other.log_mgf(slopes))
        union = math.log(size) + log_sets[sizes - 1] + in_set(one.surprise[one.known])
        together = (in_set(gains) - chernoff(log_mgf, slopes, surprise + union)).max()
        one_by_one = np.maximum(one.low - np.where(other.known, other.high, on_unlisted), 0).sum()
        return float(max(together, one_by_one))

    return max(best(other.unlisted_each), best(0.0) - other.unlisted_all)
