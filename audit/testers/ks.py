"""The Kolmogorov-Smirnov distance, from cumulative queries."""

from audit.bounds.interval import Interval
from audit.doubts.membership import Undecided
from audit.estimators import ks
from audit.oracles.release import ReleaseOracle
from audit.testers.comparison import Distance, Reference
from audit.testers.run import Run


class LargestGap(Distance):
    """The largest gap between two cumulative distributions, on one ordered column."""

    is_cumulative = True

    def to_reference(self, run: Run, reference: Reference) -> Interval:
        assert not isinstance(reference, dict)
        cells = run.read(self.oracle).prefix_sums()
        return ks.ks_to_reference(cells, reference, run.failure_probability)

    def to_table(self, run: Run, other: ReleaseOracle) -> Interval:
        first, second = (run.read(side).prefix_sums() for side in (self.oracle, other))
        return ks.ks_between(first, second, run.failure_probability)

    def to_whole(self, run: Run) -> Interval:
        table = run.read(self.oracle)
        return ks.ks_to_overall(table.prefix_sums(), table.other_groups(), run.failure_probability)

    def moved_by_joining(self, rows: Undecided, side: ReleaseOracle, failure: float) -> float:
        return rows.share(side, failure)
