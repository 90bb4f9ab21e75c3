"""Contribution bounding of a table that is read once."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pyarrow as pa

from sanitizers.cells.arrays import IntArray, Mask, to_numpy
from sanitizers.cells.column import Column
from sanitizers.cells.text import is_missing
from sanitizers.counting.batching import in_parallel
from sanitizers.counting.tally import sizes_of
from sanitizers.counting.unit_rank import Digests, digests, lowest_ranked


class BoundedTable:
    """At most `max_rows` rows of each unit, as `unit_rank` chooses them.

    The columns of each batch are in `unit_rank.field_order`. They are all held in memory, since
    any row may belong to a unit that later passes the cap.
    """

    def __init__(
        self, batches: Iterable[Sequence[pa.Array]], max_rows: int, missing: tuple[str, ...]
    ) -> None:
        self._batches = list(in_parallel(lambda cells: _held(cells, missing), batches))
        self._ends = np.cumsum([len(columns[0]) for columns in self._batches], dtype=np.int64)
        self._units = _unit_numbers([columns[0] for columns in self._batches])
        rows_of_unit = np.bincount(self._units)
        self.unit_sizes = sizes_of(rows_of_unit)
        self._kept = (rows_of_unit <= max_rows)[self._units]
        crowded = ~self._kept
        if crowded.any():
            parts = in_parallel(_digests, zip(self._batches, self._split(crowded), strict=True))
            row_digests = np.concatenate(list(parts))
            self._kept[crowded] = lowest_ranked(self._units[crowded], row_digests, max_rows)

    def batches(self) -> Iterator[tuple[list[Column], IntArray]]:
        """The kept rows, and the number of each one's unit."""
        units = np.split(self._units, self._ends)
        for columns, kept, unit in zip(self._batches, self._split(self._kept), units, strict=False):
            yield [column.only(kept) for column in columns], unit[kept]

    def _split(self, mask: Mask) -> list[Mask]:
        return np.split(mask, self._ends)[:-1]


def _held(cells: Sequence[pa.Array], missing: tuple[str, ...]) -> list[Column]:
    """The rows that have a unit, in little memory."""
    columns = [Column.of(array) for array in cells]
    has_unit = columns[0].spread(~is_missing(columns[0].texts, missing))
    if not has_unit.all():
        columns = [column.only(has_unit) for column in columns]
    for column in columns:
        if column.indices is not None:
            column.indices = column.indices.astype(np.min_scalar_type(len(column.texts)))
    return columns


def _unit_numbers(ids: Sequence[Column]) -> IntArray:
    texts = [column.texts.cast(pa.large_string()) for column in ids]
    if not texts:
        return np.zeros(0, np.int64)
    numbers = to_numpy(pa.concat_arrays(texts).dictionary_encode().indices)
    parts = np.split(numbers, np.cumsum([len(part) for part in texts])[:-1])
    return np.concatenate([column.spread(part) for column, part in zip(ids, parts, strict=True)])


def _digests(batch: tuple[list[Column], Mask]) -> Digests:
    columns, chosen = batch
    return digests([column.only(chosen) for column in columns])
