"""Do these columns single anyone out?"""

from typing import Literal

from pydantic import Field

from audit import open_domain
from audit.bounds.interval import Interval
from audit.checks.base import Check, Trial, pooled_weight, with_usage
from audit.doubts import Doubt
from audit.evidence import Evidence, present
from audit.sampled import Measured
from audit.section import Whole
from sanitizers.cells.view import View
from sanitizers.plan import Need


class Rarity(Check):
    """The fraction of rows whose value is held by fewer than `k` rows, or with `unit`, units."""

    measure = "fraction"

    kind: Literal["rarity"]
    k: Whole = Field(default=2, ge=2, le=100_000)

    def need(self, view: View) -> Need:
        return Need(profile=0.5, rarity=frozenset([self.k]), pooled=pooled_weight(view))

    def is_answered_by(self, evidence: Evidence) -> bool:
        if evidence.release.guarantee.unit is not None:
            return evidence.rare_rows(self.k) is not None
        return evidence.profile is not None and open_domain.answers_rarity(evidence.profile, self.k)

    def statistic(self, subject: str) -> str:
        if self.k == 2:
            return f"share of rows singled out by {subject}"
        return f"share of rows in groups of fewer than {self.k} on {subject}"

    def measured(self, trial: Trial) -> Measured:
        evidence, failure = trial.evidence, trial.failure_probability
        if rare := evidence.rare_rows(self.k):
            return with_usage(open_domain.fraction(rare, evidence.total, failure), trial)
        return with_usage(open_domain.rarity(present(evidence.profile), self.k, failure), trial)

    def doubts(self, trial: Trial, interval: Interval) -> list[Doubt]:
        """Pooled rows look common, however rare they are.

        An unread row may be common itself, and may be the one that makes a rare value common.
        """
        (table,), max_rows = trial.unplaced, trial.evidence.release.guarantee.max_rows or 1
        lifted = 1 + (self.k - 1) * max_rows * table.unread.is_visible
        return [
            table.doubt(below=lifted * table.most(table.unread), above=table.most(table.pooled))
        ]
