"""Answers the `Counts` protocol from filled accumulators."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
import pyarrow.compute as pc

from sanitizers.engines.accumulator import ViewAccumulator, key_axes
from sanitizers.engines.tally import KeyColumn, Tally, key_ids, sizes_of, tally, totals
from sanitizers.model.axes import Axis, OpenAxis, VotingAxis
from sanitizers.model.grouping import Grouping
from sanitizers.model.source import Sizes
from sanitizers.model.view import Key, View
from sanitizers.parsing.arrays import IntArray, Mask, from_numpy, text_scalar
from sanitizers.parsing.coders import ReadingCoder, coder_for, spelling_of
from sanitizers.parsing.column import Column
from sanitizers.parsing.lookup import open_texts
from sanitizers.parsing.text import among, is_missing
from sanitizers.parsing.values import NULL_LIKE


class AccumulatedCounts:
    """`unit_sizes` is None when each row is a unit of its own."""

    def __init__(
        self,
        accumulators: Iterable[ViewAccumulator],
        rows: int,
        fingerprint: str,
        unit_sizes: Sizes | None = None,
        rows_without_unit: int = 0,
    ) -> None:
        self.rows = rows
        self.rows_without_unit = rows_without_unit
        self.fingerprint = fingerprint
        self._unit_sizes = unit_sizes
        self._accumulators = {each.view: each for each in accumulators}
        self._cells: dict[View, Tally] = {}
        # The texts of lone open columns, which keep what was parsed from them.
        self._texts: dict[str, Column] = {}

    def group_rows(self, view: View) -> IntArray:
        cells = self._cells_of(view)
        return totals(_groups(view, cells), cells.rows, view.groups)

    def missing_rows(self, view: View) -> IntArray:
        cells = self._cells_of(view)
        return totals(_groups(view, cells), cells.rows * _missing(view, cells), view.groups)

    def pooled_rows(self, view: View) -> IntArray:
        def is_pooled(axis: Axis, cells: KeyColumn) -> Mask | bool:
            return not isinstance(axis, OpenAxis) and np.isin(cells, axis.pooled)

        return self._rows_with_any(view, is_pooled)

    def null_like_rows(self, view: View) -> IntArray:
        def is_null_like(axis: Axis, texts: KeyColumn) -> Mask | bool:
            return isinstance(axis, OpenAxis) and among(pc.ascii_lower(texts), tuple(NULL_LIKE))

        return self._rows_with_any(view, is_null_like)

    def dense(self, view: View) -> IntArray:
        cells = self._cells_of(view)
        counts = np.zeros((view.groups, *view.shape), np.int64)
        counts[(_groups(view, cells), *_axis_keys(view, cells))] = cells.rows
        return counts.reshape(view.groups, view.size)

    def frequent(self, view: View, more_than: int) -> Sequence[dict[Key, int]]:
        cells = self._cells_of(view)
        chosen = np.flatnonzero((cells.rows > more_than) & ~_missing(view, cells))
        keys = zip(*(_listed(column, chosen) for column in _axis_keys(view, cells)), strict=True)
        groups, rows = _groups(view, cells)[chosen].tolist(), cells.rows[chosen].tolist()
        found: list[dict[Key, int]] = [{} for _ in range(view.groups)]
        # Sorted, so that not even the order of the cells follows the order of the rows.
        for key, group, count in sorted(zip(keys, groups, rows, strict=True)):
            found[group][tuple(None if part == "" else part for part in key)] = count
        return found

    def cell_sizes(self, view: View) -> Sequence[Sizes]:
        cells = self._cells_of(view)
        rows = cells.rows * ~_missing(view, cells)
        if not view.by:
            return [sizes_of(rows)]
        groups = _groups(view, cells)
        ends = np.cumsum(totals(groups, None, view.groups))
        return [sizes_of(part) for part in np.split(rows[np.argsort(groups)], ends[:-1])]

    def rare_rows(self, view: View, k: int) -> IntArray:
        if self._unit_sizes is None:
            cells = self._cells_of(view)
            holders = cells.rows
        else:
            if not self._accumulators[view.without_spelling()].by_unit:
                raise LookupError("rare rows were not requested for this view")
            cells = self._resolved(view)
            cell_ids = key_ids(cells.keys[:-1])
            holders = totals(cell_ids, None)[cell_ids]
        rare = (holders < k) & ~_missing(view, cells)
        return totals(_groups(view, cells), cells.rows * rare, view.groups)

    def vote(self, axis: VotingAxis) -> int:
        (pending,) = View(axes=(axis,)).without_spelling().axes
        holders = (each for each in self._accumulators.values() if pending in each.view.all_axes)
        accumulator = next(holders, None) or self._accumulator(View(axes=(axis,)))
        codes = accumulator.total()
        coder = coder_for(axis, accumulator.missing)
        assert isinstance(coder, ReadingCoder)
        return int(coder.votes(codes.keys[key_axes(accumulator.view).index(pending)]) @ codes.rows)

    def unit_sizes(self) -> Sizes:
        if self._unit_sizes is not None:
            return self._unit_sizes
        times = np.array([self.rows] if self.rows else [], np.int64)
        return Sizes(np.ones_like(times), times)

    def _rows_with_any(
        self, view: View, test: Callable[[Axis, KeyColumn], Mask | bool]
    ) -> IntArray:
        """In each group, the rows whose cell passes `test` on at least one axis."""
        cells = self._cells_of(view)
        passed = np.zeros(len(cells), np.bool_)
        for axis, keys in zip(view.axes, _axis_keys(view, cells), strict=True):
            passed |= test(axis, keys)
        return totals(_groups(view, cells), cells.rows * passed, view.groups)

    def _cells_of(self, view: View) -> Tally:
        """Rows by cell."""
        if view not in self._cells:
            cells, width = self._resolved(view), bool(view.by) + len(view.axes)
            by_unit = len(cells.keys) > width
            self._cells[view] = tally(cells.keys[:width], cells.rows) if by_unit else cells
        return self._cells[view]

    def _resolved(self, view: View) -> Tally:
        """Rows by group and cell, and also by unit if they were counted so."""
        accumulator = self._accumulator(view)
        codes = accumulator.total()
        keys, changed = list(codes.keys), False
        for i, axis in enumerate(key_axes(view)):
            if isinstance(axis, OpenAxis):
                keys[i] = open_texts(axis, keys[i], accumulator.missing)
                changed |= not keys[i].equals(codes.keys[i])
            else:
                keys[i] = coder_for(axis, accumulator.missing).cells(keys[i], spelling_of(axis))
                changed |= not np.array_equal(keys[i], codes.keys[i])
        if view.grouping:
            return _regrouped(view, view.grouping, keys, codes.rows)
        return tally(keys, codes.rows) if changed else codes

    def _accumulator(self, view: View) -> ViewAccumulator:
        pending = view.without_spelling()
        if pending not in self._accumulators:
            self._accumulators[pending] = self._recounted(pending)
        return self._accumulators[pending]

    def _recounted(self, view: View) -> ViewAccumulator:
        """Counts a lone axis that was not requested, from the texts of its open column."""
        name = view.axes[0].column
        # An open axis is counted by its texts as written, whatever it then merges.
        lone = (each for v, each in self._accumulators.items() if _is_lone_open(v, name))
        scanned = next(lone, None)
        if scanned is None or len(key_axes(view)) > 1:
            raise LookupError(f"this view of {view.columns} was not requested")
        texts = scanned.total()
        column = self._texts.setdefault(name, Column(texts.keys[0]))
        accumulator = ViewAccumulator(view, scanned.missing)
        accumulator.add({name: column}, texts.rows)
        return accumulator


def _is_lone_open(view: View, column: str) -> bool:
    return view.is_open and view.by is None and view.columns == (column,)


def _regrouped(view: View, grouping: Grouping, keys: list[KeyColumn], rows: IntArray) -> Tally:
    """Puts a group's number in place of the cells that choose it, as `model.grouping` says."""
    places = [of_cell[cells] for of_cell, cells in zip(grouping.places(), keys, strict=False)]
    groups, keys = grouping.groups_at(places), keys[len(places) :]
    in_doubt, kept = groups == grouping.in_doubt, np.flatnonzero(groups >= 0)
    for at, missing in enumerate(view.missing_key):
        if missing is None:
            keys[at] = pc.if_else(from_numpy(in_doubt), text_scalar("", keys[at]), keys[at])
        else:
            keys[at] = np.where(in_doubt, missing, keys[at])
    columns = (k[kept] if isinstance(k, np.ndarray) else k.take(from_numpy(kept)) for k in keys)
    return tally([groups[kept], *columns], rows[kept])


def _groups(view: View, cells: Tally) -> IntArray:
    return cells.keys[0] if view.by else np.zeros(len(cells), np.int64)


def _axis_keys(view: View, cells: Tally) -> tuple[KeyColumn, ...]:
    return cells.keys[1 if view.by else 0 :][: len(view.axes)]


def _missing(view: View, cells: Tally) -> Mask:
    missing = np.ones(len(cells), np.bool_)
    for column, cell in zip(_axis_keys(view, cells), view.missing_key, strict=True):
        missing &= is_missing(column, ()) if cell is None else column == cell
    return missing


def _listed(column: KeyColumn, chosen: IntArray) -> list[int | str]:
    if isinstance(column, np.ndarray):
        return list(column[chosen].tolist())
    return list(column.take(from_numpy(chosen)).to_pylist())
