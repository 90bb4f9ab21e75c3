"""Short texts as integers, which hash and compare several times as fast.

A text's words are its bytes, padded with 0xFF. UTF-8 never holds that byte, so two texts are equal
exactly when their words are.
"""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from sanitizers.cells.arrays import text_bytes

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
