"""Telling a cell that spans lines from rows that two stray quotes have run together.

Both are valid CSV, so a cell is judged by how much its lines look like rows. The judgement only
ever stops the run: it never changes how a row is split. Whatever its lines hold, no cell that is
read has more than `MAX_CELL_LINES` of them, unless the curator vouches for the quotes.
"""

import re
from collections import Counter
from enum import IntEnum
from threading import Lock
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sanitizers.errors import InputError
from sanitizers.readers.delimited.blocks import Block
from sanitizers.readers.delimited.grammar import Grammar
from sanitizers.readers.limits import MAX_CELL_LINES

# This many row-like lines, or evenly placed separators, in one cell are unlikely to be prose.
_MANY = 16
_AMOUNT = re.compile(rb"(?<=[ $])\d{1,3}(?:,\d{3})+\b")
# Only a program that quotes properly doubles a quote beside a word.
_ESCAPED = re.compile(rb'\w""|""\w')


class Span(IntEnum):
    """What a cell that spans lines looks like: text, something in between, or swallowed rows."""

    TEXT = 0
    # Read only in a file where cells often span lines.
    DOUBTFUL = 1
    ROWS = 2


class Spanning(NamedTuple):
    """The records of a block that span lines."""

    starts: NDArray[np.integer]
    ends: NDArray[np.integer]
    lines: NDArray[np.integer]
    # Each separator inside its quotes is followed by a space, and none outside is.
    is_prose: NDArray[np.bool_]


def judge(record: bytes, grammar: Grammar, width: int) -> Span:
    """How much one well-formed record's quoted cells look like rows: the worst among them."""
    mark, worst = grammar.delimiter, Span.TEXT
    for cell in grammar.quoted_cell.finditer(record):
        lines = [line for line in cell[1].splitlines() if line.strip()]
        if len(lines) < 2:
            continue
        if cell[1].count(b"\n") >= MAX_CELL_LINES or len(lines) > MAX_CELL_LINES:
            return Span.ROWS
        if width == 1:
            worst = max(worst, _in_one_column(lines, mark))
        elif mark in cell[1]:
            spaced = mark + b" " in grammar.quoted_cell.sub(lambda c: c[0][:1], record)
            worst = max(worst, _in_columns(lines, mark, width, spaced))
    return worst


def _in_one_column(lines: list[bytes], mark: bytes) -> Span:
    """Judge a cell in a table of one column, where any line with no separator could be a row."""
    rows = sum(mark not in line and not _ESCAPED.search(line) for line in lines[1:-1])
    if rows > 2 * _MANY:
        return Span.ROWS
    inches = lines[-1][-2:-1].isdigit() and mark not in lines[-1]
    return Span.DOUBTFUL if inches or 2 * rows > len(lines) - 2 else Span.TEXT


def _in_columns(lines: list[bytes], mark: bytes, width: int, spaced: bool) -> Span:
    """Judge a cell by its separators. Were it rows, its first and last lines would be partial."""
    counts = [_separators(line, mark, spaced) for line in lines]
    between = len(lines) - 2
    marked = sum(map(bool, counts[1:-1]))
    wide = sum(2 * count >= width - 1 for count in counts[1:-1])
    at_an_end = bool(counts[0] or counts[-1])
    even = sum(line.count(mark) == width - 1 for line in lines[1:-1])
    if (
        wide >= _MANY
        or (between and min(counts[1:-1]) >= width - 1 and at_an_end)
        or (2 * marked > between and (wide > 1 or marked >= _MANY))
        or (even > 1 and 4 * even >= 3 * between and even * (width - 1) >= _MANY)
    ):
        return Span.ROWS
    return Span.DOUBTFUL if wide or at_an_end or 2 * marked > between else Span.TEXT


def _separators(line: bytes, mark: bytes, spaced: bool) -> int:
    """Count a line's separators, but not punctuation: before a space, last, or in an amount."""
    if mark not in line or _ESCAPED.search(line):
        return 0
    if spaced:
        return line.count(mark)
    line = _AMOUNT.sub(b"", line)
    return (
        line.count(mark) - line.count(mark + b" ") - (line.endswith(mark) and line[-2:-1] != mark)
    )


class SpanWatch:
    """Judges the records of one scan that span lines. Two threads may share it."""

    def __init__(self, grammar: Grammar, width: int, label: str) -> None:
        self._grammar, self._width, self._label = grammar, width, label
        self._lock = Lock()
        self._seen: Counter[Span] = Counter()
        self._first_doubt: int | None = None

    def add(self, block: Block, records: Spanning) -> None:
        """Judge one block's records, and stop the run at any that looks like rows."""
        # `judge` would find nothing in these, and a column of addresses has millions.
        harmless = records.is_prose & (records.lines <= 3) & (self._width > 1)
        starts, ends = records.starts[~harmless].tolist(), records.ends[~harmless].tolist()
        spans = [
            judge(block.data[start:end], self._grammar, self._width)
            for start, end in zip(starts, ends, strict=True)
        ]
        if Span.ROWS in spans:
            raise run_together(self._label, block.line_at(starts[spans.index(Span.ROWS)]))
        with self._lock:
            self._seen.update(spans)
            self._seen[Span.TEXT] += int(harmless.sum())
            if Span.DOUBTFUL in spans:
                line = block.line_at(starts[spans.index(Span.DOUBTFUL)])
                self._first_doubt = min(line, self._first_doubt or line)

    def finish(self, rows: int) -> None:
        """Stop the run for a doubtful cell, unless cells often span lines in this file."""
        text, doubtful, spanning = (
            self._seen[Span.TEXT],
            self._seen[Span.DOUBTFUL],
            self._seen.total(),
        )
        habit = text >= max(10, doubtful) or spanning >= max(3, rows / 20)
        if self._first_doubt and not habit:
            raise run_together(self._label, self._first_doubt)


def run_together(label: str, line: int) -> InputError:
    """The error for rows that a stray quote may have joined."""
    return InputError(
        f"Line {line} of {label} opens a quote that closes on a later line, and what it encloses "
        "looks like rows. If the quote is stray, remove it, or put its cell in quotes and double "
        'it (""). If this is one cell, set `multiline = true` under [input] in the policy.'
    )
