"""The distinct count of the private table, by the support-size estimator on a release's oracle.

The estimator needs a minimum mass, so it runs on the certified cells, which have one. The other
cells are bounded by the rows that are left for them.
"""

import math

import numpy as np

from audit import testers
from audit.bounds.arrays import FloatArray, running_sum
from audit.bounds.interval import Interval
from audit.bounds.sampling import hoeffding_radius
from audit.estimators.sampling import MOST_SAMPLES, Measured, OracleUsage, split
from audit.oracles import ArrayOracle
from audit.oracles.certificate import certificate
from audit.oracles.counts import NoisyCounts
from audit.testers.support import draws_to_see_all


def distinct(
    listing: NoisyCounts, failure_probability: float, rng: np.random.Generator
) -> Measured:
    """The cells that are not empty, missing excluded."""
    for_noise, for_sampling = split(failure_probability)
    known = certificate(listing, for_noise)
    ladder, hidden, missing = known.ladder, known.hidden, len(known.counts) - 1
    values = ladder.order[ladder.order != missing]
    accuracy = hoeffding_radius(MOST_SAMPLES, for_sampling)

    # Choice j gives the estimator the first j values.
    possible = np.count_nonzero(known.most[:-1] > 0) - np.arange(len(values) + 1)
    rows_left = max(known.rows.high - known.fewest[-1], 0) - running_sum(known.fewest[values])
    others = np.clip(rows_left, 0, possible + hidden.rows.high)
    errors = _sampling_errors(known.counts[values], accuracy, for_sampling)
    best = int(np.argmin(others + 2 * errors))
    found = _support(known.counts[values[:best]], accuracy, for_sampling, rng)

    fewest_hidden = math.ceil(hidden.rows.low / max(hidden.largest, 1))
    low, high = math.ceil(found.low) + fewest_hidden, math.floor(found.high + others[best])
    ceiling = min(missing + hidden.rows.high, known.rows.high)
    widened = Interval(0.0, float(low), float(high)).clipped(0.0, ceiling)
    rung = int(np.flatnonzero(ladder.order == values[best - 1])[0]) + 1 if best else 0
    return (
        Interval((widened.low + widened.high) / 2, widened.low, widened.high),
        OracleUsage.of(ladder.rung(rung), found.queries),
    )


def _sampling_errors(counts: FloatArray, accuracy: float, failure_probability: float) -> FloatArray:
    """The estimator's error on the first j counts, for each j."""
    minimum_masses = np.minimum.accumulate(counts) / np.cumsum(counts)
    sees_all = [draws_to_see_all(m, failure_probability) < MOST_SAMPLES for m in minimum_masses]
    return np.append(0.0, np.where(sees_all, 0.0, accuracy / minimum_masses))


def _support(
    counts: FloatArray, accuracy: float, failure_probability: float, rng: np.random.Generator
) -> testers.Estimate:
    if not counts.size:
        return testers.Estimate(0.0, 0.0, 0.0, testers.Queries())
    return testers.estimate_support(
        ArrayOracle(counts),
        minimum_mass=float(counts.min() / counts.sum()),
        accuracy=accuracy,
        failure_probability=failure_probability,
        rng=rng,
        max_samples=MOST_SAMPLES,
    )
