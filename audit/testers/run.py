"""One run of a tester, and the routine that they all share: an estimate of E[phi(i, D(i))]."""

import math
from collections import Counter
from collections.abc import Callable
from numbers import Integral

import numpy as np

from audit.bounds.interval import Interval
from audit.bounds.sampling import sampled_mean
from audit.oracles.protocols import Indices, Masses, Oracle
from audit.testers.access import Access
from audit.testers.results import Decision, Estimate, Queries

Seed = np.random.Generator | int | None
Settled = Callable[[Interval], bool]
Draw = Callable[[int, np.random.Generator], tuple[Indices, Masses]]


class Run:
    """The failure probability, the randomness, and the count of queries so far."""

    def __init__(self, failure_probability: float, rng: Seed, max_samples: int | None = None):
        require_between("failure_probability", failure_probability, 0, 1)
        if max_samples is not None and not (isinstance(max_samples, Integral) and max_samples > 0):
            raise ValueError(f"max_samples must be a positive integer, not {max_samples!r}.")
        self.failure_probability, self.max_samples = failure_probability, max_samples
        self.rng = np.random.default_rng(rng)
        self._tally: Counter[str] = Counter()

    def unknown(self, oracle: Oracle) -> Access:
        return Access(oracle, self._tally)

    def known(self, reference: Oracle) -> Access:
        return Access(reference, Counter())

    def expectation(
        self,
        draw: Draw,
        phi: Callable[[Indices, Masses], Masses],
        *,
        ceiling: float,
        accuracy: float,
        widen: Callable[[Interval], Interval],
        settled: Settled | None = None,
    ) -> Interval:
        """E[phi(i, D(i))] for i drawn from D, to +-accuracy, with phi clipped to [0, ceiling].

        `widen` turns that into an interval for the statistic, which `settled` may accept early.
        """
        mean = sampled_mean(
            lambda count: np.clip(phi(*draw(count, self.rng)), 0, ceiling),
            ceiling,
            accuracy,
            self.failure_probability,
            None if settled is None else lambda mean: settled(widen(mean)),
            self.max_samples,
        )
        return widen(mean)

    def estimate(self, found: Interval, promise: str | None = None) -> Estimate:
        numbers = float(found.estimate), float(found.low), float(found.high)
        return Estimate(*numbers, Queries(**self._tally), promise)

    def decision(self, accepted: bool) -> Decision:
        return Decision(bool(accepted), Queries(**self._tally))

    def tolerant(
        self, measure: Callable[[float, Settled], Interval], accept: float, reject: float
    ) -> Decision:
        """Tell a statistic at or beyond `accept` from one at or beyond `reject`.

        Sampling stops once the interval rules out either. Failing that, the estimate is within
        half the gap of the truth, and so on the right side of the middle.
        """
        low, high = sorted((accept, reject))
        found = measure((high - low) / 2, lambda found: found.high < high or found.low > low)
        can_be_low, can_be_high = found.low <= low, found.high >= high
        is_low = found.estimate <= (low + high) / 2 if can_be_low == can_be_high else can_be_low
        return self.decision(is_low == (accept < reject))


def require_between(name: str, value: float, low: float, high: float = math.inf) -> None:
    if not low < value < high:
        limit = "finite" if high == math.inf else f"below {high}"
        raise ValueError(f"{name} must be above {low} and {limit}, not {value}.")


def left_for_sampling(accuracy: float, slack: float, cause: str = "the oracle's gamma") -> float:
    """What remains of `accuracy` after an error that no number of samples removes."""
    require_between("accuracy", accuracy, 0)
    if slack >= accuracy:
        raise ValueError(
            f"An error of {slack:.3g} can come from {cause} alone, and only {accuracy:.3g} is "
            "allowed. Ask for a coarser accuracy, or a wider gap between the two limits."
        )
    return accuracy - slack


def within_factor(mean: Interval, factor: float) -> Interval:
    """A value in [0, 1] that is within `factor` of `mean`. No end moves by over 1 - 1 / factor."""
    return Interval(mean.estimate, mean.low / factor, min(1.0, mean.high * factor))
