"""Is the column diverse enough?"""

import math
from typing import Literal

from pydantic import Field

from audit import exact, open_domain, sampled
from audit.bounds.continuity import entropy_shift
from audit.bounds.interval import Interval
from audit.checks.base import Check, Trial, histogram_weight, pooled_weight, with_usage
from audit.doubts import Doubt, lookalikes
from audit.evidence import present
from audit.sampled import Measured
from sanitizers.cells.axes import DeclaredAxis
from sanitizers.cells.view import View
from sanitizers.errors import InputError
from sanitizers.plan import Need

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

    def need(self, view: View) -> Need:
        if view.is_open:
            weight = view.groups**0.25
            return Need(histogram=weight, profile=0.8 * weight, pooled=pooled_weight(view))
        return Need(histogram=histogram_weight(view), total=view.size > _FEW_CELLS)

    def can_sample(self, view: View) -> bool:
        return True

    def statistic(self, subject: str) -> str:
        return f"entropy of {subject}"

    def measured(self, trial: Trial) -> Measured:
        evidence, failure = trial.evidence, trial.failure_probability
        axis = evidence.view.axes[0]
        if trial.sampling and self.monotone and isinstance(axis, DeclaredAxis):
            cells = present(evidence.cells)
            return sampled.monotone_entropy(cells, axis.declared, failure, trial.sampling)
        if trial.sampling:
            return sampled.entropy(evidence.listing, failure, trial.sampling)
        if evidence.cells:
            return with_usage(exact.entropy(evidence.cells, failure), trial)
        return with_usage(
            open_domain.entropy(present(evidence.profile), evidence.keys, failure), trial
        )

    def doubts(self, trial: Trial, interval: Interval) -> list[Doubt]:
        """Pooled rows may all differ. Unread and null-like ones may belong to other cells."""
        evidence, (table,) = trial.evidence, trial.unplaced
        above = table.most(table.pooled) * math.log2(max(table.most_rows(table.pooled), 1))
        movable = table.most(table.unread)
        movable += min(table.most(table.undeclared), table.most(table.missing))
        cells = table.pooled.draws if evidence.cells else int(table.total.high)
        doubts = [table.doubt(below=entropy_shift(movable, cells + 1), above=above)]
        merged = lookalikes.within_a_table(evidence, trial.doubt_probability / 2)
        return [*doubts, merged.doubt(below=entropy_shift(merged.share, merged.values + 1))]
