"""Answers the `Counts` protocol from filled accumulators."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial, reduce

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sanitizers.engines.accumulator import ViewAccumulator, key_axes
from sanitizers.engines.sorted_texts import SortedTexts
from sanitizers.engines.tally import (
    KeyColumn,
    Tally,
    joined,
    key_ids,
    merged,
    sizes_of,
    summed_sizes,
    tally,
    totals,
)
from sanitizers.model.axes import Axis, ChosenBinsAxis, OpenAxis, Scale, VotingAxis
from sanitizers.model.grouping import Grouping
from sanitizers.model.pooled_cells import pooled
from sanitizers.model.source import Sizes
from sanitizers.model.view import Key, View
from sanitizers.parsing.arrays import IntArray, Mask, from_numpy, text_scalar, to_numpy
from sanitizers.parsing.coders import ReadingCoder, coder_for, spelling_of
from sanitizers.parsing.column import Column
from sanitizers.parsing.decimals import Decimals, spelt_out
from sanitizers.parsing.lookup import open_texts
from sanitizers.parsing.text import among, ascii_lower, is_missing
from sanitizers.parsing.values import NULL_LIKE
from sanitizers.readers.batching import in_parallel, of_each

# Fewer texts are quicker to put in bins one by one.
_WORTH_SORTING = 1 << 13


class AccumulatedCounts:
    """`unit_sizes` is None when each row is a unit of its own.

    Each answer is put together from the accumulator's parts, of which few are in memory at once if
    it spilled. What is worked out from the parts is kept only if it did not.
    """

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
        of_each(ViewAccumulator.finish, list(self._accumulators.values()))
        self._cells: dict[View, list[Tally]] = {}
        # The texts of lone open columns, which keep what was parsed from them, and their rows.
        self._texts: dict[str, list[tuple[Column, IntArray]]] = {}
        self._sorted: dict[tuple[str, Scale], list[SortedTexts]] = {}

    def group_rows(self, view: View) -> IntArray:
        return self._rows_that(view, lambda _: True)

    def missing_rows(self, view: View) -> IntArray:
        return self._rows_that(view, partial(_missing, view))

    def pooled_rows(self, view: View) -> IntArray:
        def is_pooled(axis: Axis, cells: KeyColumn) -> Mask | bool:
            return not isinstance(axis, OpenAxis) and np.isin(cells, pooled(axis))

        return self._rows_with_any(view, is_pooled)

    def null_like_rows(self, view: View) -> IntArray:
        def is_null_like(_: Axis, texts: KeyColumn) -> Mask | bool:
            is_text = isinstance(texts, pa.Array)
            return is_text and among(ascii_lower(texts), tuple(NULL_LIKE))

        return self._rows_with_any(view, is_null_like)

    def dense(self, view: View) -> IntArray:
        counts = np.zeros((view.groups, *view.shape), np.int64)
        for cells in self._cells_of(view):
            counts[(_groups(view, cells), *_axis_keys(view, cells))] += cells.rows
        return counts.reshape(view.groups, view.size)

    def frequent(self, view: View, more_than: int) -> Sequence[dict[Key, int]]:
        parts = self._cells_of(view)
        cells = joined([part.take(np.flatnonzero(part.rows > more_than)) for part in parts])
        cells = cells.take(np.flatnonzero(~_missing(view, cells)))
        # Sorted, so that not even the order of the cells follows the order of the rows.
        cells = cells.take(_sorted_order(_axis_keys(view, cells)))
        keys = zip(*map(_listed, _axis_keys(view, cells)), strict=True)
        found: list[dict[Key, int]] = [{} for _ in range(view.groups)]
        groups, rows = _groups(view, cells).tolist(), cells.rows.tolist()
        for key, group, count in zip(keys, groups, rows, strict=True):
            found[group][key] = count
        return found

    def cells_in_group(self, view: View, group: int) -> Tally:
        """Every cell that has rows. The missing one may be there more than once."""
        parts = self._cells_of(view)
        cells = joined([part.take(np.flatnonzero(_groups(view, part) == group)) for part in parts])
        return Tally(_axis_keys(view, cells), cells.rows)

    def cell_sizes(self, view: View) -> Sequence[Sizes]:
        def by_group(cells: Tally) -> list[Sizes]:
            missing = _missing(view, cells)
            rows = cells.rows * ~missing if missing.any() else cells.rows
            if not view.by:
                return [sizes_of(rows)]
            groups = _groups(view, cells)
            ends = np.cumsum(totals(groups, None, view.groups))
            return [sizes_of(part) for part in np.split(rows[np.argsort(groups)], ends[:-1])]

        parts = list(map(by_group, self._cells_of(view)))
        return parts[0] if len(parts) == 1 else list(map(summed_sizes, zip(*parts, strict=True)))

    def rare_rows(self, view: View, k: int) -> IntArray:
        if self._unit_sizes is None:
            return self._rows_that(view, lambda cells: (cells.rows < k) & ~_missing(view, cells))
        accumulator = self._accumulators[view.without_spelling()]
        if not accumulator.by_unit:
            raise LookupError("rare rows were not requested for this view")
        rare = np.zeros(view.groups, np.int64)
        for pieces in accumulator.parts():
            cells, holders = _held_cells(_resolved(view, accumulator.missing, p) for p in pieces)
            is_rare = (holders < k) & ~_missing(view, cells)
            rare += totals(_groups(view, cells), cells.rows * is_rare, view.groups)
        return rare

    def vote(self, axis: VotingAxis) -> int:
        (pending,) = View(axes=(axis,)).without_spelling().axes
        holders = (each for each in self._accumulators.values() if pending in each.view.all_axes)
        accumulator = next(holders, None) or self._accumulator(View(axes=(axis,)))
        coder = coder_for(axis, accumulator.missing)
        assert isinstance(coder, ReadingCoder)
        at = key_axes(accumulator.view).index(pending)
        return sum(int(coder.votes(codes.keys[at]) @ codes.rows) for codes in _pieces(accumulator))

    def unit_sizes(self) -> Sizes:
        if self._unit_sizes is not None:
            return self._unit_sizes
        times = np.array([self.rows] if self.rows else [], np.int64)
        return Sizes(np.ones_like(times), times)

    def _rows_with_any(
        self, view: View, test: Callable[[Axis, KeyColumn], Mask | bool]
    ) -> IntArray:
        """In each group, the rows whose cell passes `test` on at least one axis."""

        def passes(cells: Tally) -> Mask:
            passed = np.zeros(len(cells), np.bool_)
            for axis, keys in zip(view.axes, _axis_keys(view, cells), strict=True):
                passed |= test(axis, keys)
            return passed

        return self._rows_that(view, passes)

    def _rows_that(self, view: View, chosen: Callable[[Tally], Mask | bool]) -> IntArray:
        """In each group, the rows of the chosen cells."""
        rows = np.zeros(view.groups, np.int64)
        for cells in self._cells_of(view):
            if view.by:
                rows += totals(cells.keys[0], cells.rows * chosen(cells), view.groups)
            else:
                rows += cells.rows.sum(where=chosen(cells))
        return rows

    def _cells_of(self, view: View) -> Iterable[Tally]:
        """Rows by group and cell, in parts. Only the missing cell can be in several."""
        accumulator = self._accumulator(view)

        def cells_of(piece: Tally) -> Tally:
            cells = _resolved(view, accumulator.missing, piece)
            return tally(cells.keys[:-1], cells.rows) if accumulator.by_unit else cells

        def of_part(pieces: Iterator[Tally]) -> Tally:
            return reduce(lambda first, second: merged([first, second]), map(cells_of, pieces))

        if accumulator.is_spilled:
            return in_parallel(of_part, accumulator.parts())
        if view not in self._cells:
            self._cells[view] = of_each(of_part, list(accumulator.parts()))
        return self._cells[view]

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
        # It has no spill, since noise may have been drawn by now.
        accumulator = ViewAccumulator(view, scanned.missing)
        if scanned.is_spilled:
            texts = ((Column(spelt_out(piece.keys[0])), piece.rows) for piece in _pieces(scanned))
            list(in_parallel(lambda each: accumulator.add({name: each[0]}, each[1]), texts))
        else:
            for column, rows in self._texts_for(view.axes[0], scanned):
                accumulator.add({name: column}, rows)
        return accumulator

    def _texts_for(self, axis: Axis, scanned: ViewAccumulator) -> list[tuple[Column, IntArray]]:
        """Texts, and rows for them, that give the counts of `scanned` on this axis."""
        pieces = list(_pieces(scanned))
        if not isinstance(axis, ChosenBinsAxis) or sum(map(len, pieces)) < _WORTH_SORTING:
            if axis.column not in self._texts:
                self._texts[axis.column] = [(Column(spelt_out(p.keys[0])), p.rows) for p in pieces]
            return self._texts[axis.column]
        if (key := (axis.column, axis.scale)) not in self._sorted:
            self._sorted[key] = of_each(
                lambda each: SortedTexts(each.keys[0], each.rows, key[1], scanned.missing), pieces
            )
        parts = self._sorted[key]
        standing, rows = zip(*(part.runs(axis) for part in parts), strict=True)
        others = [(part.others, part.other_rows) for part in parts if len(part.others)]
        return [(Column(pa.concat_arrays(standing)), np.concatenate(rows)), *others]


def _pieces(accumulator: ViewAccumulator) -> Iterator[Tally]:
    return (piece for pieces in accumulator.parts() for piece in pieces)


def _resolved(view: View, missing: tuple[str, ...], codes: Tally) -> Tally:
    """Rows by group and cell, and also by unit if they were counted so."""
    keys, changed = list(codes.keys), False
    for i, axis in enumerate(key_axes(view)):
        if isinstance(keys[i], Decimals):
            return Tally((replace(keys[i], by_value=bool(axis.by_value)),), codes.rows)
        if isinstance(axis, OpenAxis):
            keys[i] = open_texts(axis, keys[i], missing)
            changed |= keys[i] is not codes.keys[i] and not keys[i].equals(codes.keys[i])
        else:
            keys[i] = coder_for(axis, missing).cells(keys[i], spelling_of(axis))
            changed |= not np.array_equal(keys[i], codes.keys[i])
    if view.grouping:
        return _regrouped(view, view.grouping, keys, codes.rows)
    return tally(keys, codes.rows) if changed else codes


def _held_cells(pieces: Iterable[Tally]) -> tuple[Tally, IntArray]:
    """Rows by cell, and the units in each. Keys end in a unit, and no unit is in two pieces."""
    so_far: list[Tally] = []
    holders = np.zeros(0, np.int64)
    for piece in pieces:
        both = joined([*so_far, Tally(piece.keys[:-1], piece.rows)])
        ids = key_ids(both.keys)
        holders = totals(ids, np.append(holders, np.ones(len(piece), np.int64)))
        example = np.empty(len(holders), np.int64)
        example[ids] = np.arange(len(ids))
        so_far = [Tally(both.take(example).keys, totals(ids, both.rows))]
    return so_far[0], holders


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
        if isinstance(column, Decimals):
            return ~missing
        missing &= is_missing(column, ()) if cell is None else column == cell
    return missing


def _sorted_order(keys: Sequence[KeyColumn]) -> IntArray:
    columns = [from_numpy(key) if isinstance(key, np.ndarray) else key for key in keys]
    names = list(map(str, range(len(columns))))
    table = pa.RecordBatch.from_arrays(columns, names)
    return to_numpy(pc.sort_indices(table, [(name, "ascending") for name in names])).astype(
        np.int64
    )


def _listed(column: KeyColumn) -> list[int | str | None]:
    if isinstance(column, np.ndarray):
        return list(column.tolist())
    return [text or None for text in column.to_pylist()]
