"""What every kind of check has: its columns, its limits, and the questions that it must answer."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, Field, model_validator

from audit.bounds.interval import Interval
from audit.checks.fields import PolicyModel, Real
from audit.checks.where import Where
from audit.doubts.membership import Undecided
from audit.oracles.groups import selected_groups
from audit.oracles.release import ReleaseOracle
from audit.testers.comparison import Reference
from audit.testers.decision import Limits
from audit.testers.statistic import Statistic
from reports.model import Measure, Mover
from sanitizers.model.plan import MeasurementRequest
from sanitizers.model.view import View
from sanitizers.tables import PublicTable


@dataclass(frozen=True)
class CheckContext:
    """What a check is tested on: one group of its view, and whatever that is compared with.

    `other` is the same group of a second table, or an earlier group of this one.
    """

    oracle: ReleaseOracle
    other: ReleaseOracle | None = None
    reference: Reference | None = None
    has_chosen_bins: bool = False  # Whether noisy counts chose the cells, and not a policy.
    undecided: tuple[Undecided, ...] = ()  # Each table's rows whose group is not known.


@dataclass(frozen=True)
class ResolvedReference:
    """What a check's cells are compared with, once any public table has been read."""

    check: "Check"  # With that table's weights in place of its path.
    shares: Reference | None = None
    table: PublicTable | None = None
    note: str | None = None  # How the table was read, for the report.


def _names(by: object) -> object:
    names = by if isinstance(by, list | tuple) else [by]
    if by is not None and not (names and all(isinstance(name, str) for name in names)):
        raise ValueError('it should name a column or several, as in by = ["sex", "race"]')
    return by


class Check(PolicyModel):
    """A statistic of some columns, and the limits that it must keep."""

    measure: ClassVar[Measure]

    kind: str
    name: str | None = None
    column: str | None = None
    columns: tuple[str, ...] | None = Field(
        default=None, min_length=1, description="Taken jointly."
    )
    by: Annotated[str | tuple[str, ...] | None, BeforeValidator(_names)] = Field(
        default=None, description="Check each group: each declared cell of these columns."
    )
    where: Where | None = Field(default=None, description="Only rows that meet all of these.")
    min: Real | None = Field(default=None, ge=0)
    max: Real | None = Field(default=None, ge=0)
    tolerance: Real = Field(default=0.0, ge=0)
    gate: bool = Field(default=True, description="false: advisory, unless --strict is given.")

    @property
    def column_names(self) -> tuple[str, ...]:
        return self.columns or (self.column or "",)

    @property
    def by_names(self) -> tuple[str, ...]:
        return (self.by,) if isinstance(self.by, str) else self.by or ()

    @property
    def all_names(self) -> tuple[str, ...]:
        """Every column that the check reads: its own, then those of `by` and `where`."""
        return (*self.column_names, *self.by_names, *(self.where or ()))

    @property
    def limits(self) -> Limits:
        return Limits(self.min, self.max, self.tolerance)

    @property
    def is_at_most_one(self) -> bool:
        """Whether the statistic, and so each limit, lies between 0 and 1."""
        return self.measure in ("distance", "fraction", "ratio")

    @property
    def compares_tables(self) -> bool:
        """Whether it needs a second private table or release."""
        return False

    @property
    def other_table(self) -> str | None:
        """The second table, as the policy writes it. None leaves the choice to --against."""
        return None

    def parts(self) -> tuple["Check", ...]:
        """The checks whose mean this one is, if it needs several sets of cells. Else nothing."""
        return ()

    def with_parts(self, parts: Sequence["Check"]) -> "Check":
        """This check, given its `parts` once their public tables have been read."""
        return self

    def resolve_reference(
        self, view: View, read_public: Callable[[str], PublicTable]
    ) -> ResolvedReference:
        """The public shares of the cells of `view`. `read_public` takes a path in the policy."""
        return ResolvedReference(self)

    def views(self, view: View) -> tuple[View, ...]:
        """The cells that can answer this check, best first, given its columns' own cells."""
        return (view,)

    def comparisons(self, view: View) -> dict[int, int | None]:
        """The groups to test, each with the group that it is compared with, if there is one."""
        return dict.fromkeys(selected_groups(view))

    def need(self, view: View) -> MeasurementRequest:
        """What must be released on the cells of `view`, and how precisely."""
        return MeasurementRequest(histogram=histogram_weight(view))

    def is_answered_by(self, oracle: ReleaseOracle) -> bool:
        """Whether a release that someone else planned holds what this check needs."""
        need = self.need(oracle.view)
        has_cells = (oracle.cells or oracle.frequent_values) is not None
        has_layers = oracle.frequency_layers is not None
        return (has_cells or not need.cells) and (has_layers or not need.layers)

    @abstractmethod
    def describe(self, columns: str) -> str:
        """What is measured, as a noun phrase. `columns` is their names, as in "age and sex"."""

    @abstractmethod
    def statistic(self, context: CheckContext) -> Statistic:
        """What the tester is to measure on the oracles of `context`, and hold to `limits`."""

    def movers(self, context: CheckContext) -> tuple[Mover, ...]:
        """The cells that do most to explain a failure."""
        return ()

    def report_fields(self, statistic: Statistic, found: Interval) -> dict[str, Any]:
        """Fields of `reports.model.Check` that this kind fills, once `statistic` was tested.

        With `by`, the statistic is that of the worst group.
        """
        return {}

    @model_validator(mode="after")
    def _validate_columns_and_limits(self) -> Self:
        if (self.column is None) == (self.columns is None):
            raise ValueError('it needs either `column = "name"` or `columns = ["a", "b"]`')
        if self.min is None and self.max is None:
            raise ValueError("it needs a limit. Add `min`, `max` or both")
        if self.max == 0:
            nearly = "0.5" if self.measure == "count" else "0.01"
            raise ValueError(
                f'noise cannot certify "none at all", so `max = 0` could never pass. Write the '
                f"most that you would accept, such as `max = {nearly}`"
            )
        if self.max is not None and self.tolerance > self.max:
            raise ValueError("`tolerance` is above `max`. Write a smaller one, such as max / 5")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError("`min` is above `max`. Swap them")
        if self.is_at_most_one:
            if max(self.min or 0, self.max or 0) > 1:
                raise ValueError("its limits are fractions, from 0 to 1. Write 0.05 for 5%")
            if self.min == 1:
                raise ValueError(
                    'noise cannot certify "every row", so `min = 1` could never pass. Write the '
                    "least that you would accept, such as `min = 0.99`"
                )
        return self


def pooled_weight(view: View) -> float:
    """For the count of rows outside the declared cells, where no histogram will show them."""
    return 0.15 if view.shape else 0


def histogram_weight(view: View) -> float:
    """Widths grow as sqrt(cells) / weight, and their sum is least at weights of cells^(1/4)."""
    cells = view.groups * (30 if view.is_open else view.size)
    return float(max(cells / 10, 1) ** 0.25)
