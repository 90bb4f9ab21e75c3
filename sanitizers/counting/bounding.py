"""Contribution bounding of a table that is read once."""

from collections.abc import Hashable, Iterable, Iterator, Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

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
        self, batches: Iterable[list[Column]], max_rows: int, missing: tuple[str, ...]
    ) -> None:
        self.rows_without_unit = 0
        self._batches = _held(self._with_a_unit(columns, missing) for columns in batches)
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

    def _with_a_unit(self, columns: list[Column], missing: tuple[str, ...]) -> list[Column]:
        has_unit = columns[0].spread(~is_missing(columns[0].texts, missing))
        self.rows_without_unit += int(np.count_nonzero(~has_unit))
        return columns if has_unit.all() else [column.only(has_unit) for column in columns]


def _held(batches: Iterable[list[Column]]) -> list[list[Column]]:
    """In little memory: narrow indices, and one copy of the texts of each numbering."""
    fullest: dict[Hashable, Column] = {}

    def hold(column: Column) -> tuple[Hashable, NDArray[np.integer] | None]:
        key, indices = column.numbering or object(), column.indices
        if key not in fullest or len(fullest[key].texts) < len(column.texts):
            fullest[key] = column.at(None)
        if indices is not None:
            indices = indices.astype(np.min_scalar_type(len(column.texts)))
        return key, indices

    held = [list(map(hold, columns)) for columns in batches]
    return [[fullest[key].at(indices) for key, indices in columns] for columns in held]


def _unit_numbers(ids: Sequence[Column]) -> IntArray:
    # Batches of one numbering hold the very same texts, which are hashed once.
    shared = {id(column.texts): column.texts for column in ids}
    texts = {key: part.cast(pa.large_string()) for key, part in shared.items()}
    if not texts:
        return np.zeros(0, np.int64)
    numbers = to_numpy(pa.concat_arrays(list(texts.values())).dictionary_encode().indices)
    ends = np.cumsum([len(part) for part in texts.values()])
    numbers_of = dict(zip(texts, np.split(numbers, ends[:-1]), strict=True))
    return np.concatenate([column.spread(numbers_of[id(column.texts)]) for column in ids])


def _digests(batch: tuple[list[Column], Mask]) -> Digests:
    columns, chosen = batch
    return digests([column.only(chosen) for column in columns])
