"""The average chance of re-identification, as E[1 / (rows that hold the same value)]."""

import math
from collections.abc import Sequence

from audit.bounds.interval import Interval
from audit.doubts import Caveat, Doubt, lookalikes
from audit.doubts.dependence import lookalikes_in_column
from audit.doubts.membership import Undecided
from audit.doubts.unplaced import Unplaced
from audit.estimators.support import layers
from audit.oracles.counts import total_interval
from audit.oracles.release import as_cells, count_at, required
from audit.testers.run import Run
from audit.testers.statistic import Statistic
from sanitizers.model.axes import DeclaredAxis
from sanitizers.model.pooled_cells import unmatched


class AverageRisk(Statistic):
    """Distinct values over all rows. A row that is missing in every column has a chance of 0."""

    def summed(self, run: Run) -> Interval:
        profile = run.read(self.oracle).frequency_layers()
        return layers.values_per_row(profile, run.failure_probability)

    def doubts(self, failure_probability: float) -> list[Doubt]:
        """Each pooled row may be a value of its own, and (other) may hold no new value."""
        each = failure_probability / 3
        table = Unplaced(self.oracle, each)
        rows, pooled = max(table.total.low, 1), table.most_rows(table.pooled)
        return [
            table.doubt(below=min(pooled, self._unmatched_cells()) / rows, above=pooled / rows),
            self._of_lookalikes(rows, each),
            self._of_repeated_units(rows, pooled, each),
        ]

    def doubts_of_undecided_rows(
        self, undecided: Sequence[Undecided], failure_probability: float
    ) -> list[Doubt]:
        return [undecided[0].of_share(self.oracle, failure_probability)]

    def _of_lookalikes(self, fewest_rows: float, failure: float) -> Doubt:
        """Two texts of one column that are one value also merge the rare joint values they are in.

        If a joint value has at most k spellings, then V values and the missing one leave at least
        (V + 1) / k. And no more values are lost than there are rows with a less common spelling.
        """
        columns = len(self.oracle.view.axes)
        if columns == 1:
            merged = lookalikes.within_a_table(self.oracle, failure)
            return merged.doubt(below=merged.values / fewest_rows)
        each = failure / (columns + 1)
        found = [lookalikes_in_column(self.oracle, place, each) for place in range(columns)]
        spellings = math.prod(merged.values + 1 for merged in found)
        lost = (self._most_values(each) + 1) * (1 - 1 / spellings)
        below = min(lost / fewest_rows, sum(merged.share for merged in found))
        return max(found, key=lambda merged: merged.share).doubt(below=below)

    def _most_values(self, failure: float) -> float:
        profile = required(self.oracle.frequency_layers)
        return max(int(profile.layers[0]) + profile.noise.exceeded(failure), 0)

    def _unmatched_cells(self) -> float:
        view = self.oracle.view
        if view.is_open:
            return math.inf
        axes = (axis for axis in view.axes if isinstance(axis, DeclaredAxis))
        return view.size - math.prod(axis.size - len(unmatched(axis)) for axis in axes)

    def _of_repeated_units(self, fewest_rows: float, pooled: float, failure: float) -> Doubt:
        """One person's rows do not hide each other: a row's chance is 1 / (units with its value).

        So a value with r rows of u units adds r / u to the sum, and not 1. That is at most
        `max_rows`, and at most 1 + r - u, where r - u adds up to at most all rows less all units.
        """
        release = self.oracle.release
        unit, max_rows = release.guarantee.unit, release.guarantee.max_rows or 1
        if max_rows == 1:
            return Doubt()
        each = failure / 3
        values = self._most_values(each) + pooled
        repeats = total_interval(count_at(release.rows), each).high
        if release.trimming:
            repeats -= total_interval(as_cells(release.trimming.units), each).low
        caveat = Caveat(
            f"Rows that share their values may all be of one {unit}, and then do not hide each "
            "other.",
            "Use --max-rows 1 for the risk to a person, or a `rarity` check, which counts people.",
        )
        above = min((max_rows - 1) * values, max(repeats, 0)) / fewest_rows
        return Doubt(above=above, visible=True, caveat=caveat)
