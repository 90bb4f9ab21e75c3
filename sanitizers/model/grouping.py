"""Which group each row is in, for `where`, and for `by` on anything but one category.

Claim: a row's group depends on that row's cells alone, and it has one group at most. So every count
by group has the sensitivity of the same count without groups. Rows that fail a condition are
counted nowhere.

The declared groups come first, in row-major order. Next, if there are `axes`, come the rows in no
declared group. Last come the rows in doubt, whose cells do not tell where they belong. Only their
number matters, so all of them are counted in the view's missing cell, which measures it well.
"""

import math
from collections.abc import Callable, Sequence
from enum import IntEnum
from functools import cached_property, reduce
from itertools import product
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from sanitizers.model.axes import (
    AMBIGUOUS,
    OTHER,
    CategoryAxis,
    DateAxis,
    IntegerAxis,
    NumberAxis,
)
from sanitizers.model.base import Frozen

GroupAxis = Annotated[
    CategoryAxis | IntegerAxis | NumberAxis | DateAxis, Field(discriminator="type")
]
# Runs of cells: each is a first cell, and the one after its last.
Spans = tuple[tuple[int, int], ...]


class Outside(IntEnum):
    """Why a row is in no declared group. If several reasons apply, the lowest stands."""

    FILTERED_OUT = -3
    IN_DOUBT = -2
    NO_GROUP = -1


class Condition(Frozen):
    """Rows in the cells `met` pass. Those in `doubtful` may or may not. The rest fail."""

    axis: GroupAxis
    met: Spans
    doubtful: Spans = ()
    or_previous: Literal[True] | None = Field(
        default=None, description="True: a row need only meet this or the condition before it."
    )

    @model_validator(mode="after")
    def _validate(self) -> Self:
        if not all(0 <= a < b <= self.axis.size for a, b in (*self.met, *self.doubtful)):
            raise ValueError("a condition names a cell that its column does not have")
        return self

    def places(self) -> NDArray[np.int64]:
        """For each cell of the axis: 0 if its rows pass, or else an `Outside`."""
        places = np.full(self.axis.size, Outside.FILTERED_OUT, np.int64)
        for spans, place in ((self.doubtful, Outside.IN_DOUBT), (self.met, 0)):
            for start, stop in spans:
                places[start:stop] = place
        return places


class Grouping(Frozen):
    """The rows that meet all of `where`, in a group for each joint declared cell of `axes`."""

    axes: tuple[GroupAxis, ...] = ()
    where: tuple[Condition, ...] = ()

    @model_validator(mode="after")
    def _validate(self) -> Self:
        if not (self.axes or self.where):
            raise ValueError("a grouping needs a column or a condition")
        columns = [None, *(condition.axis.column for condition in self.where)]
        if any(
            each.or_previous and each.axis.column != columns[at]
            for at, each in enumerate(self.where)
        ):
            raise ValueError("a condition with `or_previous` must follow one on the same column")
        return self

    @property
    def all_axes(self) -> tuple[GroupAxis, ...]:
        return (*self.axes, *(condition.axis for condition in self.where))

    @property
    def column(self) -> str:
        """The names of the groups' columns, as one heading."""
        return ", ".join(axis.column for axis in self.axes)

    @property
    def values(self) -> tuple[str, ...]:
        """The label of each declared group."""
        return tuple(map(", ".join, product(*(axis.declared_labels() for axis in self.axes))))

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return tuple(axis.declared_size for axis in self.axes)

    @property
    def declared_size(self) -> int:
        return math.prod(self.shape)

    @property
    def declared(self) -> slice:
        return slice(0, self.declared_size)

    @property
    def size(self) -> int:
        return self.declared_size + bool(self.axes) + 1

    @property
    def in_doubt(self) -> int:
        """The number of the group that holds the rows in doubt."""
        return self.size - 1

    def places(self) -> list[NDArray[np.int64]]:
        """For each cell of each of `all_axes`: its place among the groups, or an `Outside`."""
        return [*map(_places, self.axes), *(condition.places() for condition in self.where)]

    @property
    def strides(self) -> list[int]:
        """A declared group's number is the sum of its places, each times its stride."""
        ahead = [math.prod(self.shape[at + 1 :]) for at in range(len(self.axes))]
        return ahead + [0] * len(self.where)

    @property
    def alternatives(self) -> list[list[int]]:
        """Positions in `all_axes`, in sets. Of each set, a row's highest place stands."""
        sets = [[at] for at in range(len(self.axes))]
        for at, condition in enumerate(self.where, start=len(self.axes)):
            sets.append([*sets.pop(), at] if condition.or_previous else [at])
        return sets

    def groups_at(self, places: Sequence[NDArray[np.int64]]) -> NDArray[np.int64]:
        """The group of rows with these places on `all_axes`. Negative if they are filtered out."""
        highest = [reduce(np.maximum, (places[at] for at in each)) for each in self.alternatives]
        lowest = np.min(highest, axis=0)
        return np.select(
            [lowest >= 0, lowest == Outside.NO_GROUP, lowest == Outside.IN_DOUBT],
            [np.dot(self.strides, places), self.declared_size, self.in_doubt],
            Outside.FILTERED_OUT,
        )

    def with_axes(self, change: Callable[[Any], Any]) -> "Grouping":
        """The same, with `change` applied to every axis. It must keep their cells."""
        where = (each.model_copy(update={"axis": change(each.axis)}) for each in self.where)
        return Grouping(axes=tuple(map(change, self.axes)), where=tuple(where))

    def has_groups_of(self, other: "Grouping") -> bool:
        """Whether the two, perhaps of two tables, choose and group rows by the same rules."""
        return self._rules() == other._rules()

    def _rules(self) -> dict[str, Any]:
        def unspelt(axis: GroupAxis) -> GroupAxis:
            spelling = {} if isinstance(axis, CategoryAxis) else {"spelling": None}
            return axis.model_copy(update={"column": axis.column.lower(), **spelling})

        return self.with_axes(unspelt).model_dump()


def _places(axis: GroupAxis) -> NDArray[np.int64]:
    """An undeclared category is a value of its own, but an unread number could be any."""
    places = np.full(axis.size, Outside.NO_GROUP, np.int64)
    places[axis.declared] = np.arange(axis.declared_size)
    if not isinstance(axis, CategoryAxis):
        places[[axis.position(OTHER), axis.position(AMBIGUOUS)]] = Outside.IN_DOUBT
    return places
