"""The number of indices with any mass, as E[1 / D(i)], given that none has very little."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from audit.bounds.interval import Interval
from audit.bounds.sampling import hoeffding_draws, hoeffding_radius
from audit.doubts import Caveat, Doubt, lookalikes
from audit.doubts.membership import Undecided
from audit.doubts.unplaced import Unplaced
from audit.estimators.support import layers, sampled
from audit.oracles.certificate import Certificate
from audit.oracles.protocols import DualOracle, Indices, Masses
from audit.oracles.release import ReleaseOracle, required
from audit.oracles.released_counts import CountsOracle
from audit.oracles.steps import ArrayOracle
from audit.testers.access import ROUNDING, Access
from audit.testers.results import Estimate
from audit.testers.run import (
    Method,
    Run,
    Seed,
    Settled,
    left_for_sampling,
    require_between,
    within_factor,
)
from audit.testers.statistic import Statistic, estimate
from sanitizers.model.pooled_cells import unmatched
from sanitizers.model.view import cells_in

_FIRST_TRY = 20_000
_BATCH = 2**18


def estimate_support(
    oracle: DualOracle,
    *,
    minimum_mass: float,
    accuracy: float,
    failure_probability: float = 0.05,
    rng: Seed = None,
    max_samples: int | None = None,
    method: Method = "auto",
) -> Estimate:
    """The number of indices with any mass, in O(1 / accuracy^2) queries.

    When it costs no more, this draws until it has seen them all, and the count is exact. For a
    release it is the table's number of distinct values, missing excluded.

    Args:
        oracle: The distribution. It needs `sample` and `evaluate`.
        minimum_mass: A promise that each index has mass 0 or at least this. A release needs none.
        accuracy: The largest error wanted is accuracy / minimum_mass.
        failure_probability: The most that the answer may be wrong.
        rng: A numpy generator or a seed.
        max_samples: Stop there, with an interval that holds but may be wider.
        method: For a release's oracle: "sample" draws from it, and the others sum its counts.

    Returns:
        An `Estimate`, with its interval and its queries.
    """
    if not 0 < minimum_mass <= 1:
        raise ValueError(f"minimum_mass must be above 0 and at most 1, not {minimum_mass}.")
    require_between("accuracy", accuracy, 0)
    run = Run(failure_probability, rng, max_samples, method)
    if isinstance(oracle, ReleaseOracle):
        return estimate(DistinctValues(oracle), run, accuracy / minimum_mass)
    promise = f"every index has mass 0 or at least {minimum_mass:.6g}"
    return run.estimate(_support(run, run.unknown(oracle), minimum_mass, accuracy), promise)


class DistinctValues(Statistic):
    """The number of values that some row holds, missing excluded."""

    ceiling = math.inf

    def __init__(self, oracle: ReleaseOracle) -> None:
        super().__init__(oracle)
        self.can_sample = bool(oracle.cells or oracle.frequent_values)

    def summed(self, run: Run) -> Interval:
        table = run.read(self.oracle)
        seen = table.counts() if self.can_sample else None
        if self.oracle.frequency_layers is None:
            # Without the layers, only the certificate bounds the values that noise may hide.
            return sampled_support(run, self.oracle, lambda _: False)
        return layers.distinct(table.frequency_layers(), seen, run.failure_probability)

    def sampled(self, run: Run, settled: Settled) -> Interval:
        return sampled_support(run, self.oracle, settled)

    def doubts_of_undecided_rows(
        self, undecided: Sequence[Undecided], failure_probability: float
    ) -> list[Doubt]:
        return [undecided[0].doubt(0.0, undecided[0].most)]

    def doubts(self, failure_probability: float) -> list[Doubt]:
        """Each pooled row may be a value of its own, and (other) may hold no new value."""
        oracle, table = self.oracle, Unplaced(self.oracle, failure_probability / 2)
        rows = table.most_rows(table.pooled)
        doubt = table.doubt(below=rows, above=rows)
        if rows and not doubt.visible:
            doubt = replace(doubt, caveat=_hidden_values(rows))
        if cells := oracle.cells:
            is_unmatched = cells_in(oracle.view, unmatched)
            counts = cells.counts[~is_unmatched][:-1]
            certain = (counts > cells.noise.exceeded(failure_probability / 2 / len(counts))).sum()
            doubt = replace(doubt, below=min(rows, int(is_unmatched.sum())), floor=int(certain))
        merged = lookalikes.within_a_table(oracle, failure_probability / 2)
        return [doubt, merged.doubt(below=merged.values)]


def _hidden_values(rows: float) -> Caveat:
    return Caveat(
        f"Noise may hide up to {rows:,.0f} rows outside the declared cells, and each could hold a "
        "value of its own.",
        "Leave that much room in the limit, or use a larger epsilon.",
    )


def sampled_support(run: Run, oracle: CountsOracle, settled: Settled) -> Interval:
    """The estimator on a release's certified cells: with few samples, and if need be with many."""
    (known,), run = run.certify(oracle)
    most = required(run.max_samples)
    for samples in sorted({min(_FIRST_TRY, most), most}):
        attempt = run.with_failure_probability(run.failure_probability / 2)
        attempt.max_samples = samples
        if settled(found := _on_certified_cells(attempt, known, samples)):
            break
    return found


def _on_certified_cells(run: Run, known: Certificate, samples: int) -> Interval:
    accuracy = hoeffding_radius(samples, run.failure_probability)

    def error(minimum_mass: float) -> float:
        sees_all = draws_to_see_all(minimum_mass, run.failure_probability) < samples
        return 0.0 if sees_all else accuracy / minimum_mass

    correction, counts = sampled.correction(known, error)

    def algorithm(*_: object) -> Interval:
        if not counts.size:
            return Interval(0, 0, 0)
        certified = run.unknown(ArrayOracle(counts))
        return _support(run, certified, float(counts.min() / counts.sum()), accuracy)

    found = run.corrected(algorithm, correction, lambda _: False)
    low, high = math.ceil(found.low), max(math.floor(found.high), math.ceil(found.low))
    return Interval((low + high) / 2, low, high)


def _support(run: Run, oracle: Access, minimum_mass: float, accuracy: float) -> Interval:
    draws = draws_to_see_all(minimum_mass, run.failure_probability)
    if draws <= min(
        hoeffding_draws(accuracy, run.failure_probability), run.max_samples or math.inf
    ):
        return _count_distinct(run, oracle, math.ceil(draws), minimum_mass)
    return _mean_inverse_mass(run, oracle, minimum_mass, accuracy)


def draws_to_see_all(minimum_mass: float, failure_probability: float) -> float:
    """m draws miss one of n = 1 / minimum_mass indices with probability at most n exp(-m / n)."""
    return -(math.log(minimum_mass) + math.log(failure_probability)) / minimum_mass


def _mean_inverse_mass(run: Run, oracle: Access, minimum_mass: float, accuracy: float) -> Interval:
    def phi(_: Indices, masses: Masses) -> Masses:
        if masses.min() * oracle.factor < minimum_mass:
            raise oracle.broken(f"a sample has mass {masses.min():.6g}, under minimum_mass")
        return minimum_mass / masses

    def widen(mean: Interval) -> Interval:
        share = within_factor(mean, oracle.factor)
        sizes = (end / minimum_mass for end in (share.estimate, share.low, share.high))
        return Interval(*sizes).clipped(1, oracle.size)

    sampling = left_for_sampling(accuracy, 1 - 1 / oracle.factor)
    return run.expectation(oracle.draw, phi, ceiling=1.0, accuracy=sampling, widen=widen)


def _count_distinct(run: Run, oracle: Access, draws: int, minimum_mass: float) -> Interval:
    seen = np.empty(0, dtype=np.int64)
    for done in range(0, draws, _BATCH):
        seen = np.union1d(seen, oracle.sample(min(_BATCH, draws - done), run.rng))
    if len(seen) * minimum_mass > 1 + ROUNDING:
        raise oracle.broken(f"{len(seen)} indices were drawn, too many for minimum_mass")
    return Interval(len(seen), len(seen), len(seen))
