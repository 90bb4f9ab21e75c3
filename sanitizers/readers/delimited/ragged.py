"""Splitting the blocks that pyarrow would refuse or misread, with array operations.

They hold short rows, trailing separators, blank rows, cells that span lines, or text around quotes.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from sanitizers.errors import InputError
from sanitizers.parsing.arrays import from_numpy
from sanitizers.readers.delimited.blocks import Block
from sanitizers.readers.delimited.grammar import BLANKS, Grammar, slices
from sanitizers.readers.delimited.spanning import Spanning
from sanitizers.readers.limits import batch_rows

_QUOTE, _FEED, _RETURN, _SPACE, _END_OF_FILE = b'"\n\r \x1a'


class RaggedBlock:
    """The cells of a well-formed block. A long row raises when it is built."""

    def __init__(
        self, block: Block, grammar: Grammar, width: int, label: str, keep_blank: bool = True
    ) -> None:
        self._escaped = b'""' in block.data
        codes = np.frombuffer(block.data, np.uint8)
        delimiter = grammar.delimiter[0]
        breaks = (codes == delimiter) | (codes == _FEED) | (codes == _RETURN)
        marks = np.flatnonzero(breaks | _enclosing_quotes(block.data, grammar)).astype(np.int32)
        kinds = codes[marks]
        is_quote = kinds == _QUOTE
        inside = np.logical_xor.accumulate(is_quote)

        # One entry for each cell.
        closing = np.flatnonzero(~(inside | is_quote)).astype(np.int32)
        ends = marks[closing]
        starts = np.concatenate((np.zeros(1, np.int32), ends[:-1] + 1))
        self._quoted = np.append(is_quote[closing - 1], False)

        # One entry for each row.
        last = np.flatnonzero(kinds[closing] != delimiter)
        first = np.concatenate(([0], last[:-1] + 1))
        ink = ~breaks
        for blank in BLANKS.encode():
            ink &= codes != blank
        filled = np.logical_or.reduceat(ink, starts[first])
        kept = filled
        if keep_blank:
            # With several columns, a row of nulls is written with its separators.
            kept = filled | (
                last > first if width > 1 else _is_line(codes, starts[first], ends[last])
            )
        self.separator_rows = int(np.count_nonzero(~filled & (last > first)))
        self.has_blank_rows = bool((kept != filled).any())
        self._first, self._last = first[kept], last[kept]
        row_starts, row_ends = starts[self._first], ends[self._last]

        line_ends = marks[inside & ((kinds == _FEED) | (kinds == _RETURN))]
        self.spanning: Spanning | None = None
        if len(line_ends):
            is_separator = kinds == delimiter
            separators = marks[is_separator]
            # In prose a space follows each quoted separator, and in a row it follows no other.
            unusual = separators[inside[is_separator] != (codes[separators + 1] == _SPACE)]
            line_ends = line_ends[(codes[line_ends] == _RETURN) | (codes[line_ends - 1] != _RETURN)]
            rows, breaks_in = np.unique(np.searchsorted(row_ends, line_ends), return_counts=True)
            is_prose = ~np.isin(rows, np.searchsorted(row_ends, unusual))
            self.spanning = Spanning(row_starts[rows], row_ends[rows], breaks_in + 1, is_prose)

        long = np.flatnonzero(self._last - self._first >= width)
        if len(long):
            spans = np.column_stack((starts[self._first[long] + width], row_ends[long])).ravel()
            surplus = np.logical_or.reduceat(ink & (codes != _QUOTE), spans)[::2]
            if surplus.any():
                raise too_many_cells(label, block.line_at(row_starts[long[surplus.argmax()]]))

        quoted = np.flatnonzero(self._quoted)
        starts[quoted] = marks[np.where(quoted, closing[quoted - 1] + 1, 0)] + 1
        ends[quoted] = marks[closing[quoted] - 1]
        # Cells alternate with the gaps between them. One more, empty, pads short rows.
        bounds = np.full(2 * len(ends) + 2, len(codes), np.int32)
        bounds[:-2:2], bounds[1:-2:2] = starts, ends
        self._pieces = slices(block.data, bounds)

    def columns(self, positions: Sequence[int]) -> Iterator[list[pa.Array]]:
        step = batch_rows(len(positions))
        for start in range(0, len(self._first), step):
            rows = slice(start, start + step)
            yield [self._column(position, rows) for position in positions]

    def _column(self, position: int, rows: slice) -> pa.Array:
        wanted = self._first[rows] + position
        wanted[wanted > self._last[rows]] = len(self._quoted) - 1
        cells = self._pieces.take(from_numpy(2 * wanted))
        if self._escaped and (quoted := self._quoted[wanted]).any():
            return pc.if_else(from_numpy(quoted), pc.replace_substring(cells, '""', '"'), cells)
        return cells


def _is_line(codes: NDArray[Any], starts: NDArray[Any], ends: NDArray[Any]) -> NDArray[Any]:
    """False for the gaps inside one line end (CRLF, or CRCRLF) and for DOS's end of file."""
    padded = np.pad(codes, 1)
    before, end, after = padded[ends], padded[ends + 1], padded[ends + 2]
    gap = (before == _RETURN) & ((end == _FEED) | ((end == _RETURN) & (after == _FEED)))
    return np.asarray(~gap & (codes[starts] != _END_OF_FILE))


def _enclosing_quotes(data: bytes, grammar: Grammar) -> NDArray[Any]:
    """Marks the quotes that open and close cells. A doubled one may count as both."""
    if b'"' not in data or grammar.quotes_pair_up(data):
        return np.asarray(np.frombuffer(data, np.uint8) == _QUOTE)
    spans = np.fromiter(
        (end for cell in grammar.quoted_cell.finditer(data) for end in cell.span(1)), np.int64
    )
    spans[1::2] -= 1
    quotes = np.zeros(len(data), bool)
    quotes[spans] = True
    return quotes


def too_many_cells(label: str, line: int) -> InputError:
    return InputError(
        f"Line {line} of {label} has more cells than there are column names. Put quotes round "
        "any cell that holds the separator. If the header or the separator was mistaken, give "
        "--skip-rows, --names or --delimiter (for one column: a mark that no cell holds)."
    )
