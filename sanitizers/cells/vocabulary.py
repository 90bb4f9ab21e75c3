"""Numbers the distinct texts of a column, so that each is cleaned and parsed once in a table.

Arrow's hash tables last for one call, and filling them anew for each batch costs three times as
much as looking the rows up here.

Claim: `Vocabulary.column` has the same rows as `Column.of`. A row takes a number only once its
words are seen to equal that number's, so the hash, the limits and the order of the batches change
speed alone.
"""

import threading

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from sanitizers.cells.arrays import IntArray, Mask, from_numpy, text_array, without_nulls
from sanitizers.cells.column import Column
from sanitizers.cells.short_texts import ALL_PADDING, Words, as_words
from sanitizers.cells.text import clean

_MOST_TEXTS = 1 << 16
_MOST_TEXTS_IN_ALL_COLUMNS = 1 << 20
_SLOTS_FOR_A_TEXT = 4
_MOST_PROBES = 48
# Odd, and with no pattern in their bits.
_MULTIPLIERS = np.array(
    [0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0xD6E8FEB86659FD93, 0xA0761D6478BD642F], np.uint64
)


class Vocabulary:
    """For one of `columns` columns. It gives up for good if the texts prove too many."""

    def __init__(self, columns: int) -> None:
        self._capacity = min(_MOST_TEXTS, _MOST_TEXTS_IN_ALL_COLUMNS // columns)
        self._table: _Table | None = None
        self._given_up = False
        self._lock = threading.Lock()

    def column(self, cells: pa.Array) -> Column:
        """From raw cells, as `Column.of` takes them. Safe to call from several threads."""
        if self._given_up or pa.types.is_dictionary(cells.type):
            return Column.of(cells)
        cells = without_nulls(cells)
        if (words := as_words(cells)) is None:
            return Column.of(cells)
        with self._lock:
            if self._table is None or self._table.width < len(words):
                self._table = _Table(self._capacity, len(words))
            if (numbers := self._table.numbers(cells, words)) is not None:
                return self._table.known.at(numbers)
            self._table, self._given_up = None, True
        return Column.of(cells)


class _Table:
    """A hash table with linear probing, for texts of up to `width` words."""

    def __init__(self, capacity: int, width: int) -> None:
        self.width = width
        self.known = Column(text_array([""]), numbering=object())
        self._words = np.full((width, capacity), ALL_PADDING)
        self._bits = (_SLOTS_FOR_A_TEXT * capacity - 1).bit_length()
        # A free slot holds 0, which is also the number of the empty text.
        self._slots = np.zeros(1 << self._bits, np.min_scalar_type(capacity - 1))

    def numbers(self, cells: pa.Array, words: list[Words]) -> IntArray | None:
        """The place of each cell in `known`, or None if they do not all fit."""
        words = words + [np.full(len(cells), ALL_PADDING) for _ in range(len(words), self.width)]
        places = self._first_places(words)
        numbers: IntArray = self._slots.take(places).astype(np.int64)
        rows = np.flatnonzero(self._differ(numbers, words))
        places = places[rows]
        for _ in range(_MOST_PROBES):
            if not len(rows):
                return numbers
            if (free := self._slots.take(places) == 0).any():
                learnt, slots = _one_for_each_place(rows[free], places[free])
                if not self._learn(cells, words, learnt, slots):
                    return None
            numbers[rows] = found = self._slots.take(places)
            wrong = self._differ(found, [word[rows] for word in words])
            rows, places = rows[wrong], (places[wrong] + 1) % len(self._slots)
        return None

    def _first_places(self, words: list[Words]) -> IntArray:
        mixed: Words = words[0] * _MULTIPLIERS[0]
        for i in range(1, self.width):
            mixed += words[i] * _MULTIPLIERS[i]
        mixed >>= np.uint64(64 - self._bits)
        return mixed.view(np.int64)

    def _differ(self, numbers: NDArray[np.integer], words: list[Words]) -> Mask:
        differ: Mask = self._words[0].take(numbers) != words[0]
        for i in range(1, self.width):
            differ |= self._words[i].take(numbers) != words[i]
        return differ

    def _learn(self, cells: pa.Array, words: list[Words], rows: IntArray, slots: IntArray) -> bool:
        start = len(self.known)
        if (stop := start + len(rows)) > self._words.shape[1]:
            return False
        self._words[:, start:stop] = [word[rows] for word in words]
        self._slots[slots] = np.arange(start, stop)
        texts = clean(cells.take(from_numpy(rows))).cast(pa.string())
        self.known = Column(pa.concat_arrays([self.known.texts, texts]), None, self.known.numbering)
        return True


def _one_for_each_place(rows: IntArray, places: IntArray) -> tuple[IntArray, IntArray]:
    owners = np.empty(places.max() + 1, np.int64)
    owners[places] = rows
    owns = owners[places] == rows
    return rows[owns], places[owns]
