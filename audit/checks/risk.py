"""How likely is a row to be re-identified from these columns?"""

from typing import Literal

from audit.checks.base import Check, CheckContext, pooled_weight
from audit.oracles.release import ReleaseOracle
from audit.testers.risk import AverageRisk
from sanitizers.model.plan import MeasurementRequest
from sanitizers.model.view import View


class Risk(Check):
    """Distinct joint values over rows: the average chance of re-identification."""

    measure = "fraction"

    kind: Literal["risk"]

    def need(self, view: View) -> MeasurementRequest:
        # The layers count the values. An open column's common values show any look-alikes.
        return MeasurementRequest(
            histogram=0.25 if view.is_open else 0, layers=0.5, pooled=pooled_weight(view)
        )

    def is_answered_by(self, oracle: ReleaseOracle) -> bool:
        return oracle.frequency_layers is not None

    def describe(self, columns: str) -> str:
        return f"average chance of re-identification from {columns}"

    def statistic(self, context: CheckContext) -> AverageRisk:
        return AverageRisk(context.oracle)
