"""Shannon entropy in bits, as H = E[log2(1 / D(i))]: the statistic, and the paper's algorithms."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from audit.bounds.entropy import PEAK_BITS, entropy_shift
from audit.bounds.interval import Interval
from audit.doubts import Doubt, lookalikes
from audit.doubts.membership import Undecided
from audit.doubts.unplaced import Unplaced
from audit.estimators.entropy import declared, sampled
from audit.estimators.entropy import open as open_domain
from audit.oracles.certificate import of_intervals
from audit.oracles.counts import NoisyCells
from audit.oracles.protocols import Indices, Masses
from audit.oracles.release import ReleaseOracle
from audit.oracles.released_counts import CountsOracle
from audit.oracles.steps import StepOracle
from audit.testers.access import ROUNDING, Access
from audit.testers.run import Run, Settled, left_for_sampling
from audit.testers.statistic import Statistic
from sanitizers.model.axes import DeclaredAxis

# The fraction of the accuracy that is given up to the cutoff.
_CUTOFF_SHARE = 0.02


class TableEntropy(Statistic):
    """Missing counts as one value. With `monotone`, sampling uses cumulative queries."""

    ceiling = math.inf
    can_sample = True

    def __init__(self, oracle: ReleaseOracle, *, monotone: bool = False) -> None:
        super().__init__(oracle)
        self.monotone = monotone

    def summed(self, run: Run) -> Interval:
        table, failure = run.read(self.oracle), run.failure_probability
        if self.oracle.cells:
            return declared.entropy(table.cells(), failure)
        listed = self.oracle.frequent_values and table.frequent_values()
        if self.oracle.frequency_layers is None:
            # Without the layers, only the certificate bounds the values that were not released.
            return sampled_entropy(run, self.oracle, lambda _: False)
        return open_domain.entropy(table.frequency_layers(), listed, failure)

    def sampled(self, run: Run, settled: Settled) -> Interval:
        axis, *joint = self.oracle.view.axes
        if self.monotone and isinstance(axis, DeclaredAxis) and not joint:
            return sampled_monotone_entropy(run, self.oracle, axis.declared, settled)
        return sampled_entropy(run, self.oracle, settled)

    def doubts_of_undecided_rows(
        self, undecided: Sequence[Undecided], failure_probability: float
    ) -> list[Doubt]:
        return [undecided[0].of_entropy(self.oracle, failure_probability)]

    def doubts(self, failure_probability: float) -> list[Doubt]:
        """Pooled rows may all differ. Unread and null-like ones may belong to other cells."""
        table = Unplaced(self.oracle, failure_probability / 2)
        above = table.most(table.pooled) * math.log2(max(table.most_rows(table.pooled), 1))
        movable = table.most(table.unread)
        movable += min(table.most(table.undeclared), table.most(table.missing))
        cells = table.pooled.draws if self.oracle.cells else int(table.total.high)
        merged = lookalikes.within_a_table(self.oracle, failure_probability / 2)
        return [
            table.doubt(below=entropy_shift(movable, cells + 1), above=above),
            merged.doubt(below=entropy_shift(merged.share, merged.values + 1)),
        ]


def sampled_entropy(run: Run, oracle: CountsOracle, settled: Settled) -> Interval:
    """Algorithm 2 on a release, corrected by its certificate."""
    (known,), run = run.certify(oracle)
    is_open = not isinstance(oracle.counts, NoisyCells)
    if known.is_vacuous:
        return _anything_up_to(sampled.most_bits(known, is_open))
    algorithm = partial(algorithm_2, run, run.unknown(oracle))
    return run.corrected(algorithm, sampled.correction(known, is_open), settled)


def sampled_monotone_entropy(
    run: Run, oracle: CountsOracle, declared_cells: slice, settled: Settled
) -> Interval:
    """Each interval's signed counts are added before they are floored, so most noise cancels."""
    cells = oracle.counts
    assert isinstance(cells, NoisyCells)
    edges, for_intervals = (
        sampled.monotone_edges(oracle.size, declared_cells),
        0.45 * run.failure_probability,
    )
    coarse = of_intervals(cells, edges, for_intervals)
    (fine,), run = run.with_failure_probability(run.failure_probability - for_intervals).certify(
        oracle
    )
    if coarse.is_vacuous or fine.is_vacuous:
        return _anything_up_to(math.log2(oracle.size))
    flat = Flattening(run.unknown(StepOracle(edges, coarse.counts)), edges)
    correction = sampled.flattened_correction(coarse, fine, edges)
    return run.corrected(partial(flat.sampled, run), correction, settled)


def _anything_up_to(bits: float) -> Interval:
    return Interval(bits / 2, 0.0, bits)


def algorithm_2(
    run: Run, oracle: Access, accuracy: float, settled: Settled | None = None
) -> Interval:
    """The entropy of `oracle`, to +-accuracy."""
    cutoff = Cutoff(oracle, oracle.size, accuracy)
    return run.expectation(
        oracle.draw,
        lambda _, masses: -np.log2(masses),
        ceiling=cutoff.bits,
        accuracy=cutoff.sampling_accuracy,
        widen=cutoff.widen,
        settled=settled,
    )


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

    def sampled(self, run: Run, accuracy: float, settled: Settled | None = None) -> Interval:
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
            settled=settled,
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
