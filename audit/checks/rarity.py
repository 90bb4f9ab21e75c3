"""Do these columns single anyone out?"""

from typing import Literal

from pydantic import Field

from audit.checks.base import Check, CheckContext, pooled_weight
from audit.checks.fields import Whole
from audit.oracles.release import ReleaseOracle
from audit.testers.share import RareShare
from sanitizers.model.plan import MeasurementRequest
from sanitizers.model.view import View


class Rarity(Check):
    """The fraction of rows whose value is held by fewer than `k` rows, or with `unit`, units."""

    measure = "fraction"

    kind: Literal["rarity"]
    k: Whole = Field(default=2, ge=2, le=100_000)

    def need(self, view: View) -> MeasurementRequest:
        return MeasurementRequest(
            layers=0.5, rarity=frozenset([self.k]), pooled=pooled_weight(view)
        )

    def is_answered_by(self, oracle: ReleaseOracle) -> bool:
        if oracle.release.guarantee.unit is not None:
            return oracle.rare_rows(self.k) is not None
        released = oracle.frequency_layers
        return released is not None and released.has_layer_at(self.k)

    def describe(self, columns: str) -> str:
        if self.k == 2:
            return f"share of rows singled out by {columns}"
        return f"share of rows in groups of fewer than {self.k} on {columns}"

    def statistic(self, context: CheckContext) -> RareShare:
        return RareShare(context.oracle, self.k)
