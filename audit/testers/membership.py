"""A statistic of one group, with the doubt about which rows are in that group."""

from collections.abc import Sequence

from audit.bounds.interval import Interval
from audit.doubts import Caveat, Doubt
from audit.doubts.membership import Undecided, of_spellings
from audit.oracles.release import ReleaseOracle
from audit.testers.comparison import Distance
from audit.testers.dependence import MutualInformation
from audit.testers.divergences import ValueByValue
from audit.testers.ks import LargestGap
from audit.testers.risk import AverageRisk
from audit.testers.run import Run, Settled
from audit.testers.shannon import TableEntropy
from audit.testers.share import RareShare, SelectedShare
from audit.testers.statistic import Statistic
from audit.testers.support import DistinctValues
from audit.testers.tv import TotalVariation
from audit.testers.wasserstein import Wasserstein

# Of the doubts' failure probability: the part for the size of each side.
_FOR_SIZES = 0.1


class WithUndecidedRows(Statistic):
    """`undecided` has the rows in doubt of each table. Their bounds are paid for by the caller."""

    def __init__(self, statistic: Statistic, undecided: Sequence[Undecided]) -> None:
        super().__init__(*statistic.oracles)
        self.ceiling, self.can_sample = statistic.ceiling, statistic.can_sample
        self._statistic, self._undecided = statistic, undecided
        if isinstance(statistic, ValueByValue):
            # What a row does to these depends on the cell it joins, so their bounds take it in.
            is_private = isinstance(statistic.other, ReleaseOracle)
            statistic.joining = undecided[0].most, undecided[-1].most if is_private else 0.0

    def summed(self, run: Run) -> Interval:
        return self._statistic.summed(run)

    def sampled(self, run: Run, settled: Settled) -> Interval:
        return self._statistic.sampled(run, settled)

    def doubts(self, failure_probability: float) -> list[Doubt]:
        for_sizes = _FOR_SIZES * failure_probability
        return [*self._statistic.doubts(failure_probability - for_sizes), *self._own(for_sizes)]

    def reason_not_to_pass(self, failure_probability: float) -> Caveat | None:
        return self._statistic.reason_not_to_pass(failure_probability)

    def _own(self, failure_probability: float) -> list[Doubt]:
        statistic, oracle, undecided = self._statistic, self.oracle, self._undecided[0]
        if isinstance(statistic, Distance):
            return self._of_distance(statistic, failure_probability / 2)
        if isinstance(statistic, TableEntropy):
            return [undecided.of_entropy(oracle, failure_probability)]
        if isinstance(statistic, RareShare):
            return [undecided.of_rarity(oracle, statistic.k, failure_probability)]
        if isinstance(statistic, DistinctValues):
            return [undecided.doubt(0.0, undecided.most)]
        if isinstance(statistic, MutualInformation):
            return [undecided.of_dependence(oracle, failure_probability)]
        if isinstance(statistic, SelectedShare | AverageRisk):
            share = undecided.share(oracle, failure_probability)
            return [undecided.doubt(share, share)]
        return self._anything()

    def _anything(self) -> list[Doubt]:
        """For a statistic that has no bound here: even one row might change it altogether."""
        return [self._undecided[0].doubt(self.ceiling, self.ceiling)]

    def _of_distance(self, statistic: Distance, each: float) -> list[Doubt]:
        other = statistic.other
        sides = [self.oracle, other] if isinstance(other, ReleaseOracle) else [self.oracle]
        if len(self.oracles) > 1 and self.oracle.is_same_draw(self.oracles[1]):
            return []
        spellings = of_spellings(sides[0].view, sides[-1].view)
        if isinstance(statistic, ValueByValue):
            return [self._undecided[0].doubt(0.0, 0.0), spellings]
        if not isinstance(statistic, TotalVariation | LargestGap | Wasserstein):
            return self._anything()
        rows = self._undecided[0], self._undecided[-1]
        share = Undecided.share_of_values if isinstance(statistic, Wasserstein) else Undecided.share
        moves = [self.ceiling * share(r, side, each) for r, side in zip(rows, sides, strict=False)]
        return [*(r.doubt(move, move) for r, move in zip(rows, moves, strict=False)), spellings]
