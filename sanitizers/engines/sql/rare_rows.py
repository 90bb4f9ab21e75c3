"""Rows in cells that few units hold, counted so that no unit's id leaves the database.

Which cell a text falls in can depend on a spelling that a noisy vote settles after the scan. So the
snapshot stays open; the cell of each distinct text is then worked out here and sent back.
"""

import weakref
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from itertools import groupby
from operator import itemgetter

import numpy as np
import pyarrow as pa

from sanitizers.engines.accumulator import ViewAccumulator, key_axes
from sanitizers.engines.counts import AccumulatedCounts
from sanitizers.engines.sql.batches import batched, key_texts
from sanitizers.engines.sql.dialect import Lookup, Snapshot
from sanitizers.engines.sql.queries import Queries
from sanitizers.model.axes import Axis, OpenAxis
from sanitizers.model.source import IntArray, Sizes
from sanitizers.model.view import View
from sanitizers.parsing.coders import coder_for, spelling_of
from sanitizers.parsing.column import Column
from sanitizers.parsing.lookup import open_texts


class RareRows:
    """Owns `snapshot`, in which `kept` is defined, and closes it when it is itself discarded."""

    def __init__(
        self,
        snapshot: Snapshot,
        queries: Queries,
        unit: int,
        find: Callable[[str], int],
    ) -> None:
        weakref.finalize(self, snapshot.close)
        self._snapshot = snapshot
        self._queries = queries
        self._unit = unit
        self._find = find

    def count(self, view: View, k: int) -> IntArray:
        axes = [(self._find(axis.column), axis) for axis in key_axes(view)]
        grouping = view.grouping
        lookups = self._cells_by_bucket(axes, grouping.places() if grouping else [])
        missing = [b"" if cell is None else str(cell).encode() for cell in view.missing_key]
        alternatives = grouping.alternatives if grouping else []
        query = self._queries.rare_rows(axes, missing, k, self._unit, alternatives)
        rare = np.zeros(view.groups, np.int64)
        for rows, *written in list(self._snapshot.rows(query, lookups)):
            places = np.array(list(map(int, written)) or [0])
            (group,) = grouping.groups_at(list(places[:, None])) if grouping else places
            # Rows in doubt count as missing, and so are not rare.
            if group >= 0 and not (grouping and group == grouping.in_doubt):
                rare[group] = rows or 0
        return rare

    def _cells_by_bucket(
        self, axes: Sequence[tuple[int, Axis]], places: Sequence[IntArray]
    ) -> Sequence[Lookup]:
        """The first axes give their cell's entry in `places`, and not the cell.

        Leaves out each bucket that is its own cell, as most open values are.
        """
        lookups: list[dict[bytes, bytes]] = [{} for _ in axes]
        with closing(self._snapshot.rows(self._queries.buckets(axes))) as rows:
            for number, run in groupby(rows, itemgetter(0)):
                for _, buckets, examples in batched(run):
                    column = Column.of(key_texts(examples))
                    cells = _cells(axes[number][1], column, self._queries.missing)
                    if number < len(places):
                        cells = [b"%d" % places[number][int(cell)] for cell in cells]
                    pairs = zip(buckets, cells, strict=True)
                    lookups[number].update(pair for pair in pairs if pair[0] != pair[1])
        return lookups


def _cells(axis: Axis, column: Column, missing: tuple[str, ...]) -> list[bytes]:
    """An open value's text, or a declared cell's index."""
    if isinstance(axis, OpenAxis):
        return list(open_texts(axis, column.rows(), missing).cast(pa.binary()).to_pylist())
    coder = coder_for(axis, missing)
    cells = column.spread(coder.cells(coder.codes(column), spelling_of(axis)))
    return [b"%d" % cell for cell in cells.tolist()]


class CountsWithRareRows(AccumulatedCounts):
    def __init__(
        self,
        rare: RareRows,
        accumulators: Iterable[ViewAccumulator],
        rows: int,
        fingerprint: str,
        unit_sizes: Sizes,
    ) -> None:
        super().__init__(accumulators, rows, fingerprint, unit_sizes)
        self._rare = rare

    def rare_rows(self, view: View, k: int) -> IntArray:
        return self._rare.count(view, k)
