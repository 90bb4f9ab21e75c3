"""Is the column diverse enough?"""

import math
from typing import Literal

from pydantic import Field

from audit.bounds.entropy import entropy_shift
from audit.bounds.interval import Interval
from audit.checks.base import Check, Trial, histogram_weight, pooled_weight, with_usage
from audit.doubts import Doubt, lookalikes
from audit.estimators.entropy import declared as declared_entropy
from audit.estimators.entropy import open as open_entropy
from audit.estimators.entropy import sampled as sampled_entropy
from audit.estimators.sampling import Measured
from audit.oracles.release import required
from sanitizers.errors import InputError
from sanitizers.model.axes import DeclaredAxis
from sanitizers.model.plan import MeasurementRequest
from sanitizers.model.view import View

_FEW_CELLS = 25


class Entropy(Check):
    """Shannon entropy in bits. With `by`, entropy l-diversity for l = 2^min."""

    measure = "bits"

    kind: Literal["entropy"]
    monotone: bool = Field(
        default=False, description="With --method sample: the cumulative tester."
    )

    def views(self, view: View) -> tuple[View, ...]:
        if self.monotone and (view.is_open or len(view.axes) > 1):
            raise InputError(
                "`monotone` needs one column whose cells have an order. Declare it under [columns]."
            )
        return (view,)

    def need(self, view: View) -> MeasurementRequest:
        if view.is_open:
            weight = view.groups**0.25
            return MeasurementRequest(
                histogram=weight, profile=0.8 * weight, pooled=pooled_weight(view)
            )
        return MeasurementRequest(histogram=histogram_weight(view), total=view.size > _FEW_CELLS)

    def can_sample(self, view: View) -> bool:
        return True

    def statistic(self, subject: str) -> str:
        return f"entropy of {subject}"

    def measured(self, trial: Trial) -> Measured:
        oracle, failure = trial.oracle, trial.failure_probability
        axis = oracle.view.axes[0]
        if trial.sampling and self.monotone and isinstance(axis, DeclaredAxis):
            cells = required(oracle.cells)
            return sampled_entropy.monotone_entropy(cells, axis.declared, failure, trial.sampling)
        if trial.sampling:
            return sampled_entropy.entropy(oracle.listing, failure, trial.sampling)
        if oracle.cells:
            return with_usage(declared_entropy.entropy(oracle.cells, failure), trial)
        return with_usage(
            open_entropy.entropy(required(oracle.profile), oracle.keys, failure), trial
        )

    def doubts(self, trial: Trial, interval: Interval) -> list[Doubt]:
        """Pooled rows may all differ. Unread and null-like ones may belong to other cells."""
        oracle, (table,) = trial.oracle, trial.unplaced
        above = table.most(table.pooled) * math.log2(max(table.most_rows(table.pooled), 1))
        movable = table.most(table.unread)
        movable += min(table.most(table.undeclared), table.most(table.missing))
        cells = table.pooled.draws if oracle.cells else int(table.total.high)
        doubts = [table.doubt(below=entropy_shift(movable, cells + 1), above=above)]
        merged = lookalikes.within_a_table(oracle, trial.doubt_probability / 2)
        return [*doubts, merged.doubt(below=entropy_shift(merged.share, merged.values + 1))]
