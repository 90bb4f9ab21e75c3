"""Are the declared cells equally common?"""

from dataclasses import replace
from typing import Literal

from audit.checks.base import Trial
from audit.checks.distance import DistanceCheck
from audit.checks.movers import Side
from audit.checks.reference import uniform
from audit.estimators.sampling import Measured
from sanitizers.errors import InputError
from sanitizers.model.view import View


class Uniformity(DistanceCheck):
    """The distance from the uniform distribution on the declared cells."""

    kind: Literal["uniformity"]

    def views(self, view: View) -> tuple[View, ...]:
        if view.is_open:
            raise InputError(
                "uniformity is over declared cells. Declare each of its columns under [columns], "
                "with `values` or a `range`."
            )
        return super().views(view)

    def statistic(self, subject: str) -> str:
        return f"{self.distance} of {subject} from an even spread"

    def measured(self, trial: Trial) -> Measured:
        return self.measured_from_reference(replace(trial, reference=uniform(trial.oracle.view)))

    def compared_with(self, trial: Trial) -> Side:
        return uniform(trial.oracle.view)
