"""Mutual information in bits, as E[log2(D(a, b) / (D(a) D(b)))]."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from audit.bounds.interval import Interval
from audit.doubts import Caveat, Doubt
from audit.doubts.dependence import of_dependence
from audit.doubts.membership import Undecided
from audit.estimators import mutual_information
from audit.testers.run import Run
from audit.testers.statistic import Statistic
from audit.wording import in_words
from sanitizers.model.axes import DeclaredAxis, OpenAxis


class MutualInformation(Statistic):
    """Between the two columns of a view. Missing counts as a value of each."""

    ceiling = math.inf

    def summed(self, run: Run) -> Interval:
        table, view, failure = run.read(self.oracle), self.oracle.view, run.failure_probability
        if view.is_open:
            return mutual_information.of_frequent_values(table.frequent_values(), failure)
        special = [_special_cells(axis) for axis in view.axes if isinstance(axis, DeclaredAxis)]
        return mutual_information.of_cells(table.cells(), special, failure)

    def doubts(self, failure_probability: float) -> list[Doubt]:
        return of_dependence(self.oracle, failure_probability)

    def doubts_of_undecided_rows(
        self, undecided: Sequence[Undecided], failure_probability: float
    ) -> list[Doubt]:
        return [undecided[0].of_dependence(self.oracle, failure_probability)]

    def explain_wide_interval(self, interval: Interval) -> Caveat | None:
        names = [axis.column for axis in self.oracle.view.axes if isinstance(axis, OpenAxis)]
        if not names:
            return None
        return Caveat(
            "Without declared values, only common pairs of values are released, and the other "
            "rows could hold any dependence.",
            f"Declare {in_words(names)} under [columns], with `values` or a few `bins`.",
        )

    def share_explained(self, found: Interval) -> float | None:
        """The estimate as a share of the second column's entropy, to put it in words.

        None where the interval is so wide beside that entropy that one figure would mislead.
        """
        bits = mutual_information.entropy_of_second(self.oracle.counts, self.oracle.view.shape)
        return min(found.estimate / bits, 1.0) if found.width < bits / 4 else None


def _special_cells(axis: DeclaredAxis) -> NDArray[np.bool_]:
    special = np.ones(axis.size, dtype=bool)
    special[axis.declared] = False
    return special
