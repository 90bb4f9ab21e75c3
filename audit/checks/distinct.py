"""How many different values are there?"""

from typing import Literal

from audit.bounds.interval import Interval
from audit.checks.base import Check, Trial, pooled_weight, with_usage
from audit.doubts import Doubt, lookalikes
from audit.doubts.unplaced import cells_in, pooled
from audit.estimators.sampling import Measured
from audit.estimators.support import layers
from audit.estimators.support import sampled as sampled_support
from audit.oracles.release import required
from sanitizers.model.plan import MeasurementRequest
from sanitizers.model.view import View

_MOST_LISTED = 100_000


class Distinct(Check):
    """The number of non-empty cells, missing excluded."""

    measure = "count"

    kind: Literal["distinct"]

    def need(self, view: View) -> MeasurementRequest:
        # The profile counts the values. Listed cells show which certainly exist, and can be drawn.
        cells = 0.4 if self.can_sample(view) else 0
        return MeasurementRequest(
            histogram=cells, profile=0.8 if view.is_open else 0.5, pooled=pooled_weight(view)
        )

    def can_sample(self, view: View) -> bool:
        return view.is_open or view.groups * view.size <= _MOST_LISTED

    def statistic(self, subject: str) -> str:
        return f"number of distinct values of {subject}"

    def measured(self, trial: Trial) -> Measured:
        oracle, failure = trial.oracle, trial.failure_probability
        seen = oracle.cells or oracle.keys
        if trial.sampling and seen:
            return sampled_support.distinct(seen, failure, trial.sampling)
        return with_usage(layers.distinct(required(oracle.profile), seen, failure), trial)

    def doubts(self, trial: Trial, interval: Interval) -> list[Doubt]:
        """Each pooled row may be a value of its own, and a pooled cell may hold no new value."""
        oracle, (table,) = trial.oracle, trial.unplaced
        below = above = table.most_rows(table.pooled)
        # On declared columns this counts cells, so rows that nobody can see raise no doubt.
        below, above = (below, above) if table.pooled.is_visible else (0, 0)
        if cells := oracle.cells:
            is_pooled = cells_in(oracle.view, pooled)
            counts = cells.counts[~is_pooled][:-1]
            noise = cells.noise.exceeded(trial.doubt_probability / 2 / len(counts))
            certain = int((counts > noise).sum())
            below = min(below, int(is_pooled.sum()), max(interval.low - certain, 0))
        doubts = [table.doubt(below=below, above=above)]
        merged = lookalikes.within_a_table(oracle, trial.doubt_probability / 2)
        return [*doubts, merged.doubt(below=merged.values)]
