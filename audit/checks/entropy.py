"""Is the column diverse enough?"""

from typing import Literal

from pydantic import Field

from audit import exact, open_domain, sampled
from audit.checks.base import Check, Trial, histogram_weight, with_usage
from audit.evidence import present
from audit.sampled import Measured
from sanitizers.cells.axes import DeclaredAxis
from sanitizers.cells.view import View
from sanitizers.errors import InputError
from sanitizers.plan import Need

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

    def need(self, view: View) -> Need:
        if view.is_open:
            return Need(histogram=view.groups**0.25, profile=0.8 * view.groups**0.25)
        return Need(histogram=histogram_weight(view), total=view.size > _FEW_CELLS)

    def can_sample(self, view: View) -> bool:
        return True

    def statistic(self, subject: str) -> str:
        return f"entropy of {subject}"

    def measured(self, trial: Trial) -> Measured:
        evidence, failure = trial.evidence, trial.failure_probability
        axis = evidence.view.axes[0]
        if trial.sampling and self.monotone and isinstance(axis, DeclaredAxis):
            cells = present(evidence.cells)
            return sampled.monotone_entropy(cells, axis.declared, failure, trial.sampling)
        if trial.sampling:
            return sampled.entropy(evidence.listing, failure, trial.sampling)
        if evidence.cells:
            return with_usage(exact.entropy(evidence.cells, failure), trial)
        return with_usage(
            open_domain.entropy(present(evidence.profile), evidence.keys, failure), trial
        )
