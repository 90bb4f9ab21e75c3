"""Does an outcome fall evenly on several groups? The four-fifths rule asks this."""

from dataclasses import asdict
from typing import Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from audit.bounds.interval import Interval
from audit.checks.base import Check, CheckContext
from audit.checks.fields import Real, Text
from audit.oracles.release import ReleaseOracle, required
from audit.oracles.selection import Selection
from audit.testers.decision import Limits
from audit.testers.parity import GroupResult, RateGap, outcome_axis
from audit.testers.statistic import Statistic
from reports import model
from sanitizers.model.axes import Axis, DeclaredAxis, OpenAxis, OrderedAxis
from sanitizers.model.plan import MeasurementRequest
from sanitizers.model.view import View

_COUNTED: dict[bool | None, Literal["yes", "no", "maybe"]] = {
    True: "yes",
    False: "no",
    None: "maybe",
}


class Parity(Check):
    """The lowest group's rate over the highest's, or their difference. A rate is a `share`."""

    model_config = ConfigDict(serialize_by_alias=True)
    measure = "ratio"

    kind: Literal["parity"]
    equals: Text | None = None
    between: tuple[Text, Text] | None = Field(default=None, description="Both ends are included.")
    gap: Literal["ratio", "difference"] = Field(default="ratio", alias="measure")
    smallest_group: Real = Field(
        default=0.02, ge=0, le=0.5, description="Groups with a smaller share of rows are left out."
    )

    @model_validator(mode="after")
    def _validate(self) -> Self:
        if (self.equals is None) == (self.between is None):
            raise ValueError("it needs the outcome: `equals`, or `between = [low, high]`")
        if self.selection.is_missing:
            raise ValueError("its outcome cannot be a missing value. Use a `share` check with `by`")
        if len(self.column_names) > 1:
            raise ValueError("an outcome is one column. Name the groups' columns in `by`")
        if self.by is None:
            raise ValueError('it needs the groups to compare, as in by = "sex"')
        return self

    @property
    def selection(self) -> Selection:
        return Selection(self.equals, self.between)

    def views(self, view: View) -> tuple[View, ...]:
        """The fewer the cells, the less noise a rate has."""
        (axis,) = view.axes
        answering = self.selection.answering_axes(axis)
        axes: tuple[Axis, ...] = answering
        if isinstance(axis, OrderedAxis) and self.between:
            axes = (self.selection.own_bin(axis), *answering)
        elif isinstance(axis, OpenAxis) and self.equals:
            axes = (outcome_axis(axis, self.equals),)
        return tuple(View(axes=(each,), by=view.by) for each in axes)

    def comparisons(self, view: View) -> dict[int, int | None]:
        return {0: None}  # One statistic reads every group.

    def need(self, view: View) -> MeasurementRequest:
        return MeasurementRequest(histogram=view.groups**0.25)

    def is_answered_by(self, oracle: ReleaseOracle) -> bool:
        (axis,) = oracle.view.axes
        return (
            isinstance(axis, DeclaredAxis)
            and bool(oracle.cells)
            and self.selection.cells(axis).is_exact
        )

    def describe(self, columns: str) -> str:
        gap = "impact ratio" if self.gap == "ratio" else "rate difference"
        return f"{gap} for rows where {columns} {self.selection.phrase}"

    def statistic(self, context: CheckContext) -> RateGap:
        return RateGap(
            context.oracle,
            self.selection,
            self.smallest_group,
            context.undecided,
            is_ratio=self.gap == "ratio",
        )

    def report_fields(self, statistic: Statistic, found: Interval) -> dict[str, Any]:
        assert isinstance(statistic, RateGap)
        labels, results = required(statistic.oracle.view.by).values, statistic.group_results()
        counted = [result for result in results if result.is_counted]
        worst = min(counted, key=lambda result: result.rate.estimate, default=None)
        return {
            "measure": "ratio" if self.gap == "ratio" else "fraction",
            "groups": tuple(self._group(labels[result.number], result) for result in results),
            "worst_group": worst and labels[worst.number],
        }

    def _group(self, label: str, result: GroupResult) -> model.Group:
        """A group is held to the limit that it can break alone, and only if it counts."""
        limits = Limits(min=self.min) if self.gap == "ratio" else Limits(max=self.max)
        has_limit = (limits.min, limits.max) != (None, None)
        verdict = limits.decide(result.gap_of_values) if has_limit else "inconclusive"
        counted = _COUNTED[result.is_counted]
        size = model.Count(**{end: round(rows) for end, rows in asdict(result.size).items()})
        return model.Group(
            **asdict(result.gap),
            group=label,
            verdict="inconclusive" if verdict == "fail" and not result.is_counted else verdict,
            rows=size.estimate,
            size=size,
            rate=model.Figure(**asdict(result.rate)),
            counted=counted,
        )
