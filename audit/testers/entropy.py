"""Shannon entropy in bits, as H = E[log2(1 / D(i))], from a dual oracle."""

import math
from functools import partial

import numpy as np

from audit.bounds.entropy import PEAK_BITS
from audit.bounds.interval import Interval
from audit.oracles.protocols import DualOracle
from audit.testers.access import Access
from audit.testers.results import Decision, Estimate
from audit.testers.run import Run, Seed, Settled, left_for_sampling, require_between

# The share of the accuracy that is given up to the cutoff.
_CUTOFF_SHARE = 0.02


def estimate_entropy(
    oracle: DualOracle,
    *,
    accuracy: float,
    failure_probability: float = 0.05,
    rng: Seed = None,
    max_samples: int | None = None,
) -> Estimate:
    """The entropy to +-accuracy bits, in O(log^2(size / accuracy) / accuracy^2) queries."""
    run = Run(failure_probability, rng, max_samples)
    return run.estimate(_entropy(run, run.unknown(oracle), accuracy))


def entropy_test(
    oracle: DualOracle,
    *,
    accept: float,
    reject: float,
    failure_probability: float = 0.05,
    rng: Seed = None,
) -> Decision:
    """Accept an entropy at or beyond `accept` bits; reject one at or beyond `reject`.

    accept=10, reject=9 asks for at least 10 bits, and accept=9, reject=10 for at most 9.
    """
    require_between("The gap between accept and reject", abs(accept - reject), 0)
    run = Run(failure_probability, rng)
    return run.tolerant(partial(_entropy, run, run.unknown(oracle)), accept, reject)


def estimate_entropy_relative(
    oracle: DualOracle,
    *,
    accuracy: float,
    at_least: float,
    failure_probability: float = 0.05,
    rng: Seed = None,
    max_samples: int | None = None,
) -> Estimate:
    """The entropy within a factor 1 + accuracy, given that it is `at_least` so many bits.

    phi's variance is at most its ceiling times H, so sampling stops after about
    log(size) / (accuracy^2 at_least) draws. The interval holds even if the promise is false.
    """
    require_between("accuracy", accuracy, 0)
    require_between("at_least", at_least, 0)
    run = Run(failure_probability, rng, max_samples)
    ratio = (1 + accuracy) ** 2

    def settled(found: Interval) -> bool:
        return found.high <= ratio * max(found.low, at_least)

    found = _entropy(run, run.unknown(oracle), at_least * (ratio - 1) / 2, settled)
    middle = min(math.sqrt(max(found.low, at_least) * found.high), found.high)
    return run.estimate(Interval(middle, found.low, found.high))


class Cutoff:
    """Caps log2(1 / mass) at `bits`, and shares out the accuracy.

    A cell of mass p < c = 2^-bits loses p log2(c / p) <= c PEAK_BITS, so all of them together
    lose at most `loss`. Noise moves the logarithm, capped or not, by at most `noise`.
    """

    def __init__(self, oracle: Access, cells: int, accuracy: float) -> None:
        self._most = math.log2(oracle.size)
        self.noise = math.log2(oracle.factor)
        left = left_for_sampling(accuracy, self.noise)
        self.loss = _CUTOFF_SHARE * left
        self.sampling_accuracy = left - self.loss
        self.bits = max(1.0, math.log2(cells * PEAK_BITS / self.loss))

    def widen(self, mean: Interval) -> Interval:
        low, high = mean.low - self.noise, mean.high + self.noise + self.loss
        return Interval(mean.estimate, low, high).clipped(0.0, self._most)


def _entropy(run: Run, oracle: Access, accuracy: float, settled: Settled | None = None) -> Interval:
    """Algorithm 2."""
    cutoff = Cutoff(oracle, oracle.size, accuracy)
    return run.expectation(
        oracle.draw,
        lambda _, masses: -np.log2(masses),
        ceiling=cutoff.bits,
        accuracy=cutoff.sampling_accuracy,
        widen=cutoff.widen,
        settled=settled,
    )
