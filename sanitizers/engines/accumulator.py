"""Counts one view, a batch at a time."""

import threading
from collections.abc import Hashable, Mapping

import numpy as np
import pyarrow as pa

from sanitizers.engines.tally import KeyColumn, Tally, merged, tally, totals
from sanitizers.model.axes import Axis, OpenAxis
from sanitizers.model.source import ScanRequest
from sanitizers.model.view import View
from sanitizers.parsing.arrays import IntArray, text_array
from sanitizers.parsing.coders import coder_for
from sanitizers.parsing.column import Column

_LEAST_BACKLOG = 1 << 18


def key_axes(view: View) -> tuple[Axis, ...]:
    """The axes of a view's keys: those that choose a row's group, then those of its cell."""
    return (*view.all_axes[len(view.axes) :], *view.axes)


class ViewAccumulator:
    """Rows by key: a code for each declared axis, the cleaned text for each open one.

    With `by_unit` the unit's number ends the key. Memory grows with the distinct keys alone.
    """

    def __init__(self, view: View, missing: tuple[str, ...], *, by_unit: bool = False) -> None:
        self.view = view.without_spelling()
        self.missing = missing
        self.by_unit = by_unit
        axes = key_axes(view)
        self.columns = tuple(axis.column for axis in axes)
        self._coders = [None if isinstance(a, OpenAxis) else coder_for(a, missing) for a in axes]
        self._parts: list[Tally] = []
        # For each numbering, the rows of each text so far. Texts become keys once, in `total`.
        self._rows_of_texts: dict[Hashable, tuple[Column, IntArray]] = {}
        self._lock = threading.Lock()

    def add(
        self,
        columns: Mapping[str, Column],
        weights: IntArray | None = None,
        units: IntArray | None = None,
    ) -> None:
        """Safe to call from several threads. `units` are numbers from 0 up, one for each unit."""
        used = [columns[name] for name in self.columns]
        first = used[0]
        if len(used) > 1 or self.by_unit or first.indices is None:
            self._keep(self._tally([column.narrowed() for column in used], weights, units))
            return
        rows = totals(first.indices, weights, len(first.texts))
        if first.numbering is None:
            self._keep(self._tally([first.at(None)], rows))
        else:
            self._add_to_numbering(first.at(None), rows)

    def total(self) -> Tally:
        with self._lock:
            while self._rows_of_texts:
                _, (texts, rows) = self._rows_of_texts.popitem()
                self._parts.append(self._tally([texts], rows))
            self._parts = [merged(self._parts) if self._parts else self._nothing()]
            return self._parts[0]

    def _add_to_numbering(self, texts: Column, rows: IntArray) -> None:
        """Batches come in any order, so either set of texts may be the longer."""
        with self._lock:
            other_texts, other_rows = self._rows_of_texts.get(texts.numbering, (texts, rows[:0]))
            if len(other_rows) > len(rows):
                texts, rows, other_rows = other_texts, other_rows, rows
            rows[: len(other_rows)] += other_rows
            self._rows_of_texts[texts.numbering] = texts, rows

    def _keep(self, part: Tally) -> None:
        with self._lock:
            self._parts.append(part)
            # Waiting for a backlog in proportion to what is merged keeps the whole work linear.
            done, *backlog = map(len, self._parts)
            if sum(backlog) > max(_LEAST_BACKLOG, 4 * done):
                self._parts = [merged(self._parts)]

    def _tally(
        self, columns: list[Column], weights: IntArray | None, units: IntArray | None = None
    ) -> Tally:
        keys: list[KeyColumn] = [
            column.spread(coder.codes(column)) if coder else column
            for column, coder in zip(columns, self._coders, strict=True)
        ]
        return tally([*keys, units] if self.by_unit else keys, weights)

    def _nothing(self) -> Tally:
        numbers, texts = np.zeros(0, np.int64), text_array([]).cast(pa.large_string())
        keys = [numbers if coder else texts for coder in self._coders]
        return Tally((*keys, numbers) if self.by_unit else tuple(keys), numbers)


def accumulators_for(request: ScanRequest, missing: tuple[str, ...]) -> list[ViewAccumulator]:
    """One for each requested view; views that differ only in spelling share one."""
    views = dict.fromkeys(view.without_spelling() for view in request.views)
    by_unit = {view.without_spelling() for view in request.rare_views if request.unit}
    return [ViewAccumulator(view, missing, by_unit=view in by_unit) for view in views]
