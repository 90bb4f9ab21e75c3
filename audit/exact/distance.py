"""Total variation distance."""

import numpy as np

from audit.bounds.interval import Interval
from audit.bounds.linear import FloatArray
from audit.bounds.total import total_interval
from audit.exact.ball import noisy_shares
from audit.listings import NoisyCells


def distance_to_reference(
    cells: NoisyCells, reference: FloatArray, failure_probability: float
) -> Interval:
    shares, radius = noisy_shares(cells, failure_probability)
    return _around(shares - reference, radius)


def distance_between(first: NoisyCells, second: NoisyCells, failure_probability: float) -> Interval:
    shares, radius = noisy_shares(first, failure_probability / 2)
    others, other_radius = noisy_shares(second, failure_probability / 2)
    return _around(shares - others, radius + other_radius)


def distance_to_overall(
    group: NoisyCells, rest: NoisyCells, failure_probability: float
) -> Interval:
    apart = distance_between(group, rest, failure_probability / 2)
    inside, outside = (total_interval(part, failure_probability / 4) for part in (group, rest))
    return Interval(
        apart.estimate * outside.estimate / max(inside.estimate + outside.estimate, 1),
        apart.low * outside.low / max(inside.high + outside.low, 1),
        apart.high * outside.high / max(inside.low + outside.high, 1),
    ).clipped(0.0, 1.0)


def _around(gaps: FloatArray, radius: float) -> Interval:
    estimate = float(np.abs(gaps).sum()) / 2
    return Interval(estimate, estimate - radius, estimate + radius).clipped(0.0, 1.0)
