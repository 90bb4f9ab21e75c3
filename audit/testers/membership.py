"""A statistic of one group, with the doubt about which rows are in that group."""

from collections.abc import Sequence

from audit.bounds.interval import Interval
from audit.doubts import Caveat, Doubt
from audit.doubts.membership import Undecided
from audit.testers.run import Run, Settled
from audit.testers.statistic import Statistic

# Of the doubts' failure probability: the part for the size of each side.
_FOR_SIZES = 0.1


class WithUndecidedRows(Statistic):
    """`undecided` has the rows in doubt of each table. Their bounds are paid for by the caller."""

    def __init__(self, statistic: Statistic, undecided: Sequence[Undecided]) -> None:
        super().__init__(*statistic.oracles)
        self.ceiling, self.can_sample = statistic.ceiling, statistic.can_sample
        self._statistic, self._undecided = statistic, undecided
        statistic.expect_undecided_rows(undecided)

    def summed(self, run: Run) -> Interval:
        return self._statistic.summed(run)

    def sampled(self, run: Run, settled: Settled) -> Interval:
        return self._statistic.sampled(run, settled)

    def doubts(self, failure_probability: float) -> list[Doubt]:
        for_sizes = _FOR_SIZES * failure_probability
        own = self._statistic.doubts(failure_probability - for_sizes)
        return [*own, *self._statistic.doubts_of_undecided_rows(self._undecided, for_sizes)]

    def reason_not_to_pass(self, failure_probability: float) -> Caveat | None:
        return self._statistic.reason_not_to_pass(failure_probability)
