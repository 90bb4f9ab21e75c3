"""How many different values are there?"""

from typing import Literal

from audit import open_domain, sampled
from audit.checks.base import Check, Trial, with_usage
from audit.evidence import present
from audit.sampled import Measured
from sanitizers.cells.view import View
from sanitizers.plan import Need

_MOST_LISTED = 100_000


class Distinct(Check):
    """The number of non-empty cells, missing excluded."""

    measure = "count"

    kind: Literal["distinct"]

    def need(self, view: View) -> Need:
        # The profile counts the values. Listed cells show which certainly exist, and can be drawn.
        cells = 0.4 if self.can_sample(view) else 0
        return Need(histogram=cells, profile=0.8 if view.is_open else 0.5)

    def can_sample(self, view: View) -> bool:
        return view.is_open or view.groups * view.size <= _MOST_LISTED

    def statistic(self, subject: str) -> str:
        return f"number of distinct values of {subject}"

    def measured(self, trial: Trial) -> Measured:
        evidence, failure = trial.evidence, trial.failure_probability
        seen = evidence.cells or evidence.keys
        if trial.sampling and seen:
            return sampled.distinct(seen, failure, trial.sampling)
        return with_usage(open_domain.distinct(present(evidence.profile), seen, failure), trial)
