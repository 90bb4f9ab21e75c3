"""The mean of a bounded variable, from as few draws as a valid bound allows.

Assumes: draws lie in [0, ceiling] and, given the earlier batches, are independent with one mean.
If that mean drifts between batches, the interval covers a weighted average of the means.
Claim: the interval covers the mean but for `failure_probability`, wherever sampling stops.

Half of that probability goes to Hoeffding's inequality at the last draw allowed, which caps the
cost. The other half goes to an empirical Bernstein confidence sequence (Waudby-Smith and Ramdas,
"Estimating means of bounded random variables by betting"). For x and m in [0, 1] and b in [0, 1),
with psi(b) = -log(1 - b) - b, exp(b (x - m) - psi(b) (x - m)^2) <= 1 + b (x - m). So if b and m
depend on earlier batches alone, the product of exp(b (x - mean) - psi(b) (x - m)^2) is a
supermartingale, as is its mirror image, and Ville's inequality bounds both at all times at once.
"""

import math
from collections.abc import Callable

import numpy as np

from audit.bounds.arrays import FloatArray
from audit.bounds.interval import Interval

_FIRST_BATCH, _LARGEST_BATCH = 16, 2**16
_LARGEST_BET = 0.9


def hoeffding_draws(accuracy: float, failure_probability: float) -> int:
    """The most draws in [0, 1] that `sampled_mean` takes to reach `accuracy`."""
    return max(1, math.ceil(_log_odds(failure_probability) / (2 * accuracy**2)))


def hoeffding_radius(draws: int, failure_probability: float) -> float:
    """The accuracy that `sampled_mean` is sure to reach with so many draws in [0, 1]."""
    return math.sqrt(_log_odds(failure_probability) / (2 * draws))


def sampled_mean(
    draw: Callable[[int], FloatArray],
    ceiling: float,
    accuracy: float,
    failure_probability: float,
    settled: Callable[[Interval], bool] | None = None,
    max_draws: int | None = None,
) -> Interval:
    """Draw until the mean is known to +-accuracy, `settled` is content, or `max_draws` are made."""
    target = accuracy / ceiling
    last = hoeffding_draws(target, failure_probability)
    if max_draws is not None:
        last = min(last, max_draws)
    sequence = _ConfidenceSequence(_log_odds(failure_probability), target, last)

    def around(centre: float, radius: float) -> Interval:
        ends = (centre - radius) * ceiling, (centre + radius) * ceiling
        return Interval(centre * ceiling, *ends).clipped(0.0, ceiling)

    while sequence.draws < last:
        batch = min(max(_FIRST_BATCH, sequence.draws // 8), _LARGEST_BATCH, last - sequence.draws)
        sequence.add(draw(batch) / ceiling)
        interval = around(sequence.centre, sequence.radius)
        if sequence.radius <= target or (settled is not None and settled(interval)):
            return interval
    radius = hoeffding_radius(last, failure_probability)
    return interval if sequence.radius < radius else around(sequence.total / last, radius)


def _log_odds(failure_probability: float) -> float:
    # Two bounds, with two sides each.
    return math.log(4) - math.log(failure_probability)


class _ConfidenceSequence:
    def __init__(self, log_odds: float, target: float, last: int) -> None:
        self._log_odds, self._target, self._last = log_odds, target, last
        self.draws, self.total = 0, 0.0
        self._squares = self._bets = self._winnings = self._penalty = 0.0

    @property
    def centre(self) -> float:
        return self._winnings / self._bets

    @property
    def radius(self) -> float:
        return (self._log_odds + self._penalty) / self._bets

    def add(self, values: FloatArray) -> None:
        guess = self.total / self.draws if self.draws else 0.5
        variance = (0.25 + self._squares) / (1 + self.draws)
        reachable = max(self._target, math.sqrt(2 * variance * self._log_odds / self._last))
        # This bet maximises bet * reachable - psi(bet) * variance, so it gets there soonest.
        bet = min(reachable / (reachable + variance), _LARGEST_BET)
        total, squares = float(values.sum()), float(np.square(values - guess).sum())
        self._bets += bet * len(values)
        self._winnings += bet * total
        self._penalty += (-math.log1p(-bet) - bet) * squares
        # The first guess is blind, and would pass for variance in every later bet.
        self._squares += squares if self.draws else float(values.var()) * len(values)
        self.total += total
        self.draws += len(values)
