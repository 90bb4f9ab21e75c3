"""The rows that equal a value, lie in a range, or are missing; and their count or share."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass

from audit.bounds.interval import Interval
from audit.doubts import Doubt, lookalikes
from audit.doubts.unplaced import Unplaced
from audit.estimators import frequent_values, ranges
from audit.oracles.counts import NoisyCells
from audit.oracles.labels import CellFinder
from audit.oracles.release import ReleaseOracle, required
from audit.queries.coverage import Coverage, coverage, date_at, position, reads_dates
from sanitizers.errors import InputError
from sanitizers.model.axes import (
    AMBIGUOUS,
    LARGEST_INTEGER,
    MISSING,
    OTHER,
    Axis,
    CategoryAxis,
    DateAxis,
    DeclaredAxis,
    IntegerAxis,
    NumberAxis,
    OrderedAxis,
)

RangeEstimator = Callable[[NoisyCells, int, int, float], Interval]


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
        if isinstance(axis, OrderedAxis):
            return (axis,) if self.cells(axis).is_exact else (self._own_bin(axis), axis)
        if self.between:
            return (self._own_bin(axis),)
        CellFinder(axis)(self.equals or MISSING)
        return (axis,)

    def cells(self, axis: DeclaredAxis) -> Coverage:
        text = self.equals or MISSING
        if isinstance(axis, OrderedAxis) and (self.between or text not in axis.labels()):
            return coverage(axis, *self._ends(axis))  # type: ignore[arg-type]
        cell = CellFinder(axis)(text)  # type: ignore[arg-type]
        assert isinstance(cell, int)
        return Coverage(range(cell, cell + 1), range(cell, cell + 1), {})

    def cut_cells(self, axis: Axis) -> list[str]:
        """The labels of the cells that are selected only in part."""
        if not isinstance(axis, OrderedAxis):
            return []
        return [axis.labels()[cell] for cell in sorted(self.cells(axis).overlaps)]

    def count(self, oracle: ReleaseOracle, failure_probability: float) -> Interval:
        if oracle.keys:
            return frequent_values.value_count(oracle.keys, self._key(oracle), failure_probability)
        return self._on_cells(oracle, ranges.range_count, failure_probability)

    def share(self, oracle: ReleaseOracle, failure_probability: float) -> Interval:
        if oracle.keys:
            return frequent_values.value_share(oracle.keys, self._key(oracle), failure_probability)
        return self._on_cells(oracle, ranges.range_share, failure_probability)

    def doubt(self, oracle: ReleaseOracle, failure_probability: float) -> Doubt:
        """The share of rows that are not counted as selected, but may be."""
        if oracle.keys and self.is_missing:
            return lookalikes.like_missing(oracle, failure_probability)
        if oracle.keys:
            return lookalikes.like_the_value(oracle, self._key(oracle), failure_probability)
        (axis,), table = oracle.view.axes, Unplaced(oracle, failure_probability)
        assert isinstance(axis, DeclaredAxis)
        if self.equals in (OTHER, AMBIGUOUS) and self.equals not in axis.declared_labels():
            return Doubt()
        may_be_other = self.is_missing or lookalikes.has_other_forms(self.equals or "")
        rows = table.undeclared if may_be_other and isinstance(axis, CategoryAxis) else table.unread
        return table.doubt(above=table.most(rows)) if rows.draws else Doubt()

    def _key(self, oracle: ReleaseOracle) -> tuple[int | str | None]:
        return (CellFinder(oracle.view.axes[0])(self.equals or MISSING),)

    def _on_cells(
        self, oracle: ReleaseOracle, estimate: RangeEstimator, failure: float
    ) -> Interval:
        """Claim: the truth is at least that of the inner cells, and at most that of the outer."""
        cells, (axis,) = required(oracle.cells), oracle.view.axes
        assert isinstance(axis, DeclaredAxis)
        covered = self.cells(axis)

        def over(run: range, failure: float) -> Interval:
            return estimate(cells, run.start, run.stop, failure) if run else Interval(0, 0, 0)

        if covered.is_exact:
            return over(covered.inner, failure)
        inner, outer = over(covered.inner, failure / 2), over(covered.outer, failure / 2)
        cut = (
            part * over(range(i, i + 1), failure).estimate for i, part in covered.overlaps.items()
        )
        return Interval(inner.estimate + sum(cut), inner.low, outer.high).clipped(0, math.inf)

    def _ends(self, axis: Axis) -> tuple[float, float]:
        texts = self.between or (self.equals or "",) * 2
        low, high = (position(text, axis, reads_dates(axis, texts[0])) for text in texts)
        if low > high:
            raise InputError(f"The range {texts[0]} to {texts[1]} runs backwards. Swap its ends.")
        return low, high

    def _own_bin(self, axis: Axis) -> Axis:
        """One bin that holds just the selected rows."""
        low, high = self._ends(axis)
        fields = axis.model_dump(include={"column", "spelling", "by_value"})
        if reads_dates(axis, (self.between or ("",))[0]):
            span = {"first": date_at(low), "last": date_at(high), "by": "decade"}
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


def is_own_bin(axis: Axis) -> bool:
    """Whether an axis has just the bin of one selection, which says little about its column."""
    if isinstance(axis, NumberAxis) and axis.edges[1] == math.nextafter(axis.edges[0], math.inf):
        return True
    return isinstance(axis, OrderedAxis) and axis.declared_size == 1
