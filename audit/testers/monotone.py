"""The entropy of a non-increasing distribution, from a cumulative oracle.

Flattened over intervals I_k, D has entropy E[log2(|I_k| / D(I_k))]. That is never below H(D), and
over Birge's intervals it is not far above.
"""

import math

import numpy as np

from audit.bounds.entropy import PEAK_BITS, birge_edges, gain_shift
from audit.bounds.interval import Interval
from audit.oracles.protocols import CumulativeOracle, Indices, Masses
from audit.testers.access import ROUNDING, Access
from audit.testers.entropy import Cutoff
from audit.testers.results import Estimate
from audit.testers.run import Run, Seed, left_for_sampling

# They are all held in memory.
_MOST_INTERVALS = 10_000_000


def estimate_monotone_entropy(
    oracle: CumulativeOracle,
    *,
    accuracy: float,
    distance_to_monotone: float = 0.0,
    failure_probability: float = 0.05,
    rng: Seed = None,
    max_samples: int | None = None,
) -> Estimate:
    """The entropy to +-accuracy bits, in O(log(size) / accuracy) cumulative queries.

    Promise: D is within `distance_to_monotone` of a non-increasing distribution. Only `low` rests
    on it. An exact oracle is never sampled, so its interval cannot fail.
    """
    if not 0 <= distance_to_monotone <= 1:
        raise ValueError(f"distance_to_monotone must be from 0 to 1, not {distance_to_monotone}.")
    run = Run(failure_probability, rng, max_samples)
    access = run.unknown(oracle)
    disorder, noise = gain_shift(distance_to_monotone, access.size), math.log2(access.factor)
    cause = "distance_to_monotone and the oracle's gamma"
    left = left_for_sampling(accuracy, disorder / 2 + noise, cause)

    gain = left / 2 if access.gamma else left
    if min(access.size, math.log(access.size) * PEAK_BITS / gain) > _MOST_INTERVALS:
        raise ValueError(f"This needs over {_MOST_INTERVALS:,} intervals; ask for less accuracy.")
    flat = Flattening(access, birge_edges(access.size, gain / PEAK_BITS))
    if distance_to_monotone == 0:
        flat.require_non_increasing()
    found = flat.sampled(run, noise + left - gain / 2) if access.gamma else flat.summed()

    low = found.low - gain - disorder
    middle = min(max(found.estimate, found.high - accuracy), low + accuracy)
    promise = "the mass never increases with the index"
    if distance_to_monotone:
        promise = f"{promise}, once {distance_to_monotone:.6g} of it is moved"
    found = Interval(middle, low, found.high).clipped(0.0, math.log2(access.size))
    return run.estimate(found, promise)


class Flattening:
    """D flattened between `edges`, at one cumulative query an interval."""

    def __init__(self, oracle: Access, edges: Indices) -> None:
        self._oracle, self._edges = oracle, edges
        self._lengths = np.diff(edges)
        self._masses = oracle.interval_mass(edges[:-1], edges[1:])
        if not 1 / oracle.factor <= (total := self._masses.sum()) <= oracle.factor:
            raise oracle.broken(f"interval_mass gives the whole domain mass {total:.12g}, not 1")

    def summed(self) -> Interval:
        """The entropy, from exact masses."""
        held = self._masses > 0
        masses = self._masses[held]
        bits = float(masses @ (np.log2(self._lengths[held]) - np.log2(masses)))
        rounding = ROUNDING * (1 + bits)
        return Interval(bits, bits - rounding, bits + rounding)

    def sampled(self, run: Run, accuracy: float) -> Interval:
        """The entropy, from noisy masses. Samples supply the weights, which a sum would distort.

        The cutoff is on an interval's mass, not on its density.
        """
        cutoff = Cutoff(self._oracle, len(self._masses), accuracy)
        length_bits = np.log2(self._lengths)

        def draw(count: int, rng: np.random.Generator) -> tuple[Indices, Masses]:
            intervals = np.searchsorted(self._edges, self._oracle.sample(count, rng), "right") - 1
            return intervals, self._oracle.drawn(self._masses[intervals])

        return run.expectation(
            draw,
            lambda k, masses: length_bits[k] + np.minimum(-np.log2(masses), cutoff.bits),
            ceiling=float(length_bits.max()) + cutoff.bits,
            accuracy=cutoff.sampling_accuracy,
            widen=cutoff.widen,
        )

    def require_non_increasing(self) -> None:
        """Refuse a promise that the masses in hand already disprove."""
        # Differences of prefix sums carry an absolute rounding error.
        least = (self._masses - ROUNDING) / self._lengths / self._oracle.factor
        most = (self._masses + ROUNDING) / self._lengths * self._oracle.factor
        rises = np.flatnonzero(least > np.minimum.accumulate(most))
        if rises.size:
            raise self._oracle.broken(
                f"the mass rises near index {self._edges[rises[0]]}, so it is not monotone; "
                "give distance_to_monotone, or use estimate_entropy"
            )
