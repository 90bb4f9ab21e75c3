"""The state of one test, and the sampling routine that all of the paper's algorithms share.

Each algorithm estimates E[phi(i, D(i))] for some function phi, with i drawn from a distribution D.
"""

import copy
import math
from collections import Counter
from collections.abc import Callable
from numbers import Integral
from typing import Literal, get_args

import numpy as np

from audit.bounds.interval import Interval
from audit.bounds.sampling import sampled_mean
from audit.estimators.sampling import Correction
from audit.oracles.certificate import Certificate, Certified
from audit.oracles.protocols import Indices, Masses, Oracle
from audit.oracles.release import ReleaseOracle
from audit.oracles.released_counts import CountsOracle
from audit.testers.access import ROUNDING, Access, SumAccess
from audit.testers.decision import Limits
from audit.testers.results import Decision, Estimate, Queries

Seed = np.random.Generator | int | None
# Whether an interval is good enough to stop sampling at.
Settled = Callable[[Interval], bool]
Method = Literal["auto", "exact", "sample"]
# One of the paper's algorithms, given the accuracy wanted and when to stop early.
Algorithm = Callable[[float, Settled], Interval]
Draw = Callable[[int, np.random.Generator], tuple[Indices, Masses]]

# The most draws from a release. It keeps one call well under a second.
MOST_SAMPLES = 500_000
# Samples are free and noise is not, so certificates get most of the failure probability.
_SAMPLING_FRACTION = 0.1


class Run:
    """One use of a tester: its failure probability, its randomness, and its queries so far.

    Args:
        failure_probability: The most that the answer may be wrong.
        rng: A numpy generator or a seed.
        max_samples: Stop sampling there, with an interval that holds but may be wider.
        method: For a release: "sample" draws from it, and the others sum over its counts.
        least_samples: Do not stop early on a release before this many draws.
    """

    def __init__(
        self,
        failure_probability: float,
        rng: Seed = None,
        max_samples: int | None = None,
        method: Method = "auto",
        least_samples: int = 0,
    ) -> None:
        require_between("failure_probability", failure_probability, 0, 1)
        if max_samples is not None and not (isinstance(max_samples, Integral) and max_samples > 0):
            raise ValueError(f"max_samples must be a positive integer, not {max_samples!r}.")
        if method not in get_args(Method):
            raise ValueError(f"method must be one of {get_args(Method)}, not {method!r}.")
        self.failure_probability = failure_probability
        self.max_samples: int | None = max_samples
        self.samples, self._least_samples = method == "sample", least_samples
        self.rng = np.random.default_rng(rng)
        self._tally: Counter[str] = Counter()
        self._certified: list[Certified] = []

    @property
    def queries(self) -> Queries:
        """The questions put to oracles so far."""
        return Queries(**self._tally)

    @property
    def certified(self) -> Certified:
        """The gamma and the uncertified mass of the releases that were read."""
        return Certified.worst(self._certified)

    def with_failure_probability(self, failure_probability: float) -> "Run":
        """A part of this run. Its queries count towards this one's."""
        part = copy.copy(self)
        part.failure_probability = failure_probability
        return part

    def unknown(self, oracle: Oracle) -> Access:
        """Access to the distribution under test. Its answers are counted as queries."""
        return Access(oracle, self._tally)

    def known(self, reference: Oracle) -> Access:
        """A public distribution, whose answers are not counted as queries."""
        return Access(reference, Counter())

    def read(self, oracle: ReleaseOracle) -> SumAccess:
        """The counts of a release, for a sum."""
        if oracle.cells or oracle.frequent_values:
            self._certified.append(
                oracle.certificate(self.failure_probability).choices.representative
            )
        return SumAccess(oracle, self._tally)

    def certify(self, *oracles: CountsOracle) -> tuple[list[Certificate], "Run"]:
        """A certificate for each release that is to be sampled, and the run that samples them."""
        for_sampling = _SAMPLING_FRACTION * self.failure_probability
        each = (self.failure_probability - for_sampling) / len(oracles)
        rest = self.with_failure_probability(for_sampling)
        rest.max_samples = self.max_samples or MOST_SAMPLES
        return [oracle.certificate(each) for oracle in oracles], rest

    def corrected(self, algorithm: Algorithm, correction: Correction, settled: Settled) -> Interval:
        """Run one of the paper's algorithms on a release, and answer for the private table."""
        self._certified.append(correction.certified)

        def is_settled(found: Interval) -> bool:
            enough = self._tally["samples"] >= self._least_samples
            return enough and settled(correction.applied_to(found))

        return correction.applied_to(algorithm(correction.accuracy, is_settled))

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
        """Estimate E[phi(i, D(i))] by sampling i from D.

        Args:
            draw: Gives so many samples, with their masses.
            phi: Takes those samples and masses, and gives a number for each.
            ceiling: phi is clipped to [0, ceiling].
            accuracy: The largest error wanted in the mean.
            widen: Turns an interval for the mean into one for the statistic.
            settled: Stops the sampling early, by accepting an interval for the statistic.

        Returns:
            An interval for the statistic, which holds except with `failure_probability`.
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
        """`found` as a public result, with this run's queries."""
        numbers = float(found.estimate), float(found.low), float(found.high)
        return Estimate(*numbers, self.queries, promise)

    def decision(self, accepted: bool) -> Decision:
        """`accepted` as a public result, with this run's queries."""
        return Decision(bool(accepted), self.queries)

    def tolerant(self, algorithm: Algorithm, accept: float, reject: float) -> Decision:
        """Tell a statistic at or beyond `accept` from one at or beyond `reject`.

        Sampling stops at a verdict. An interval that is narrower than the gap always has one.
        """
        limits = limits_between(accept, reject)
        accuracy = limits.tolerance / 2 * (1 - ROUNDING)
        found = algorithm(accuracy, lambda found: limits.decide(found) != "inconclusive")
        return self.decision(limits.decide(found) == "pass")


def limits_between(accept: float, reject: float) -> Limits:
    """Limits that a statistic at `reject` breaks, and one at `accept` keeps with room to spare."""
    limit, gap = math.nextafter(reject, accept), abs(reject - accept)
    return Limits(max=limit, tolerance=gap) if accept < reject else Limits(limit, tolerance=gap)


def require_between(name: str, value: float, low: float, high: float = math.inf) -> None:
    """Raise `ValueError` unless low < value < high."""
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
