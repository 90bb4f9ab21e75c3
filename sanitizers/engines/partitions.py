"""Splits rows into partitions, so that rows with equal keys can be worked on apart from the rest.

Claim: a row's partition depends on its key alone. The hash decides how even the partitions are, and
never any count.
"""

import zlib
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from sanitizers.engines.tally import KeyColumn
from sanitizers.parsing.arrays import IntArray, text_bytes, where

_BITS = 6
PARTITIONS = 1 << _BITS

Partitions = NDArray[np.uint8]
Hashes = NDArray[np.uint64]

_WORD, _LONGEST_BY_WORDS = 8, 64
# Entry n keeps the first n bytes of a word.
_FIRST_BYTES = np.array([(1 << 8 * n) - 1 for n in range(_WORD + 1)], np.uint64)
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)  # Odd, and with no pattern in its bits.


def partition_of(keys: Sequence[KeyColumn], rows: int) -> Partitions:
    """For each of `rows` rows. With no key, all are in one partition."""
    hashes = np.zeros(rows, np.uint64)
    for key in keys:
        hashes = _mixed(hashes, key.astype(np.uint64) if isinstance(key, np.ndarray) else _of(key))
    return (hashes >> np.uint64(64 - _BITS)).astype(np.uint8)


def by_partition(partitions: Partitions) -> tuple[IntArray, Iterator[tuple[int, slice]]]:
    """An order of the rows, and the slice of that order for each partition that has rows."""
    ends = np.cumsum(np.bincount(partitions)).tolist()
    slices = ((at, slice(*span)) for at, span in enumerate(pairwise([0, *ends])))
    return np.argsort(partitions, kind="stable"), ((at, s) for at, s in slices if s.stop > s.start)


def _of(texts: pa.Array) -> Hashes:
    """The hash of each text."""
    data, offsets = text_bytes(texts)
    padded = np.concatenate([data, np.zeros(_WORD, np.uint8)])
    word_at = np.ndarray(len(data) + 1, "<u8", padded, 0, (1,))
    starts, lengths = offsets[:-1].astype(np.intp), np.diff(offsets)
    hashes: Hashes = word_at[starts] & _FIRST_BYTES.take(lengths, mode="clip")
    rows = np.flatnonzero(lengths > _WORD)
    for done in range(_WORD, min(int(lengths.max(initial=0)), _LONGEST_BY_WORDS), _WORD):
        words = word_at[starts[rows] + done] & _FIRST_BYTES.take(lengths[rows] - done, mode="clip")
        hashes[rows] = _mixed(hashes[rows] * _MULTIPLIER, words)
        rows = rows[lengths[rows] > done + _WORD]
    if len(rows):
        is_long = lengths > _LONGEST_BY_WORDS
        long = where(texts, is_long).cast(pa.large_binary()).to_pylist()
        hashes[is_long] = list(map(zlib.crc32, long))
    return hashes


def _mixed(hashes: Hashes, words: Hashes) -> Hashes:
    mixed: Hashes = hashes ^ words
    mixed ^= mixed >> np.uint64(29)
    mixed *= _MULTIPLIER
    return mixed
