"""A view: the joint cells of one or more columns, in each group of an optional category."""

import math
from typing import Self

from pydantic import Field

from sanitizers.model.axes import Axis, CategoryAxis, DeclaredAxis, OpenAxis, VotingAxis
from sanitizers.model.base import Frozen

# One joint cell. For each axis: a declared cell's index, an open value's text, or None for an
# open value that is missing.
Key = tuple[int | str | None, ...]


class View(Frozen):
    """Each row falls in exactly one cell of exactly one group."""

    axes: tuple[Axis, ...] = Field(min_length=1)
    by: CategoryAxis | None = None

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(axis.column for axis in self.axes)

    @property
    def is_open(self) -> bool:
        return any(isinstance(axis, OpenAxis) for axis in self.axes)

    @property
    def groups(self) -> int:
        """Every cell of `by`, its (other) and (missing) included; 1 without `by`."""
        return self.by.size if self.by else 1

    @property
    def shape(self) -> tuple[int, ...]:
        """The sizes of the declared axes. Joint cells are numbered in row-major order."""
        return tuple(axis.size for axis in self.axes if isinstance(axis, DeclaredAxis))

    @property
    def size(self) -> int:
        """Cells in one group of a view that is not open."""
        return math.prod(self.shape)

    @property
    def missing_key(self) -> Key:
        """The cell of rows that are missing on every axis."""
        return tuple(None if isinstance(a, OpenAxis) else a.size - 1 for a in self.axes)

    def without_spelling(self) -> Self:
        """The same cells for another table, whose own vote decides how it is spelt."""
        axes = tuple(
            axis.model_copy(update={"spelling": None}) if isinstance(axis, VotingAxis) else axis
            for axis in self.axes
        )
        return self.model_copy(update={"axes": axes})

    def as_written(self) -> Self:
        """The same view, with every text matched as it is written and not by its value."""
        axes = tuple(axis.model_copy(update={"by_value": None}) for axis in self.axes)
        by = self.by and self.by.model_copy(update={"by_value": None})
        return self.model_copy(update={"axes": axes, "by": by})

    def has_cells_of(self, other: "View") -> bool:
        """Whether counts on the two views, perhaps of two tables, can be compared cell by cell."""
        mine, theirs = (*self.axes, self.by), (*other.axes, other.by)
        return len(mine) == len(theirs) and all(map(_same_cells, mine, theirs))


def _same_cells(first: Axis | None, second: Axis | None) -> bool:
    if first is None or second is None:
        return first is second
    if first.type != second.type or first.column.lower() != second.column.lower():
        return False
    fields = type(first).model_fields.keys() - {"column", "spelling", "by_value"}
    return all(getattr(first, field) == getattr(second, field) for field in fields)
