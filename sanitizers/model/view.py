"""A view: the joint cells of one or more columns, in each group of rows."""

import math
from collections.abc import Callable, Iterable
from typing import Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from sanitizers.model.axes import Axis, CategoryAxis, DeclaredAxis, OpenAxis, VotingAxis
from sanitizers.model.base import Frozen
from sanitizers.model.grouping import Condition, GroupAxis, Grouping

# One joint cell. For each axis: a declared cell's index, an open value's text, or None for an
# open value that is missing.
Key = tuple[int | str | None, ...]


class View(Frozen):
    """Each row falls in one cell of one group, unless a `Grouping` filters it out."""

    axes: tuple[Axis, ...] = Field(min_length=1)
    by: CategoryAxis | Grouping | None = None

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(axis.column for axis in self.axes)

    @property
    def grouping(self) -> Grouping | None:
        """`by`, unless that is one category, whose cells are the groups as they stand."""
        return self.by if isinstance(self.by, Grouping) else None

    @property
    def group_axes(self) -> tuple[GroupAxis, ...]:
        """The axes whose joint declared cells are the declared groups."""
        if isinstance(self.by, Grouping):
            return self.by.axes
        return (self.by,) if self.by else ()

    @property
    def where(self) -> tuple[Condition, ...]:
        return self.by.where if isinstance(self.by, Grouping) else ()

    @property
    def all_axes(self) -> tuple[Axis, ...]:
        """Those of the cells, of the groups, and of the conditions."""
        return (*self.axes, *self.group_axes, *(condition.axis for condition in self.where))

    @property
    def is_open(self) -> bool:
        return any(isinstance(axis, OpenAxis) for axis in self.axes)

    @property
    def groups(self) -> int:
        """The declared groups, then those for the rows in none of them; 1 without `by`."""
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
        return self.with_axes(
            lambda a: a.model_copy(update={"spelling": None}) if isinstance(a, VotingAxis) else a
        )

    def with_axes(self, change: Callable[[Axis], Axis]) -> Self:
        """The same view, with `change` applied to each of `all_axes`."""
        by = (
            self.by.with_axes(change)
            if isinstance(self.by, Grouping)
            else self.by and change(self.by)
        )
        return self.model_copy(update={"axes": tuple(map(change, self.axes)), "by": by})

    def as_written(self) -> Self:
        """The same view, with texts matched as written and not by value, as in release format 1.

        That format had no `Grouping`, so one is left as it is.
        """
        axes = tuple(axis.model_copy(update={"by_value": None}) for axis in self.axes)
        by = self.grouping or (self.by and self.by.model_copy(update={"by_value": None}))
        return self.model_copy(update={"axes": axes, "by": by})

    def has_cells_of(self, other: "View") -> bool:
        """Whether counts on the two views, perhaps of two tables, can be compared cell by cell."""
        mine, theirs = (*self.axes, self.by), (*other.axes, other.by)
        return len(mine) == len(theirs) and all(map(_same_cells, mine, theirs))


def cells_in(view: View, pick: Callable[[DeclaredAxis], Iterable[int]]) -> NDArray[np.bool_]:
    """Which joint cells of a declared view are in a picked cell of at least one axis."""
    picked = np.zeros(view.shape, dtype=bool)
    for place, axis in enumerate(view.axes):
        assert isinstance(axis, DeclaredAxis)
        picked[(slice(None),) * place + (list(pick(axis)),)] = True
    return picked.ravel()


def _same_cells(first: Axis | Grouping | None, second: Axis | Grouping | None) -> bool:
    if first is None or second is None:
        return first is second
    if isinstance(first, Grouping):
        return isinstance(second, Grouping) and first.has_groups_of(second)
    if isinstance(second, Grouping):
        return False
    if first.type != second.type or first.column.lower() != second.column.lower():
        return False
    fields = type(first).model_fields.keys() - {"column", "spelling", "by_value"}
    return all(getattr(first, field) == getattr(second, field) for field in fields)
