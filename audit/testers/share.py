"""Shares of rows: those that a selection picks, and those whose value is rare."""

import math
from collections.abc import Callable, Sequence

from audit.bounds.interval import Interval
from audit.doubts import Caveat, Doubt, lookalikes
from audit.doubts.membership import Undecided
from audit.doubts.unplaced import Unplaced
from audit.estimators import frequent_values, ranges
from audit.estimators.support import layers
from audit.oracles.counts import NoisyCells
from audit.oracles.release import ReleaseOracle
from audit.oracles.selection import Selection
from audit.testers.run import Run
from audit.testers.statistic import Statistic
from audit.wording import in_words
from sanitizers.model.axes import AMBIGUOUS, OTHER, CategoryAxis, DeclaredAxis

RangeEstimator = Callable[[NoisyCells, int, int, float], Interval]


class SelectedShare(Statistic):
    """The share of rows that equal a value, lie in a range, or are missing."""

    def __init__(self, oracle: ReleaseOracle, selection: Selection) -> None:
        super().__init__(oracle)
        self.selection = selection
        (self._axis,) = oracle.view.axes

    def summed(self, run: Run) -> Interval:
        if isinstance(self._axis, DeclaredAxis):
            return self._on_cells(run, self._axis, ranges.range_share)
        listed, key = run.read(self.oracle).frequent_values(), self.selection.key(self._axis)
        return frequent_values.value_share(listed, key, run.failure_probability)

    def count(self, run: Run) -> Interval:
        """As `summed`, in rows."""
        if isinstance(self._axis, DeclaredAxis):
            return self._on_cells(run, self._axis, ranges.range_count)
        listed, key = run.read(self.oracle).frequent_values(), self.selection.key(self._axis)
        return frequent_values.value_count(listed, key, run.failure_probability)

    def doubts(self, failure_probability: float) -> list[Doubt]:
        """Some rows are not counted as selected, but may be."""
        oracle, selection, axis = self.oracle, self.selection, self._axis
        if not isinstance(axis, DeclaredAxis):
            if selection.is_missing:
                return [lookalikes.like_missing(oracle, failure_probability)]
            return [lookalikes.like_the_value(oracle, selection.key(axis), failure_probability)]
        if (
            selection.equals in (OTHER, AMBIGUOUS)
            and selection.equals not in axis.declared_labels()
        ):
            return []
        table = Unplaced(oracle, failure_probability)
        may_be_other = selection.is_missing or lookalikes.has_other_forms(selection.equals or "")
        rows = table.undeclared if may_be_other and isinstance(axis, CategoryAxis) else table.unread
        return [table.doubt(above=table.most(rows))] if rows.draws else []

    def doubts_of_undecided_rows(
        self, undecided: Sequence[Undecided], failure_probability: float
    ) -> list[Doubt]:
        return [undecided[0].of_share(self.oracle, failure_probability)]

    def explain_wide_interval(self, interval: Interval) -> Caveat | None:
        if not (cut := self.selection.cut_cells(self._axis)):
            return None
        return Caveat(
            f"It cuts through the release's cell {in_words(cut)}, which may be in or out.",
            "Use the ends of whole cells, or have the release made with this policy.",
        )

    def _on_cells(self, run: Run, axis: DeclaredAxis, estimate: RangeEstimator) -> Interval:
        """Claim: the truth is at least that of the inner cells, and at most that of the outer."""
        table, failure = run.read(self.oracle), run.failure_probability
        cells = table.prefix_sums() if self.selection.between else table.cells()
        covered = self.selection.cells(axis)

        def over(span: range, failure: float) -> Interval:
            return estimate(cells, span.start, span.stop, failure) if span else Interval(0, 0, 0)

        if covered.is_exact:
            return over(covered.inner, failure)
        inner, outer = over(covered.inner, failure / 2), over(covered.outer, failure / 2)
        cut = (
            part * over(range(i, i + 1), failure).estimate for i, part in covered.overlaps.items()
        )
        return Interval(inner.estimate + sum(cut), inner.low, outer.high).clipped(0, math.inf)


class RareShare(Statistic):
    """The share of rows whose value is held by fewer than `k` rows, or with a unit, units."""

    def __init__(self, oracle: ReleaseOracle, k: int) -> None:
        super().__init__(oracle)
        self.k = k

    def summed(self, run: Run) -> Interval:
        table, failure = run.read(self.oracle), run.failure_probability
        if self.oracle.rare_rows(self.k):
            return frequent_values.fraction(table.rare_rows(self.k), self.oracle.total, failure)
        return layers.rarity(table.frequency_layers(), self.k, failure)

    def doubts(self, failure_probability: float) -> list[Doubt]:
        """Pooled rows look common, however rare they are.

        An unread row may be common itself, and may be the one that makes a rare value common.
        """
        table = Unplaced(self.oracle, failure_probability / 2)
        max_rows = self.oracle.release.guarantee.max_rows or 1
        lifted = 1 + (self.k - 1) * max_rows
        return [
            table.doubt(below=lifted * table.most(table.unread), above=table.most(table.pooled))
        ]

    def doubts_of_undecided_rows(
        self, undecided: Sequence[Undecided], failure_probability: float
    ) -> list[Doubt]:
        return [undecided[0].of_rarity(self.oracle, self.k, failure_probability)]
