"""Total variation distance: TV(P, Q) = 1 - E[min(1, Q(i) / P(i))], with i drawn from P."""

from collections.abc import Callable

import numpy as np

from audit.bounds.interval import ANY_SHARE, Interval
from audit.doubts.membership import Undecided
from audit.estimators.tv import declared, sampled
from audit.estimators.tv import open as open_domain
from audit.oracles.protocols import Indices, Masses
from audit.oracles.release import ReleaseOracle
from audit.oracles.released_counts import CountsOracle
from audit.testers.access import Access
from audit.testers.comparison import Distance, Reference
from audit.testers.run import Run, Settled, left_for_sampling, within_factor


class TotalVariation(Distance):
    """The share of rows that would have to change for the two sides to match."""

    can_sample = True

    def to_reference(self, run: Run, reference: Reference) -> Interval:
        table, failure = run.read(self.oracle), run.failure_probability
        if isinstance(reference, dict):
            return open_domain.distance_to_reference(table.frequent_values(), reference, failure)
        return declared.distance_to_reference(table.cells(), reference, failure)

    def to_table(self, run: Run, other: ReleaseOracle) -> Interval:
        first, second, failure = run.read(self.oracle), run.read(other), run.failure_probability
        if other.view.is_open:
            listed = first.frequent_values(), second.frequent_values()
            return open_domain.distance_between(*listed, failure)
        return declared.distance_between(first.cells(), second.cells(), failure)

    def to_whole(self, run: Run) -> Interval:
        table, failure = run.read(self.oracle), run.failure_probability
        return declared.distance_to_overall(table.cells(), table.other_groups(), failure)

    def moved_by_joining(self, rows: Undecided, side: ReleaseOracle, failure: float) -> float:
        return rows.share(side, failure)

    def sampled(self, run: Run, settled: Settled) -> Interval:
        return sampled_distance(run, self.oracle, self.other, settled)


def algorithm_1(
    run: Run,
    drawn: Access,
    evaluate: Callable[[Indices], Masses],
    factor: float,
    accuracy: float,
    settled: Settled | None = None,
) -> Interval:
    """The paper's Algorithm 1: the distance of `drawn` from the masses that `evaluate` gives.

    The result is good to +-accuracy. Noise moves each ratio of masses, and so the overlap of the
    two distributions, by at most `factor`.
    """

    def widen(mean: Interval) -> Interval:
        overlap = within_factor(mean, factor)
        return Interval(1 - overlap.estimate, 1 - overlap.high, 1 - overlap.low)

    return run.expectation(
        drawn.draw,
        lambda indices, masses: np.minimum(evaluate(indices), masses) / masses,
        ceiling=1.0,
        accuracy=left_for_sampling(accuracy, 1 - 1 / factor),
        widen=widen,
        settled=settled,
    )


def sampled_distance(
    run: Run, oracle: CountsOracle, other: CountsOracle | Reference, settled: Settled
) -> Interval:
    """Algorithm 1 on a release, corrected by its certificate. The two sides may share noise."""
    tables = [side for side in (oracle, other) if isinstance(side, CountsOracle)]
    certificates, run = run.certify(*tables)
    if any(known.is_vacuous for known in certificates):
        return ANY_SHARE
    first, *others = map(sampled.Side.released, (table.counts for table in tables), certificates)
    second = others[0] if isinstance(other, CountsOracle) else sampled.Side.public(other)
    correction, places = sampled.correction(first, second, certificates)
    drawn = run.unknown(oracle)
    masses_at = (
        run.unknown(other).evaluate if isinstance(other, CountsOracle) else second.shares.take
    )

    def evaluate(indices: Indices) -> Masses:
        there = places[indices]
        return np.where(there < 0, 0.0, masses_at(np.maximum(there, 0)))

    def algorithm(accuracy: float, settled: Settled) -> Interval:
        return algorithm_1(run, drawn, evaluate, drawn.factor**2, accuracy, settled)

    return run.corrected(algorithm, correction, settled)
