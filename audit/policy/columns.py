"""The `[columns.NAME]` tables, and the axis that each one declares."""

import datetime as dt
from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from audit.checks.fields import PolicyModel, Real, Text, Whole
from sanitizers.model.axes import (
    MOST_CELLS,
    Axis,
    ByValue,
    CategoryAxis,
    DateAxis,
    IntegerAxis,
    NumberAxis,
    NumberSpelling,
    OpenAxis,
    Period,
)

Bins = Annotated[Whole, Field(ge=1, le=MOST_CELLS)]

# No smaller whole number is written with a thousands mark, so there is nothing to vote on.
_FIRST_GROUPED_INTEGER = 1000


class _Column(PolicyModel):
    def axis(self, column: str) -> Axis:
        raise NotImplementedError

    @model_validator(mode="after")
    def _require_valid_cells(self) -> Self:
        self.axis("")
        return self


class CategoryColumn(_Column):
    """Labels or codes. Without `values` the domain is open."""

    type: Literal["category"]
    values: tuple[Text, ...] | None = None
    ignore_case: bool = False
    exact: bool = Field(
        default=False, description="Compare texts as written, so that 250.0 and 250.00 differ."
    )

    @model_validator(mode="before")
    @classmethod
    def _require_exact_spellings(cls, content: Any) -> Any:
        values = content.get("values") if isinstance(content, dict) and content.get("exact") else ()
        if isinstance(values, list | tuple) and any(isinstance(value, float) for value in values):
            raise ValueError('with `exact`, put each decimal in quotes, as in "250.0"')
        return content

    def axis(self, column: str) -> Axis:
        by_value: ByValue = None if self.exact else True
        if self.values is None:
            return OpenAxis(column=column, ignore_case=self.ignore_case, by_value=by_value)
        if "" in self.values:
            raise ValueError('an empty cell is always (missing). Take "" out of `values`')
        return CategoryAxis(column=column, values=self.values, by_value=by_value)


class _NumericColumn(_Column):
    decimal: Literal[".", ","] | None = Field(
        default=None, description="Unset: a noisy vote decides."
    )

    @property
    def spelling(self) -> NumberSpelling | None:
        return None if self.decimal is None else "point" if self.decimal == "." else "comma"


class IntegerColumn(_NumericColumn):
    """Whole numbers in an inclusive `range`: one cell each, or `bins` bins, or between `edges`."""

    type: Literal["integer"]
    range: tuple[Whole, Whole] | None = None
    bins: Bins | None = None
    edges: tuple[Whole, ...] | None = Field(default=None, min_length=2)

    def axis(self, column: str) -> Axis:
        if self.edges and not (self.range or self.bins):
            low, high, starts = self.edges[0], self.edges[-1], self.edges[:-1]
        elif self.range and not self.edges:
            (low, high), starts = self.range, None
            size, bins = high - low + 1, self.bins
            if bins and bins < size:
                starts = tuple(low - (-i * size // bins) for i in range(bins))
        else:
            raise ValueError("an integer column needs `range = [low, high]`, or else `edges`")
        small = max(-low, high) < _FIRST_GROUPED_INTEGER
        spelling = self.spelling or ("plain" if small else None)
        return IntegerAxis(
            column=column, low=low, high=high, bin_starts=starts, spelling=spelling, by_value=True
        )


class NumberColumn(_NumericColumn):
    """Real numbers between `edges`, or in `bins` equal bins over `range`."""

    type: Literal["number"]
    range: tuple[Real, Real] | None = None
    bins: Bins | None = None
    edges: tuple[Real, ...] | None = None

    def axis(self, column: str) -> Axis:
        if self.edges is not None and not (self.range or self.bins):
            edges = self.edges
        elif self.range and self.bins and self.edges is None:
            # In decimal, so that the edge at 0.3 is the number that a cell `0.3` holds.
            low, high = (Decimal(repr(end)) for end in self.range)
            edges = tuple(float(low + (high - low) * i / self.bins) for i in range(self.bins + 1))
        else:
            raise ValueError("a number column needs `edges`, or else both `range` and `bins`")
        return NumberAxis(column=column, edges=edges, spelling=self.spelling, by_value=True)


class DateColumn(_Column):
    """Dates and instants in an inclusive `range`."""

    type: Literal["date"]
    range: tuple[dt.date, dt.date]
    by: Period = "day"
    order: Literal["dmy", "mdy"] | None = Field(
        default=None, description="Unset: a noisy vote decides."
    )
    timezone: str | None = Field(
        default=None, description="Where days are taken, such as Europe/Berlin. Unset: in UTC."
    )

    def axis(self, column: str) -> Axis:
        first, last = self.range
        return DateAxis(
            column=column,
            first=first,
            last=last,
            by=self.by,
            spelling=self.order,
            by_value=True,
            timezone=None if self.timezone == "UTC" else self.timezone,
        ).as_declared()


Column = Annotated[
    CategoryColumn | IntegerColumn | NumberColumn | DateColumn, Field(discriminator="type")
]
