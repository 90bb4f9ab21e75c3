"""What has been seen of one column, so that each text is cleaned and parsed once in a table.

Short texts as integers, which hash and compare several times as fast.

A text's words are its bytes, padded with 0xFF. UTF-8 never holds that byte, so two texts are equal
exactly when their words are.

Tables that give each distinct raw text a number, and keep it from one batch to the next.

Arrow's own hash tables last for one call, so they would learn the same texts in every batch.

Claim: a row takes a number only if its key, which holds all its bytes, equals that number's key.
So the hash and the limits decide whether a batch is numbered, and never which text a row has.
"""

import threading

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from sanitizers.parsing.arrays import (
    IntArray,
    Mask,
    from_numpy,
    text_array,
    text_bytes,
    without_nulls,
)
from sanitizers.parsing.column import Column
from sanitizers.parsing.text import clean

Words = NDArray[np.uint64]

# With more, Arrow hashes texts of uneven length faster than they can be packed.
MOST_WORDS = 2
ALL_PADDING = np.uint64(2**64 - 1)

_WORD = 8
_LONGEST = _WORD * MOST_WORDS
# Row i, column n: the padding in word i of a text of n bytes.
_PADDING = (
    np.frombuffer(b"".join(bytes(n).ljust(_LONGEST, b"\xff") for n in range(_LONGEST + 1)), "u8")
    .reshape(-1, MOST_WORDS)
    .T.copy()
)
_PAIR_PADDING = np.array([0xFFFF, 0xFF00, 0], np.uint16)


def as_words(texts: pa.Array, most: int = MOST_WORDS) -> list[Words] | None:
    """The first word of each text, then the second, for as many as the longest text needs.

    None if that is more than `most`, or if a text is null.
    """
    data, offsets = text_bytes(texts)
    lengths = offsets[1:] - offsets[:-1]
    longest = int(lengths.max(initial=0))
    if texts.null_count or longest > most * _WORD:
        return None
    if longest == 0:
        return [np.full(len(texts), ALL_PADDING)]
    padded = np.concatenate([data, np.zeros(_LONGEST, np.uint8)])
    shifts = list(zip(range(0, longest, _WORD), _PADDING, strict=False))
    if longest * len(texts) == len(data):
        return [
            np.ndarray(len(texts), np.uint64, padded, shift, (longest,)) | padding[longest]
            for shift, padding in shifts
        ]
    starts, lengths = offsets[:-1].astype(np.intp), lengths.astype(np.intp)
    # Indexed, since `take` would first copy all the unaligned words.
    return [
        np.ndarray(len(data) + 1, np.uint64, padded, shift, (1,))[starts] | padding.take(lengths)
        for shift, padding in shifts
    ]


def as_pairs(texts: pa.Array) -> NDArray[np.uint16] | None:
    """Each text as its two padded bytes, the first one low. None if any is longer, or null."""
    data, offsets = text_bytes(texts)
    lengths = offsets[1:] - offsets[:-1]
    longest = int(lengths.max(initial=0))
    if texts.null_count or longest > 2:
        return None
    if longest and longest * len(texts) == len(data):
        return data.view("<u2") if longest == 2 else data | _PAIR_PADDING[1]
    padded = np.concatenate([data, np.zeros(2, np.uint8)]).astype(np.uint16)
    pairs: NDArray[np.uint16] = (padded[:-1] | padded[1:] << np.uint16(8)).take(offsets[:-1])
    return pairs | _PAIR_PADDING.take(lengths)


Numbers = NDArray[np.integer]

_SLOTS_FOR_A_TEXT = 4
_MOST_PROBES = 48
# Odd, and with no pattern in their bits.
_MULTIPLIERS = np.array([0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F], np.uint64)


def _hashes(words: list[Words]) -> Words:
    mixed: Words = words[0] * _MULTIPLIERS[0]
    for i in range(1, len(words)):
        mixed += words[i] * _MULTIPLIERS[i]
    return mixed


class _Table:
    """Slots that hold places in `known`. A free slot holds 0, the place of the empty text."""

    def __init__(self, capacity: int, slots: int) -> None:
        self.known = Column(text_array([""]), numbering=object())
        self._capacity = capacity
        self._slots = np.zeros(slots, np.min_scalar_type(capacity - 1))

    def _learn(self, cells: pa.Array, rows: IntArray, places: Numbers) -> IntArray | None:
        """Give each free place to one row that wants it. Those rows, or None for want of room."""
        # Each row writes its number at its place, and the one that is left there wins.
        claims = np.empty(len(self._slots), np.int32)
        claims[places] = rows
        won = np.flatnonzero(claims.take(places) == rows)
        places, rows, start = places[won], rows[won], len(self.known)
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
        self._words = np.empty((width, capacity), np.uint64)  # Read as far as `known` goes.
        self._words[:, 0] = ALL_PADDING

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
        mixed = _hashes(words)
        mixed >>= np.uint64(64 - self._bits)
        return mixed.view(np.int64)

    def _differ(self, numbers: Numbers, words: list[Words]) -> Mask:
        differ: Mask = self._words[0].take(numbers) != words[0]
        for i in range(1, self.width):
            differ |= self._words[i].take(numbers) != words[i]
        return differ


_MOST_TEXTS = 1 << 16
# These two bound the memory that a wide table takes.
_MOST_TEXTS_IN_ALL_COLUMNS = 1 << 20
_MOST_COLUMNS_WITH_PAIR_TABLES = 256


class Vocabulary:
    """For one of `columns` columns.

    It starts again when the texts grow longer, and gives up for good if they prove too many.
    """

    def __init__(self, columns: int) -> None:
        self._capacity = min(_MOST_TEXTS, _MOST_TEXTS_IN_ALL_COLUMNS // columns)
        self._tries_pairs = columns <= _MOST_COLUMNS_WITH_PAIR_TABLES
        self._table: PairTable | HashTable | None = None
        self._given_up = False
        self._lock = threading.Lock()

    def column(self, cells: pa.Array) -> Column:
        """The same rows as `Column.of(cells)`. Safe to call from several threads."""
        with self._lock:
            passed_over = self._given_up or pa.types.is_dictionary(cells.type)
            numbered = None if passed_over else self._numbered(without_nulls(cells))
        return Column.of(cells) if numbered is None else numbered

    def _numbered(self, cells: pa.Array) -> Column | None:
        table = self._table
        may_pair = self._tries_pairs and not isinstance(table, HashTable)
        if may_pair and (pairs := as_pairs(cells)) is not None:
            table = table if isinstance(table, PairTable) else PairTable(self._capacity)
            numbers = table.numbers(cells, pairs)
        elif words := as_words(cells):
            if not isinstance(table, HashTable) or table.width < len(words):
                table = None if _hardly_repeat(words) else HashTable(self._capacity, len(words))
            numbers = table.numbers(cells, words) if table else None
        else:
            return None
        if table is None or numbers is None:
            self._table, self._given_up = None, True
            return None
        self._table = table
        return table.known.at(numbers)


def _hardly_repeat(words: list[Words]) -> bool:
    """Whether the column's texts seem far too many for a table, as ids and amounts are."""
    if len(words[0]) < _MOST_TEXTS // 4:
        return False
    hashes = np.sort(_hashes(words))
    # Even so few rows of as many texts as a table holds would have 11% of repeats.
    return bool(np.count_nonzero(hashes[1:] == hashes[:-1]) < 0.05 * len(hashes))
