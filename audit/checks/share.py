"""What fraction of the rows has a value, lies in a range, or is missing?"""

from typing import Literal, Self

from pydantic import Field, model_validator

from audit.checks.base import Check, CheckContext
from audit.checks.fields import Text
from audit.oracles.selection import Selection
from audit.testers.share import SelectedShare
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

    def describe(self, columns: str) -> str:
        return f"share of rows where {columns} {self.selection.phrase}"

    def statistic(self, context: CheckContext) -> SelectedShare:
        return SelectedShare(context.oracle, self.selection)
