"""Are the declared cells equally common?"""

from typing import Literal

from audit.checks.base import CheckContext
from audit.checks.distance import DistanceCheck
from audit.checks.reference import uniform
from audit.testers.comparison import Reference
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

    def describe(self, columns: str) -> str:
        return f"{self.distance_of(columns)} from an even spread"

    def compared_with(self, context: CheckContext) -> Reference:
        return uniform(context.oracle.view)
