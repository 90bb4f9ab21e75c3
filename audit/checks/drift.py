"""The comparison that --against adds for each column that no policy compares."""

from typing import Literal

from audit.checks.base import CheckContext, histogram_weight, pooled_weight
from audit.checks.closeness import Closeness
from audit.checks.movers import MOST_MOVERS, moved_most
from audit.doubts.hidden_drift import compared_as_texts, frequent_values_of
from audit.testers.comparison import Distance
from audit.testers.drift import drift_between
from audit.testers.tv import TotalVariation
from reports.model import Mover
from sanitizers.model.axes import MISSING, DeclaredAxis
from sanitizers.model.plan import MeasurementRequest
from sanitizers.model.view import View

# A comparison gates, so it gets more of the budget than the advisory checks beside it.
_WEIGHT = 1.5


class Drift(Closeness):
    """Has the column drifted? A policy cannot name this check. See docs/statistics-drift.md."""

    metric: Literal["drift"] = "drift"

    @property
    def is_at_most_one(self) -> bool:
        return True

    def describe(self, columns: str) -> str:
        return f"share of rows that moved between values or ranges of {columns}"

    def views(self, view: View) -> tuple[View, ...]:
        return (view,)

    def need(self, view: View) -> MeasurementRequest:
        return MeasurementRequest(
            histogram=_WEIGHT * histogram_weight(view), pooled=pooled_weight(view)
        )

    def statistic(self, context: CheckContext) -> Distance:
        oracle, other = context.oracle, self.compared_with(context)
        if not (context.has_chosen_bins or oracle.view.is_open):
            return TotalVariation(oracle, other)
        return drift_between(oracle, other, self.max or 1.0)

    def movers(self, context: CheckContext) -> tuple[Mover, ...]:
        """Also the frequent values that moved within a pooled cell."""
        movers, (axis, *_) = super().movers(context), context.oracle.view.axes
        if not (context.has_chosen_bins and isinstance(axis, DeclaredAxis)):
            return movers
        one, other = map(frequent_values_of, (context.oracle, self.compared_with(context)))
        if not (one and other):
            return movers
        values = {mover.cell: mover for mover in moved_most(one.view, one.counts, other.counts)}
        pooled = set(compared_as_texts(axis, list(values))) - {MISSING, *axis.labels()}
        found = [*(values[text] for text in sorted(pooled)), *movers]
        found.sort(key=lambda mover: -abs(mover.share - mover.other_share))
        return tuple(found[:MOST_MOVERS])
