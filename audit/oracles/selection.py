"""The rows that equal a value, lie in a range, or are missing, and the cells that hold them."""

import math
import sys
from dataclasses import dataclass

from audit.oracles.coverage import (
    Coverage,
    coverage,
    date_at,
    reads_dates,
    span_on_line,
    span_on_scale,
)
from audit.oracles.labels import CellFinder
from sanitizers.errors import InputError
from sanitizers.model.axes import (
    LARGEST_INTEGER,
    MISSING,
    Axis,
    ChosenBinsAxis,
    DateAxis,
    DeclaredAxis,
    IntegerAxis,
    NumberAxis,
    OrderedAxis,
)
from sanitizers.model.view import Key


@dataclass(frozen=True)
class Selection:
    """With neither `equals` nor `between`, the missing rows."""

    equals: str | None = None
    between: tuple[str, str] | None = None

    @property
    def phrase(self) -> str:
        if self.between:
            return "is between {} and {}".format(*self.between)
        return f"is {self.equals}" if self.equals else "is missing"

    @property
    def is_missing(self) -> bool:
        return not self.between and (self.equals or MISSING) == MISSING

    def answering_axes(self, axis: Axis) -> tuple[Axis, ...]:
        """Axes that answer this, best first. A range that cuts a cell gets a bin of its own."""
        if isinstance(axis, ChosenBinsAxis):
            self.cells(axis)
            return (axis,)
        if isinstance(axis, OrderedAxis):
            return (axis,) if self.cells(axis).is_exact else (self.own_bin(axis), axis)
        if self.between:
            return (self.own_bin(axis),)
        CellFinder(axis)(self.equals or MISSING)
        return (axis,)

    def cells(self, axis: DeclaredAxis) -> Coverage:
        text = self.equals or MISSING
        if isinstance(axis, OrderedAxis) and (self.between or not names_a_cell(text, axis)):
            return coverage(axis, *self._ends(axis))  # type: ignore[arg-type]
        cell = CellFinder(axis)(text)  # type: ignore[arg-type]
        assert isinstance(cell, int)
        return Coverage(range(cell, cell + 1), range(cell, cell + 1), {})

    def cut_cells(self, axis: Axis) -> list[str]:
        """The labels of the cells that are selected only in part."""
        if not isinstance(axis, OrderedAxis):
            return []
        return [axis.labels()[cell] for cell in sorted(self.cells(axis).overlaps)]

    def key(self, axis: Axis) -> Key:
        """The selected value of an open column."""
        return (CellFinder(axis)(self.equals or MISSING),)

    def _ends(self, axis: Axis) -> tuple[float, float]:
        texts = self.between or (self.equals or "",) * 2
        if isinstance(axis, ChosenBinsAxis):
            low, high = span_on_scale(texts, axis)
        else:
            low, high = span_on_line(*texts, axis, reads_dates(axis, texts[0]))
        if low > high:
            raise InputError(f"The range {texts[0]} to {texts[1]} runs backwards. Swap its ends.")
        return low, high

    def own_bin(self, axis: Axis) -> Axis:
        """One bin that holds just the selected rows."""
        low, high = self._ends(axis)
        fields = axis.model_dump(include={"column", "spelling", "by_value"})
        if reads_dates(axis, (self.between or ("",))[0]):
            span = {"first": date_at(low), "last": date_at(high), "by": "decade"}
            if isinstance(axis, DateAxis):  # A copy keeps its time zone, and what it reads.
                return axis.model_copy(update=span)
            return DateAxis.model_validate(fields | span)
        if isinstance(axis, IntegerAxis):
            first = math.ceil(min(max(low, -LARGEST_INTEGER), LARGEST_INTEGER))
            last = math.floor(min(max(high, -LARGEST_INTEGER), LARGEST_INTEGER))
            whole = {"low": first, "high": last, "bin_starts": (first,)}
            return IntegerAxis.model_validate(fields | whole)
        low, high = (min(max(end, -sys.float_info.max), sys.float_info.max) for end in (low, high))
        after = math.nextafter(low, math.inf)
        edges = (low, high) if high > low else (low, after, math.nextafter(after, math.inf))
        return NumberAxis.model_validate(fields | {"edges": edges})


def names_a_cell(text: str, axis: DeclaredAxis) -> bool:
    """A week's label is its first day, and whoever writes a day means that day."""
    is_a_day = isinstance(axis, DateAxis) and axis.by == "week" and text[0].isdigit()
    return text in axis.labels() and not is_a_day


def is_own_bin(axis: Axis) -> bool:
    """Whether an axis has just the bin of one selection, which says little about its column."""
    if isinstance(axis, ChosenBinsAxis):
        return False
    if isinstance(axis, NumberAxis) and axis.edges[1] == math.nextafter(axis.edges[0], math.inf):
        return True
    return isinstance(axis, OrderedAxis) and axis.declared_size == 1
