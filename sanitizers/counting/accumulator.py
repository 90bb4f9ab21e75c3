"""Counts one view, a batch at a time."""

import threading
from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from sanitizers.cells.arrays import IntArray, text_array
from sanitizers.cells.axes import Axis, OpenAxis
from sanitizers.cells.coders import coder_for
from sanitizers.cells.column import Column
from sanitizers.cells.view import View
from sanitizers.counting.tally import KeyColumn, Tally, merged, tally, totals
from sanitizers.sources.protocol import ScanRequest

_LEAST_BACKLOG = 1 << 18


def key_axes(view: View) -> tuple[Axis, ...]:
    """The axes of a view's keys: `by` first, if there is one."""
    return (view.by, *view.axes) if view.by else view.axes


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
        self._lock = threading.Lock()

    def add(
        self,
        columns: Mapping[str, Column],
        weights: IntArray | None = None,
        units: IntArray | None = None,
    ) -> None:
        """Safe to call from several threads. `units` are numbers from 0 up, one for each unit."""
        part = self._tally([columns[name] for name in self.columns], weights, units)
        with self._lock:
            self._parts.append(part)
            # Waiting for a backlog in proportion to what is merged keeps the whole work linear.
            done, *backlog = map(len, self._parts)
            if sum(backlog) > max(_LEAST_BACKLOG, 4 * done):
                self._parts = [merged(self._parts)]

    def total(self) -> Tally:
        with self._lock:
            self._parts = [merged(self._parts) if self._parts else self._nothing()]
            return self._parts[0]

    def _tally(
        self, columns: list[Column], weights: IntArray | None, units: IntArray | None
    ) -> Tally:
        first, coder = columns[0], self._coders[0]
        if len(columns) == 1 and coder and first.indices is not None and not self.by_unit:
            return tally([coder.codes(first)], totals(first.indices, weights, len(first.texts)))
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
