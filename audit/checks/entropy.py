"""Is the column diverse enough?"""

from typing import Literal

from pydantic import Field

from audit.checks.base import Check, CheckContext, histogram_weight, pooled_weight
from audit.testers.shannon import TableEntropy
from sanitizers.errors import InputError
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
                histogram=weight, layers=0.8 * weight, pooled=pooled_weight(view)
            )
        return MeasurementRequest(histogram=histogram_weight(view), total=view.size > _FEW_CELLS)

    def describe(self, columns: str) -> str:
        return f"entropy of {columns}"

    def statistic(self, context: CheckContext) -> TableEntropy:
        return TableEntropy(context.oracle, monotone=self.monotone)
