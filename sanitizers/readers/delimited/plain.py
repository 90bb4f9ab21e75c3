"""The fast path: blocks that pyarrow's parser reads exactly as the grammar does."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import csv

from sanitizers.parsing.arrays import text_bytes
from sanitizers.readers.delimited.grammar import BLANKS, Grammar

# One bit for each byte of a block, the earliest byte in the lowest bit.
Bits = NDArray[np.uint64]


def has_plain_quotes(data: bytes, delimiter: bytes) -> bool:
    """Whether each quote is doubled or encloses a whole cell on one line. `data` ends a line.

    This is several times quicker than the grammar, and implies that the block is well formed.
    """
    if b'"' not in data:
        return True
    quotes, line_ends = _bits(data, b'"'), _bits(data, b"\n") | _bits(data, b"\r")
    inside = _running_parity(quotes)
    if (inside & line_ends).any():
        return False
    edges = _bits(data, delimiter) | line_ends | quotes
    after_edge = edges << 1
    after_edge[0] |= 1
    after_edge[1:] |= edges[:-1] >> 63
    before_edge = edges >> 1
    before_edge[:-1] |= edges[1:] << 63
    return not (quotes & ((inside & ~after_edge) | (~inside & ~before_edge))).any()


def _bits(data: bytes, byte: bytes) -> Bits:
    words = np.zeros(len(data) // 64 + 1, "<u8")
    if byte in data:
        packed = np.packbits(np.frombuffer(data, np.uint8) == byte[0], bitorder="little")
        words.view(np.uint8)[: len(packed)] = packed
    return words


def _running_parity(bits: Bits) -> Bits:
    """Set where an odd number of bits has been seen, this one included."""
    parity = bits.copy()
    for shift in (1, 2, 4, 8, 16, 32):
        parity ^= parity << shift
    parity[1:] ^= -np.bitwise_xor.accumulate(parity[:-1] >> 63)
    return parity


def parse_plain(
    data: bytes, grammar: Grammar, width: int, positions: Sequence[int]
) -> list[list[pa.Array]] | None:
    """Runs of binary columns, or None unless every row has `width` cells and none is blank."""
    # pyarrow drops a leading U+FEFF, and its vectorised search can stop at a NUL.
    if data.startswith("\ufeff".encode()) or b"\0" in data:
        return None
    names = [str(position) for position in range(width)]
    wanted = [names[position] for position in positions]
    quote = '"' if b'"' in data else False  # The parser is quicker with none to look for.
    try:
        table = csv.read_csv(
            pa.BufferReader(data),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
            csv.ParseOptions(delimiter=grammar.delimiter.decode(), quote_char=quote),
            csv.ConvertOptions(
                include_columns=wanted, column_types=dict.fromkeys(wanted, pa.binary())
            ),
        )
    except pa.ArrowInvalid:  # Its message quotes the row.
        return None
    runs = [batch.columns for batch in table.to_batches()]
    # Three tests for a blank row, each rarer and dearer than the last.
    blank = (
        any(all(map(_may_hold_blank, run)) for run in runs)
        and _has_blank_edged_line(data, grammar.delimiter)
        and grammar.has_blank_line(data)
    )
    return None if blank else runs


def _may_hold_blank(cells: pa.Array) -> bool:
    data, offsets = text_bytes(cells)
    return bool((offsets[1:] == offsets[:-1]).any() or data.min(initial=255) <= ord(" "))


def _has_blank_edged_line(data: bytes, delimiter: bytes) -> bool:
    is_blank = np.zeros(256, bool)
    is_blank[list(BLANKS.encode() + delimiter)] = True
    codes = np.frombuffer(data, np.uint8)
    controls = np.flatnonzero(codes <= ord("\r"))
    ends = controls[codes[controls] >= ord("\n")]
    starts = np.concatenate(([0], ends[:-1] + 1))
    return bool((is_blank[codes[starts]] & is_blank[codes[ends - 1]]).any())
