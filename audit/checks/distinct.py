"""How many different values are there?"""

from typing import Literal

from audit.checks.base import Check, CheckContext, pooled_weight
from audit.testers.support import DistinctValues
from sanitizers.model.plan import MeasurementRequest
from sanitizers.model.view import View

_MOST_LISTED = 100_000


class Distinct(Check):
    """The number of non-empty cells, missing excluded."""

    measure = "count"

    kind: Literal["distinct"]

    def need(self, view: View) -> MeasurementRequest:
        # The layers count the values. Listed cells show which certainly exist, and can be drawn.
        cells = 0.4 if view.is_open or view.groups * view.size <= _MOST_LISTED else 0
        return MeasurementRequest(
            histogram=cells, layers=0.8 if view.is_open else 0.5, pooled=pooled_weight(view)
        )

    def describe(self, columns: str) -> str:
        return f"number of distinct values of {columns}"

    def statistic(self, context: CheckContext) -> DistinctValues:
        return DistinctValues(context.oracle)
