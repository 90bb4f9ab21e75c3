"""Counts one view, a batch at a time."""

import threading
from collections.abc import Hashable, Iterator, Mapping
from functools import partial

import numpy as np
import pyarrow as pa

from sanitizers.engines.decimal_store import DecimalStore
from sanitizers.engines.partitions import Partitions, partition_of
from sanitizers.engines.spill import Spill
from sanitizers.engines.tally import KeyColumn, Tally, joined, merged, tally, totals
from sanitizers.engines.tally_store import Piece, TallyStore
from sanitizers.model.axes import Axis, CategoryAxis, OpenAxis
from sanitizers.model.source import ScanRequest
from sanitizers.model.view import View
from sanitizers.parsing.arrays import IntArray, text_array
from sanitizers.parsing.coders import coder_for
from sanitizers.parsing.column import Column
from sanitizers.parsing.decimals import spelt_out
from sanitizers.parsing.lookup import open_texts

# Smaller partitions are put together, since each costs every later question some fixed time.
_KEYS_IN_A_PART = 1 << 17


def key_axes(view: View) -> tuple[Axis, ...]:
    """The axes of a view's keys: those that choose a row's group, then those of its cell."""
    return (*view.all_axes[len(view.axes) :], *view.axes)


class ViewAccumulator:
    """Rows by key: a code for each declared axis, the cleaned text for each open one.

    With `by_unit` the unit's number ends the key. Memory grows with the distinct keys and a
    bounded backlog, and with a `spill` only up to its limit.
    """

    def __init__(
        self,
        view: View,
        missing: tuple[str, ...],
        *,
        by_unit: bool = False,
        spill: Spill | None = None,
    ) -> None:
        self.view = view.without_spelling()
        self.missing = missing
        self.by_unit = by_unit
        axes = key_axes(view)
        self.columns = tuple(axis.column for axis in axes)
        self._coders = [None if isinstance(a, OpenAxis) else coder_for(a, missing) for a in axes]
        self._new_store = partial(TallyStore, partial(_partitions, self.view, missing), spill)
        self._store = self._new_store()
        self._decimals = DecimalStore(self._store, missing, spill)
        # The partitions of each earlier share of the units.
        self._shares: list[list[Piece | None]] = []
        self._parts: list[list[Piece]] | None = None
        # For each numbering, the rows of each text so far. Texts become keys once, in `finish`.
        self._rows_of_texts: dict[Hashable, tuple[Column, IntArray]] = {}
        self._lock = threading.Lock()

    @property
    def is_spilled(self) -> bool:
        return self._store.is_spilled or bool(self._shares)

    def add(
        self,
        columns: Mapping[str, Column],
        weights: IntArray | None = None,
        units: IntArray | None = None,
    ) -> None:
        """Safe to call from several threads. `units` are numbers from 0 up, one for each unit."""
        used = [columns[name] for name in self.columns]
        first = used[0]
        if len(used) > 1 or self.by_unit:
            self._store.add(self._tally([column.narrowed() for column in used], weights, units))
        elif self.view.is_open and weights is None and first.numbering is None:
            self._decimals.add(_by_text(first))
        elif first.indices is not None:
            rows = totals(first.indices, weights, len(first.texts))
            if first.numbering is None:
                self._store.add(self._tally([first.at(None)], rows))
            else:
                self._add_to_numbering(first.at(None), rows)
        else:
            self._store.add(self._tally([first], weights))

    def start_other_units(self) -> None:
        """No unit so far will come again, and their numbers may go to others. Needs a `spill`."""
        if self.by_unit:
            self._store.spill()
            self._shares.append(self._store.finish())
            self._store = self._new_store()

    def finish(self) -> None:
        """Ends the counting. Nothing is written to the disk after this."""
        if self._parts is not None:
            return
        while self._rows_of_texts:
            _, (texts, rows) = self._rows_of_texts.popitem()
            self._store.add(self._tally([texts], rows))
        decimals: list[list[Piece]] = [[part] for part in self._decimals.finish()]
        if self._shares:
            self.start_other_units()
        elif self._store.is_spilled:
            self._shares.append(self._store.finish())
        else:
            self._parts = decimals + [[part] for part in _put_together(self._store.finish())]
            return
        parts = ([p for p in pieces if p is not None] for pieces in zip(*self._shares, strict=True))
        self._parts = decimals + list(filter(None, parts))

    def parts(self) -> Iterator[Iterator[Tally]]:
        """At least one part, each in one or more pieces, which are read as they are needed.

        Whatever the spelling, all the rows of a cell are in one part, unless it is the missing one.
        Only a count `by_unit` has several pieces in a part, and no unit is in two of them.
        """
        self.finish()
        if not self._parts:
            return iter([iter([self.total()])])
        return (map(self._store.read, pieces) for pieces in self._parts)

    def total(self) -> Tally:
        """All the parts in one, in memory."""
        self.finish()
        pieces = [self._store.read(piece) for part in self._parts or () for piece in part]
        pieces = [Tally(tuple(map(spelt_out, piece.keys)), piece.rows) for piece in pieces]
        return merged(pieces) if pieces else self._nothing()

    def _add_to_numbering(self, texts: Column, rows: IntArray) -> None:
        """Batches come in any order, so either set of texts may be the longer."""
        with self._lock:
            other_texts, other_rows = self._rows_of_texts.get(texts.numbering, (texts, rows[:0]))
            if len(other_rows) > len(rows):
                texts, rows, other_rows = other_texts, other_rows, rows
            rows[: len(other_rows)] += other_rows
            self._rows_of_texts[texts.numbering] = texts, rows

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


def accumulators_for(
    request: ScanRequest, missing: tuple[str, ...], spill: Spill | None = None
) -> list[ViewAccumulator]:
    """One for each requested view; views that differ only in spelling share one."""
    views = dict.fromkeys(view.without_spelling() for view in request.views)
    by_unit = {view.without_spelling() for view in request.rare_views if request.unit}
    spill = spill or Spill()
    return [ViewAccumulator(v, missing, by_unit=v in by_unit, spill=spill) for v in views]


def _by_text(column: Column) -> Tally:
    """Few texts repeat within such a batch, so looking for more repeats can wait."""
    texts = column.texts.cast(pa.large_string())
    if column.indices is None:
        return Tally((texts,), np.ones(len(texts), np.uint8))
    piece = Tally((texts,), totals(column.indices, None, len(texts)))
    return piece if piece.rows.all() else piece.take(np.flatnonzero(piece.rows))


def _partitions(view: View, missing: tuple[str, ...], piece: Tally) -> Partitions:
    """By the open values and the categories of a cell: no spelling or grouping changes those."""
    keys = piece.keys[len(view.all_axes) - len(view.axes) :]
    settled = [
        open_texts(axis, key, missing) if isinstance(axis, OpenAxis) else key
        for axis, key in zip(view.axes, keys, strict=False)
        if isinstance(axis, OpenAxis | CategoryAxis)
    ]
    return partition_of(settled, len(piece))


def _put_together(partitions: list[Piece | None]) -> Iterator[Tally]:
    """Empties `partitions`, so that no key is held twice for long."""
    waiting: list[Tally] = []
    while partitions:
        if isinstance(piece := partitions.pop(), Tally):
            waiting.append(piece)
        if waiting and (not partitions or sum(map(len, waiting)) > _KEYS_IN_A_PART):
            yield joined(waiting)
            waiting = []
