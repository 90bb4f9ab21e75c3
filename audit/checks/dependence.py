"""Does one column give away another?"""

from typing import Any, Literal, Self

from pydantic import model_validator

from audit.bounds.interval import Interval
from audit.checks.base import Check, CheckContext, histogram_weight, pooled_weight
from audit.testers.dependence import MutualInformation
from audit.testers.statistic import Statistic
from sanitizers.model.plan import MeasurementRequest
from sanitizers.model.view import View


class Dependence(Check):
    """Mutual information in bits between two `columns`: a feature, then a protected column."""

    measure = "bits"

    kind: Literal["dependence"]

    def need(self, view: View) -> MeasurementRequest:
        return MeasurementRequest(histogram=histogram_weight(view), pooled=pooled_weight(view))

    def describe(self, columns: str) -> str:
        return f"mutual information between {columns}"

    def statistic(self, context: CheckContext) -> MutualInformation:
        return MutualInformation(context.oracle)

    def report_fields(self, statistic: Statistic, found: Interval) -> dict[str, Any]:
        assert isinstance(statistic, MutualInformation)
        return {"explained_share": statistic.share_explained(found)}

    @model_validator(mode="after")
    def _validate_two_columns(self) -> Self:
        if len(self.column_names) != 2:
            raise ValueError(
                'it needs exactly two columns, such as `columns = ["postcode", "race"]`. Put the '
                "protected one second"
            )
        return self
