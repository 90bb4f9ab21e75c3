"""What fraction of the rows has a value, lies in a range, or is missing?"""

from typing import Literal, Self

from pydantic import Field, model_validator

from audit.bounds.interval import Interval
from audit.checks.base import Check, Trial, with_usage
from audit.checks.fields import Text
from audit.doubts import Caveat, Doubt
from audit.estimators.sampling import Measured
from audit.oracles.labels import in_words
from audit.queries.selection import Selection
from sanitizers.model.plan import MeasurementRequest
from sanitizers.model.view import View


class Share(Check):
    """The fraction of rows that `equals`, `between` or `missing` selects."""

    measure = "fraction"

    kind: Literal["share"]
    equals: Text | None = None
    between: tuple[Text, Text] | None = Field(default=None, description="Both ends are included.")
    missing: Literal[True] | None = None

    @model_validator(mode="after")
    def _validate(self) -> Self:
        if sum(key is not None for key in (self.equals, self.between, self.missing)) != 1:
            raise ValueError("it needs one of `equals`, `between = [low, high]`, `missing = true`")
        if len(self.column_names) > 1:
            raise ValueError("a share is of one column. Write a check for each")
        return self

    @property
    def selection(self) -> Selection:
        return Selection(self.equals, self.between)

    def views(self, view: View) -> tuple[View, ...]:
        (axis,) = view.axes
        return tuple(View(axes=(a,), by=view.by) for a in self.selection.answering_axes(axis))

    def need(self, view: View) -> MeasurementRequest:
        weight = view.groups**0.25
        if self.between:
            return MeasurementRequest(ranges=weight)
        may_be_null_like = self.selection.is_missing and view.is_open and view.axes[0].by_value
        return MeasurementRequest(
            histogram=weight, null_like=0.6 * weight if may_be_null_like else 0
        )

    def statistic(self, subject: str) -> str:
        return f"share of rows where {subject} {self.selection.phrase}"

    def measured(self, trial: Trial) -> Measured:
        interval = self.selection.share(trial.oracle, trial.failure_probability)
        return with_usage(interval, trial, cumulative=self.between is not None)

    def doubts(self, trial: Trial, interval: Interval) -> list[Doubt]:
        return [self.selection.doubt(trial.oracle, trial.doubt_probability)]

    def obstacle(self, trial: Trial, interval: Interval) -> Caveat | None:
        (axis,) = trial.oracle.view.axes
        if not (cut := self.selection.cut_cells(axis)):
            return None
        return Caveat(
            f"It cuts through the release's cell {in_words(cut)}, which may be in or out.",
            "Use the ends of whole cells, or have the release made with this policy.",
        )
