"""Contribution bounding of a table that is read once."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from sanitizers.engines.tally import sizes_of
from sanitizers.engines.unit_rank import (
    Digests,
    Fields,
    blanks_of,
    lowest_ranked,
    value_digests,
    written_digests,
)
from sanitizers.parsing.arrays import IntArray, Mask, text_array, to_numpy
from sanitizers.parsing.column import Column
from sanitizers.parsing.text import among, is_missing
from sanitizers.parsing.values import canonical_texts
from sanitizers.readers.batching import in_parallel


class BoundedTable:
    """At most `max_rows` rows of each unit, as `unit_rank` chooses them.

    The columns of each batch are those of `fields.positions`; with no `fields`, all are taken as
    written. They are held in memory, since any row may belong to a unit that later passes the cap.
    `unit_spill` cuts a large table into shares that fit.
    """

    def __init__(
        self,
        batches: Iterable[list[Column]],
        max_rows: int,
        missing: tuple[str, ...],
        fields: Fields | None = None,
    ) -> None:
        self.rows_without_unit = 0
        self._batches = _held(self._with_a_unit(columns, missing) for columns in batches)
        self._ends = np.cumsum([len(columns[0]) for columns in self._batches], dtype=np.int64)
        self._units, ids = _unit_numbers([columns[0] for columns in self._batches])
        if fields and fields.ids_by_value:
            self._units, ids = _by_value(self._units, ids)
        rows_of_unit = np.bincount(self._units, minlength=len(ids))
        if fields and missing:
            # Other spellings of `missing` show only now, when each id has been read once.
            no_id = among(ids, fields.missing_ids(missing))
            self.rows_without_unit += int(rows_of_unit[no_id].sum())
            rows_of_unit[no_id] = 0
        self.unit_sizes = sizes_of(rows_of_unit)
        self._kept = (rows_of_unit > 0)[self._units]
        crowded = (rows_of_unit > max_rows)[self._units]
        if crowded.any():
            self._kept[crowded] = self._lowest(crowded, max_rows, missing, fields)

    def batches(self) -> Iterator[tuple[list[Column], IntArray]]:
        """The kept rows, and the number of each one's unit."""
        units = np.split(self._units, self._ends)
        for columns, kept, unit in zip(self._batches, self._split(self._kept), units, strict=False):
            yield [column.only(kept) for column in columns], unit[kept]

    def _lowest(
        self, crowded: Mask, max_rows: int, missing: tuple[str, ...], fields: Fields | None
    ) -> Mask:
        """Which of the crowded rows are kept."""
        units = self._units[crowded]
        if fields is None or fields.ranked is None:
            return lowest_ranked(units, self._hashes(crowded, written_digests), max_rows)
        places, blanks = list(map(fields.positions.index, fields.ranked)), blanks_of(missing)
        width = len(fields.written)

        def written(among_crowded: Mask) -> Digests:
            chosen = crowded.copy()
            chosen[crowded] = among_crowded
            return self._hashes(chosen, lambda columns: written_digests(columns[:width]))

        digests = self._hashes(
            crowded, lambda columns: value_digests([columns[at] for at in places], blanks)
        )
        return lowest_ranked(units, digests, max_rows, written)

    def _hashes(self, chosen: Mask, hashed: Callable[[list[Column]], Digests]) -> Digests:
        def of_batch(batch: tuple[list[Column], Mask]) -> Digests:
            columns, rows = batch
            return hashed([column.only(rows) for column in columns])

        batches = zip(self._batches, self._split(chosen), strict=True)
        return np.concatenate(list(in_parallel(of_batch, batches)))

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


def _unit_numbers(ids: Sequence[Column]) -> tuple[IntArray, pa.Array]:
    """A number for each row, and the text of each number."""
    # Batches of one numbering hold the very same texts, which are hashed once.
    shared = {id(column.texts): column.texts for column in ids}
    texts = {key: part.cast(pa.large_string()) for key, part in shared.items()}
    if not texts:
        return np.zeros(0, np.int64), text_array([])
    encoded = pa.concat_arrays(list(texts.values())).dictionary_encode()
    ends = np.cumsum([len(part) for part in texts.values()])
    numbers_of = dict(zip(texts, np.split(to_numpy(encoded.indices), ends[:-1]), strict=True))
    numbers = np.concatenate([column.spread(numbers_of[id(column.texts)]) for column in ids])
    return numbers, encoded.dictionary


def _by_value(numbers: IntArray, ids: pa.Array) -> tuple[IntArray, pa.Array]:
    """The same, with one number for all spellings of an id."""
    values = canonical_texts(ids)
    if values.equals(ids):
        return numbers, ids
    encoded = values.dictionary_encode()
    return to_numpy(encoded.indices).take(numbers), encoded.dictionary
