"""What the three distance checks share."""

import math
from abc import abstractmethod

from audit.checks.base import Check, CheckContext, histogram_weight, pooled_weight
from audit.checks.metrics import METRICS, MetricName
from audit.checks.movers import moved_most
from audit.oracles.release import ReleaseOracle
from audit.testers.comparison import Distance, Reference
from reports.model import Mover
from sanitizers.errors import InputError
from sanitizers.model.axes import DigitAxis, OrderedAxis
from sanitizers.model.plan import MeasurementRequest
from sanitizers.model.view import View


class DistanceCheck(Check):
    """How far the table's distribution is from another, by some `metric`."""

    measure = "distance"

    metric: MetricName = "tv"

    def distance_of(self, columns: str) -> str:
        """The start of the check's description, such as "Hellinger distance of age"."""
        metric = METRICS[self.metric]
        held = " (clipped to its declared range, missing left out)" * metric.has_units
        return f"{metric.phrase} of {columns}{held}"

    @property
    def is_at_most_one(self) -> bool:
        return METRICS[self.metric].is_at_most_one

    @abstractmethod
    def compared_with(self, context: CheckContext) -> ReleaseOracle | Reference:
        """The other side of the distance."""

    def views(self, view: View) -> tuple[View, ...]:
        ordered = len(view.axes) == 1 and isinstance(view.axes[0], OrderedAxis | DigitAxis)
        if METRICS[self.metric].needs_order and not ordered:
            raise InputError(
                f'metric = "{self.metric}" needs one ordered column. Declare it as an integer, '
                'number or date, or use metric = "tv".'
            )
        if METRICS[self.metric].has_units and not math.isfinite(_span(view)):
            raise InputError(
                f'metric = "{self.metric}" is in the units of a column, so it needs a declared '
                'range of finite length, and not first digits. Declare one, or use metric = "ks".'
            )
        if METRICS[self.metric].has_units and (self.min or 0) > _span(view):
            raise InputError(
                f'metric = "{self.metric}" cannot be shown to be above {_span(view):g}, the length '
                "of the declared range. Lower `min`, or widen the range."
            )
        return (view,)

    def drift_at_limit(self, view: View) -> float:
        """Roughly the share of rows that must move to one cell to reach the limit, for a plan."""
        limit = self.max or self.min or 0
        if METRICS[self.metric].has_units:
            limit /= _span(view) or 1
        return min(limit, 1)

    def need(self, view: View) -> MeasurementRequest:
        if METRICS[self.metric].statistic.is_cumulative and isinstance(view.axes[0], OrderedAxis):
            return MeasurementRequest(ranges=view.groups**0.25)
        return MeasurementRequest(histogram=histogram_weight(view), pooled=pooled_weight(view))

    def statistic(self, context: CheckContext) -> Distance:
        return METRICS[self.metric].statistic(
            context.oracle, self.compared_with(context), has_chosen_bins=context.has_chosen_bins
        )

    def movers(self, context: CheckContext) -> tuple[Mover, ...]:
        other = self.compared_with(context)
        side = other.counts if isinstance(other, ReleaseOracle) else other
        return moved_most(context.oracle.view, context.oracle.counts, side)


def _span(view: View) -> float:
    """The length of the first column's declared range, or infinity if it has none."""
    axis = view.axes[0]
    return axis.top - float(axis.starts()[0]) if isinstance(axis, OrderedAxis) else math.inf
