"""Counting rows by key, for keys made of any number of integer and text columns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from sanitizers.model.source import Sizes
from sanitizers.parsing.arrays import IntArray, from_numpy, to_numpy
from sanitizers.parsing.column import Column

# A numpy array of integers from 0 up, or an Arrow array of texts with no null. The finished
# parts of a lone open column may have `Decimals` in place of texts.
KeyColumn: TypeAlias = Any

_ALWAYS_LISTED = 1 << 16


@dataclass(frozen=True)
class Tally:
    """`rows[i]` rows, at least one, have the key `(keys[0][i], keys[1][i], ...)`.

    Keys are distinct, unless a function says otherwise. Their order means nothing.
    """

    keys: tuple[KeyColumn, ...]
    rows: IntArray

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def nbytes(self) -> int:
        return sum(column.nbytes for column in (*self.keys, self.rows))

    def take(self, places: IntArray) -> "Tally":
        keys = (
            key.take(places if isinstance(key, np.ndarray) else from_numpy(places))
            for key in self.keys
        )
        return Tally(tuple(keys), self.rows.take(places))


def tally(keys: Sequence[KeyColumn | Column], weights: IntArray | None = None) -> Tally:
    """Adds up the weights, 1 by default, of equal keys."""
    numbers, dictionaries = zip(*map(_numbered, keys), strict=True)
    shape = _shape(numbers)
    if len(keys) == 1 and dictionaries[0] is not None:
        rows = totals(numbers[0], weights, len(dictionaries[0]))
        if rows.all():
            return Tally(dictionaries, rows)
    if math.prod(shape) <= max(_ALWAYS_LISTED, 4 * len(numbers[0])):
        rows = totals(_joint(numbers, shape), weights)
        found = np.flatnonzero(rows)
        distinct = _separate(found, shape)
    else:
        ids = key_ids(numbers)
        rows = totals(ids, weights)
        found = np.flatnonzero(rows)
        example = np.empty(len(rows), np.int64)
        example[ids] = np.arange(len(ids))
        distinct = [column[example[found]] for column in numbers]
    columns = (
        column if texts is None else texts.take(from_numpy(column))
        for column, texts in zip(distinct, dictionaries, strict=True)
    )
    return Tally(tuple(columns), rows[found])


def merged(tallies: Sequence[Tally]) -> Tally:
    if len(tallies) == 1:
        return tallies[0]
    whole = joined(tallies)
    return tally(whole.keys, whole.rows)


def joined(tallies: Sequence[Tally]) -> Tally:
    """End to end. A key that several of them hold is repeated."""
    if len(tallies) == 1:
        return tallies[0]
    keys = (
        np.concatenate(parts) if isinstance(parts[0], np.ndarray) else pa.concat_arrays(parts)
        for parts in zip(*(part.keys for part in tallies), strict=True)
    )
    return Tally(tuple(keys), np.concatenate([part.rows for part in tallies], dtype=np.int64))


def key_ids(keys: Sequence[KeyColumn]) -> IntArray:
    """Numbers the distinct keys from 0 up, however many keys are possible."""
    ids, possible = np.zeros(len(keys[0]), np.int64), 1
    for column, _ in map(_numbered, keys):
        (size,) = _shape([column])
        if possible * size >= 2**63:
            ids, column = _renumbered(ids), _renumbered(column)
            possible, size = _shape([ids, column])
        ids, possible = ids * size + column, possible * size
    return _renumbered(ids)


def totals(ids: NDArray[np.integer], weights: IntArray | None, length: int = 0) -> IntArray:
    """The weight of each id, in an array of at least `length`."""
    if weights is None:
        return np.bincount(ids, minlength=length)
    sums = np.zeros(max(length, int(ids.max(initial=-1)) + 1), np.int64)
    np.add.at(sums, ids, weights.astype(np.int64, copy=False))  # Mixed types are far slower.
    return sums


def sizes_of(rows: IntArray) -> Sizes:
    sizes, times = np.unique(rows[rows > 0], return_counts=True)
    return Sizes(sizes.astype(np.int64), times.astype(np.int64))


def summed_sizes(parts: Sequence[Sizes]) -> Sizes:
    sizes, places = np.unique(np.concatenate([part.sizes for part in parts]), return_inverse=True)
    return Sizes(sizes, totals(places, np.concatenate([part.times for part in parts])))


def _numbered(key: KeyColumn | Column) -> tuple[IntArray, pa.Array | None]:
    """Integers that are equal where the keys are, and the text of each integer if it has one."""
    if isinstance(key, np.ndarray):
        return key, None
    column = key if isinstance(key, Column) else Column(key)
    # The texts of a whole table may pass the 2 GiB that a plain string array holds.
    encoded = column.remember(
        _numbered, lambda: column.texts.cast(pa.large_string()).dictionary_encode()
    )
    return column.spread(to_numpy(encoded.indices)), encoded.dictionary


def _shape(numbers: Sequence[IntArray]) -> tuple[int, ...]:
    return tuple(int(column.max(initial=0)) + 1 for column in numbers)


def _joint(numbers: Sequence[IntArray], shape: tuple[int, ...]) -> IntArray:
    joint = numbers[0]
    for column, size in zip(numbers[1:], shape[1:], strict=True):
        joint = joint * np.int64(size) + column
    return joint


def _separate(joint: IntArray, shape: tuple[int, ...]) -> list[IntArray]:
    """Undoes `_joint`. numpy's own `unravel_index` stops at 64 columns."""
    return [joint // math.prod(shape[i + 1 :]) % size for i, size in enumerate(shape)]


def _renumbered(numbers: IntArray) -> IntArray:
    return to_numpy(from_numpy(numbers).dictionary_encode().indices).astype(np.int64)
