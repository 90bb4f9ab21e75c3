"""How many values there are, and how many rows hold rare ones. Both are linear in the profile."""

import math

import numpy as np

from audit.bounds.interval import Interval
from audit.bounds.linear import Draws, linear_radius, sum_radius
from audit.bounds.total import total_interval
from audit.listings import NoisyCells, NoisyKeys, NoisyProfile
from audit.ranges.ratio import ANY_SHARE, ratio_interval

# Of the failure probability, for each of: the total, the other layers, and the cells.
_SIDE_BOUND = 0.05

# Within this many standard deviations of the lower bound, the first layer says nothing new.
_NOTICEABLE_SD = 2


def distinct(
    profile: NoisyProfile, seen: NoisyKeys | NoisyCells | None, failure_probability: float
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


def _from_other_layers(profile: NoisyProfile, failure_probability: float) -> int:
    """One value puts at most as many rows in a layer as the layer is wide."""
    widths = np.append(np.diff(profile.knots), np.inf)
    rows = profile.layers - profile.noise.exceeded(failure_probability / len(widths))
    return max(math.ceil(float((rows / widths).max())), int(rows.max() > 0))


def _from_seen(
    seen: NoisyKeys | NoisyCells | None, failure_probability: float
) -> tuple[float, float]:
    if seen is None:
        return 0, math.inf
    if isinstance(seen, NoisyKeys):
        return len(seen.keys), math.inf
    counts = seen.counts[:-1]
    # A cell can mislead in one direction only, and the radius is for both.
    each = 2 * failure_probability / max(len(counts), 2)
    radius = sum_radius([Draws.alike(seen.noise, 1, seen.terms)], each)
    return int(np.sum(counts > radius)), int(np.sum(counts + radius >= 1))


def answers_rarity(profile: NoisyProfile, k: int) -> bool:
    return k - 1 in profile.knots and k in profile.knots


def rarity(profile: NoisyProfile, k: int, failure_probability: float) -> Interval:
    """The fraction of all rows whose value is not missing and has fewer than k rows.

    The layers below k - 1 hold those rows, and k - 1 rows of each value that reaches k.
    """
    if not answers_rarity(profile, k):
        raise ValueError(f"the profile has no layer from {k - 1} to {k} rows")
    total = profile.total
    if total_interval(total, failure_probability).low <= 0:
        return ANY_SHARE
    weights = np.append(np.ones(np.searchsorted(profile.knots, k - 1)), 1 - k)

    def radius(_: float, high: float) -> float:
        parts = [(profile.noise, weights), (total.noise, np.array([high]))]
        return linear_radius(parts, failure_probability)

    return ratio_interval(float(weights @ profile.layers[: len(weights)]), total.value, radius)
