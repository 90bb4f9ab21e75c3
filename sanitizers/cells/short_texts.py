"""Texts of up to eight bytes as 64-bit words, which hash about three times as fast.

A word is the text's bytes, padded with 0xFF. UTF-8 never holds that byte, so two words are equal
exactly when their texts are.
"""

import numpy as np
import pyarrow as pa

from sanitizers.cells.arrays import from_bytes, from_numpy, text_bytes, to_numpy

_WIDTH = 8
_PAD = 0xFF
_PADDING = np.frombuffer(
    b"".join(bytes(length).ljust(_WIDTH, bytes([_PAD])) for length in range(_WIDTH + 1)), np.uint64
)


def as_words(texts: pa.Array) -> pa.Array | None:
    """None if any text is too long or null."""
    data, offsets = text_bytes(texts)
    lengths = np.diff(offsets)
    longest = int(lengths.max(initial=0))
    if texts.null_count or not 0 < longest <= _WIDTH:
        return None
    padded = np.concatenate([data, np.zeros(_WIDTH, np.uint8)])
    word_at_byte = np.ndarray(len(data) + 1, np.uint64, padded, strides=(1,))
    if longest * len(texts) == len(data):
        return from_numpy(word_at_byte[:-1:longest] | _PADDING[longest])
    return from_numpy(word_at_byte.take(offsets[:-1]) | _PADDING.take(lengths))


def as_texts(words: pa.Array) -> pa.Array:
    letters = to_numpy(words).view(np.uint8).reshape(-1, _WIDTH)
    used = letters != _PAD
    offsets = np.append(0, np.cumsum(used.sum(axis=1))).astype(np.int32)
    return from_bytes(letters[used], offsets)
