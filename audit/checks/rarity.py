"""Do these columns single anyone out?"""

from typing import Literal

from pydantic import Field

from audit.bounds.interval import Interval
from audit.checks.base import Check, Trial, pooled_weight, with_usage
from audit.checks.fields import Whole
from audit.doubts import Doubt
from audit.estimators import frequent_values
from audit.estimators.sampling import Measured
from audit.estimators.support import layers
from audit.oracles.release import ReleaseOracle, required
from sanitizers.model.plan import MeasurementRequest
from sanitizers.model.view import View


class Rarity(Check):
    """The fraction of rows whose value is held by fewer than `k` rows, or with `unit`, units."""

    measure = "fraction"

    kind: Literal["rarity"]
    k: Whole = Field(default=2, ge=2, le=100_000)

    def need(self, view: View) -> MeasurementRequest:
        return MeasurementRequest(
            profile=0.5, rarity=frozenset([self.k]), pooled=pooled_weight(view)
        )

    def is_answered_by(self, oracle: ReleaseOracle) -> bool:
        if oracle.release.guarantee.unit is not None:
            return oracle.rare_rows(self.k) is not None
        return oracle.profile is not None and layers.answers_rarity(oracle.profile, self.k)

    def statistic(self, subject: str) -> str:
        if self.k == 2:
            return f"share of rows singled out by {subject}"
        return f"share of rows in groups of fewer than {self.k} on {subject}"

    def measured(self, trial: Trial) -> Measured:
        oracle, failure = trial.oracle, trial.failure_probability
        if rare := oracle.rare_rows(self.k):
            return with_usage(frequent_values.fraction(rare, oracle.total, failure), trial)
        return with_usage(layers.rarity(required(oracle.profile), self.k, failure), trial)

    def doubts(self, trial: Trial, interval: Interval) -> list[Doubt]:
        """Pooled rows look common, however rare they are.

        An unread row may be common itself, and may be the one that makes a rare value common.
        """
        (table,), max_rows = trial.unplaced, trial.oracle.release.guarantee.max_rows or 1
        lifted = 1 + (self.k - 1) * max_rows * table.unread.is_visible
        return [
            table.doubt(below=lifted * table.most(table.unread), above=table.most(table.pooled))
        ]
