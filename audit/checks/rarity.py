"""Do these columns single anyone out?"""

from typing import Literal

from pydantic import Field

from audit import open_domain
from audit.bounds.interval import Interval
from audit.checks.base import Check, Trial, with_usage
from audit.doubts import pooled_rows
from audit.evidence import Evidence, present
from audit.labels import in_words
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
        return Need(profile=0.5, rarity=frozenset([self.k]))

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

    def doubt_about_passing(self, trial: Trial, interval: Interval) -> tuple[str, str] | None:
        """Undeclared values share one cell, where each looks common however rare it is."""
        evidence = trial.evidence
        pooled = {axis.column: pooled_rows(axis, evidence.release) for axis in evidence.view.axes}
        share = sum(pooled.values()) / max(evidence.release.rows.counts[0], 1)
        if self.max is None or not share or interval.high + share <= self.max:
            return None
        columns = in_words([column for column, rows in pooled.items() if rows])
        return (
            f"About {min(share, 1):.1%} of rows have values of {columns} outside the declared "
            "ones. They are counted together, so any of them could be rare.",
            f"Declare those values, name any that mean missing, or leave {columns} undeclared.",
        )
