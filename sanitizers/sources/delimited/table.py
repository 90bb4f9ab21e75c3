"""Reading a delimited file in one pass: cut and hash here, parse on two threads."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pyarrow as pa
from pyarrow import csv

from sanitizers.counting.batching import in_parallel
from sanitizers.sources.base import Digest, Reader
from sanitizers.sources.decoding import UTF8, after_lines, decode_cells, utf8_chunks
from sanitizers.sources.delimited.blocks import Block, cut_blocks
from sanitizers.sources.delimited.grammar import BLANKS, Grammar
from sanitizers.sources.delimited.layout import detect_layout
from sanitizers.sources.delimited.ragged import RaggedBlock
from sanitizers.sources.encoding_hint import EncodingHint
from sanitizers.sources.options import ReadOptions
from sanitizers.sources.origin import Origin
from sanitizers.sources.protocol import Notify

Runs = Iterable[list[pa.Array]]


class DelimitedTable(Reader):
    def __init__(self, origin: Origin, options: ReadOptions, notify: Notify) -> None:
        self._origin = origin
        self._layout = detect_layout(origin, options, notify)
        self._grammar = Grammar(self._layout.delimiter)
        self._is_blank = np.zeros(256, bool)
        self._is_blank[list((BLANKS + self._layout.delimiter).encode())] = True
        self.label = origin.label
        self.header = self._layout.header
        self.identity = origin.identity(self.header)
        self.hints_decimal_comma = self._layout.delimiter == ";"
        self._hint = EncodingHint(self.label, notify)
        if self._layout.encoding == UTF8:
            # Now, since a garbled header may stop the run before any scan.
            self._hint.watch(origin.head.rpartition(b"\n")[0])

    def _read(self, positions: Sequence[int], digest: Digest) -> Iterator[list[pa.Array]]:
        for runs in in_parallel(lambda block: self._parse(block, positions), self._blocks(digest)):
            yield from runs

    def _blocks(self, digest: Digest) -> Iterator[Block]:
        layout = self._layout
        text = utf8_chunks(self._origin.chunks(), layout.encoding, self.label)
        rows = after_lines(text, layout.skip_rows)
        digest(layout.delimiter.encode())
        for block in cut_blocks(rows, self._grammar, layout.skip_rows + 1, self.label):
            digest(block.data)
            self._hint.watch(block.data)
            yield block

    def _parse(self, block: Block, positions: Sequence[int]) -> Runs:
        runs: Runs | None = self._parse_plain(block.data, positions) if block.plain else None
        if runs is None:
            ragged = RaggedBlock(block, self._grammar, self._layout.width, self.label)
            runs = ragged.columns(positions)
        if block.data.isascii():
            return ([cells.view(pa.string()) for cells in run] for run in runs)
        return ([decode_cells(cells) for cells in run] for run in runs)

    def _parse_plain(self, data: bytes, positions: Sequence[int]) -> Runs | None:
        """None unless every row has the same number of cells and pyarrow reads them rightly."""
        # pyarrow drops a leading U+FEFF, and its vectorised search can stop at a NUL.
        if data.startswith("\ufeff".encode()) or b"\0" in data or self._has_blank_row(data):
            return None
        names = [str(position) for position in range(self._layout.width)]
        wanted = [names[position] for position in positions]
        try:
            table = csv.read_csv(
                pa.BufferReader(data),
                csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
                csv.ParseOptions(delimiter=self._layout.delimiter),
                csv.ConvertOptions(
                    include_columns=wanted, column_types=dict.fromkeys(wanted, pa.binary())
                ),
            )
        except pa.ArrowInvalid:  # Its message quotes the row.
            return None
        return [batch.columns for batch in table.to_batches()]

    def _has_blank_row(self, data: bytes) -> bool:
        """Searches only if some line both begins and ends with a separator or a space."""
        codes = np.frombuffer(data, np.uint8)
        controls = np.flatnonzero(codes <= ord("\r"))
        ends = controls[codes[controls] >= ord("\n")]
        starts = np.concatenate(([0], ends[:-1] + 1))
        suspect = self._is_blank[codes[starts]] & self._is_blank[codes[ends - 1]]
        return bool(suspect.any()) and self._grammar.has_blank_line(data)
