"""A joint bound on the noise of many cells: each may be far out, but not all of them at once.

The sizes of a noise are cut into rings, and each ring has a cost with E exp(cost) <= 1.

Assumes: the noises are independent, and which of them are charged does not depend on them.
Claim: their costs add up to more than log(1 / b) with probability b at most, by Markov's
inequality. There are two tariffs, and each is a claim of its own. One grows as the square of the
noise, and the other in proportion to it.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from audit.bounds.arrays import FloatArray
from audit.bounds.chernoff import slope_grid
from audit.bounds.noise_grid import CellNoise

TARIFFS = 2
# Where rings end, in standard deviations, by the most cells for which so many are quick enough.
_ENDS = {10_000: (0.3, 0.75, 1.3, 2.0, 3.0, 4.4), 100_000: (1.0, 2.5), 400_000: (1.5,)}
_STEEPNESS = np.geomspace(1e-3, 2, 60)[:, None]
# The tariffs are tuned for this log(1 / b). They are valid for any.
_USUAL_SURPRISE = 6.0
_SEARCH_STEPS = 14


@dataclass(frozen=True)
class Rings:
    """Stretch j is the whole numbers from `first[j]` to `last[j]`, and costs `costs[tariff, j]`.

    The stretches cover every noise: one for the innermost ring, and two for each other ring.
    """

    first: FloatArray
    last: FloatArray
    costs: FloatArray


NO_RINGS = Rings(np.array([-np.inf]), np.array([np.inf]), np.zeros((TARIFFS, 1)))


@lru_cache(maxsize=64)
def rings(law: CellNoise) -> Rings:
    """Rings for one cell's noise, or none if there are too many cells to search."""
    multiples = next((ends for most, ends in _ENDS.items() if law.cells <= most), ())
    ends = sorted({end for each in multiples if (end := int(each * law.sd)) < law.reach})
    if not ends:
        return NO_RINGS
    beyond = np.array([_chance_beyond(law, end) for end in ends])
    sizes = np.array([*ends, law.reach]) / law.unit
    costs = np.array(
        [_tariff(sizes**2, beyond, 2 * law.cells), _tariff(sizes, beyond, 8 + law.cells / 10)]
    )
    outer = np.array([*ends, np.inf])
    last = np.r_[-outer[-2::-1] - 1, outer]
    return Rings(-last[::-1], last, np.c_[costs[:, :0:-1], costs])


def most_gain(gains: FloatArray, costs: FloatArray, budget: float) -> float:
    """Bounds the sum of gains[cell, choice], over all choices that keep each tariff in budget.

    `costs` is indexed by tariff, cell and choice. At any prices of 0 or more, the sum is at most
    the price of the budget plus each cell's best gain net of its costs. So the search for good
    prices needs no care.
    """
    cells = np.arange(len(gains))
    best = float(gains.max(axis=1).sum())
    spread = best - float(np.where(np.isfinite(gains), gains, np.inf).min(axis=1).sum())
    if spread <= 0:
        return best
    prices = np.full(TARIFFS, spread / (budget + len(gains)) / 8)
    steps, before = np.full(TARIFFS, 1.2), np.zeros(TARIFFS)
    by_tariff = costs.reshape(TARIFFS, -1)
    for _ in range(_SEARCH_STEPS):
        net = gains - (prices @ by_tariff).reshape(gains.shape)
        chosen = net.argmax(axis=1)
        best = min(best, float(net[cells, chosen].sum() + budget * prices.sum()))
        overspent = np.sign(costs[:, cells, chosen].sum(axis=1) - budget)
        steps[overspent * before < 0] /= 2
        prices, before = prices * np.exp(overspent * steps), overspent
    return best


def _chance_beyond(law: CellNoise, end: int) -> float:
    """At least P(|noise| > end)."""
    if law.terms == 1:
        return min(2 * law.noise.tail(end + 1), 1.0)
    slopes = slope_grid([(law.noise, 1.0)])
    return min(2 * math.exp((law.log_mgf(slopes) - slopes * (end + 1)).min()), 1.0)


def _tariff(sizes: FloatArray, beyond: FloatArray, draws: float) -> FloatArray:
    """Costs that rise with `sizes`, as steeply as bounds their sum over `draws` noises best."""
    rises = np.minimum(_STEEPNESS * sizes, 100)
    # Summed by parts, so that upper bounds on the tails give an upper bound on the moment.
    moments = np.log(np.exp(rises[:, 0]) + np.diff(np.exp(rises)) @ beyond)
    best = np.argmin((draws * moments + _USUAL_SURPRISE) / _STEEPNESS[:, 0])
    costs: FloatArray = rises[best] - moments[best]
    return costs
