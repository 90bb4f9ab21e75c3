"""Tables that give each distinct raw text a number, and keep it from one batch to the next.

Arrow's own hash tables last for one call, so they would learn the same texts in every batch.

Claim: a row takes a number only if its key, which holds all its bytes, equals that number's key.
So the hash and the limits decide whether a batch is numbered, and never which text a row has.
"""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from sanitizers.cells.arrays import IntArray, Mask, from_numpy, text_array
from sanitizers.cells.column import Column
from sanitizers.cells.short_texts import ALL_PADDING, Words
from sanitizers.cells.text import clean

Numbers = NDArray[np.integer]

_SLOTS_FOR_A_TEXT = 4
_MOST_PROBES = 48
# Odd, and with no pattern in their bits.
_MULTIPLIERS = np.array([0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F], np.uint64)


class _Table:
    """Slots that hold places in `known`. A free slot holds 0, the place of the empty text."""

    def __init__(self, capacity: int, slots: int) -> None:
        self.known = Column(text_array([""]), numbering=object())
        self._capacity = capacity
        self._slots = np.zeros(slots, np.min_scalar_type(capacity - 1))

    def _learn(self, cells: pa.Array, rows: IntArray, places: Numbers) -> IntArray | None:
        """Give each free place to one row that wants it. Those rows, or None for want of room."""
        # In a sorted column every batch is new, and made of runs.
        runs = np.flatnonzero(np.append(True, places[1:] != places[:-1]))
        places, firsts = np.unique(places[runs], return_index=True)
        rows, start = rows[runs[firsts]], len(self.known)
        if start + len(rows) > self._capacity:
            return None
        self._slots[places] = np.arange(start, start + len(rows))
        texts = clean(cells.take(from_numpy(rows))).cast(pa.string())
        self.known = Column(pa.concat_arrays([self.known.texts, texts]), None, self.known.numbering)
        return rows


class PairTable(_Table):
    """A slot for every text of up to two bytes, as most codes are, so nothing can collide."""

    def __init__(self, capacity: int) -> None:
        super().__init__(capacity, 1 << 16)

    def numbers(self, cells: pa.Array, pairs: Numbers) -> Numbers | None:
        """The place of each cell in `known`, or None if they do not all fit."""
        numbers = self._slots.take(pairs)
        if numbers.all():
            return numbers
        rows = np.flatnonzero(numbers == 0)
        return None if self._learn(cells, rows, pairs[rows]) is None else self._slots.take(pairs)


class HashTable(_Table):
    """Linear probing, for texts of up to `width` words."""

    def __init__(self, capacity: int, width: int) -> None:
        self._bits = (_SLOTS_FOR_A_TEXT * capacity - 1).bit_length()
        super().__init__(capacity, 1 << self._bits)
        self.width = width
        self._words = np.full((width, capacity), ALL_PADDING)

    def numbers(self, cells: pa.Array, words: list[Words]) -> Numbers | None:
        """The place of each cell in `known`, or None if they do not all fit."""
        words = words + [np.full(len(cells), ALL_PADDING) for _ in range(len(words), self.width)]
        places = self._first_places(words)
        numbers = self._slots.take(places).astype(np.int64)
        rows = np.flatnonzero(self._differ(numbers, words))
        places = places[rows]
        for _ in range(_MOST_PROBES):
            if not len(rows):
                return numbers
            if (free := self._slots.take(places) == 0).any():
                start = len(self.known)
                if (learnt := self._learn(cells, rows[free], places[free])) is None:
                    return None
                self._words[:, start : len(self.known)] = [word[learnt] for word in words]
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

    def _differ(self, numbers: Numbers, words: list[Words]) -> Mask:
        differ: Mask = self._words[0].take(numbers) != words[0]
        for i in range(1, self.width):
            differ |= self._words[i].take(numbers) != words[i]
        return differ
