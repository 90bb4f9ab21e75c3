"""Reading a delimited file in one pass: cut and hash here, parse on two threads."""

from collections.abc import Iterable, Iterator, Sequence

import pyarrow as pa

from sanitizers.counting.batching import in_parallel
from sanitizers.sources.base import Digest, Reader
from sanitizers.sources.decoding import UTF8, after_lines, decode_cells, utf8_chunks
from sanitizers.sources.delimited.blocks import Block, cut_blocks
from sanitizers.sources.delimited.grammar import Grammar
from sanitizers.sources.delimited.layout import detect_layout
from sanitizers.sources.delimited.plain import parse_plain
from sanitizers.sources.delimited.ragged import RaggedBlock
from sanitizers.sources.encoding_hint import EncodingHint
from sanitizers.sources.options import ReadOptions
from sanitizers.sources.origin import Origin
from sanitizers.sources.protocol import Notify

Runs = Iterable[list[pa.Array]]


class DelimitedTable(Reader):
    def __init__(self, origin: Origin, options: ReadOptions, notify: Notify) -> None:
        self._origin = origin
        self.layout = detect_layout(origin, options, notify)
        self._grammar = Grammar(self.layout.delimiter)
        self.label, self.watch = origin.label, origin.watch
        self.header = self.layout.header
        self.identity = origin.identity(self.header)
        self.hints_decimal_comma = self.layout.delimiter == ";"
        self._hint = EncodingHint(self.label, notify)
        if self.layout.encoding == UTF8:
            # Now, since a garbled header may stop the run before any scan.
            self._hint.watch(origin.head.rpartition(b"\n")[0])

    def _read(self, positions: Sequence[int], digest: Digest) -> Iterator[list[pa.Array]]:
        for runs in in_parallel(lambda block: self._parse(block, positions), self._blocks(digest)):
            yield from runs

    def _blocks(self, digest: Digest) -> Iterator[Block]:
        layout = self.layout
        text = utf8_chunks(self._origin.chunks(), layout.encoding, self.label)
        rows = after_lines(text, layout.skip_rows)
        digest(layout.delimiter.encode())
        for block in cut_blocks(rows, self._grammar, layout.skip_rows + 1, self.label):
            digest(block.data)
            if not block.is_ascii:
                self._hint.watch(block.data)
            yield block

    def _parse(self, block: Block, positions: Sequence[int]) -> Runs:
        grammar, width = self._grammar, self.layout.width
        runs: Runs | None = None
        if block.plain:
            runs = parse_plain(block.data, grammar, width, positions)
        if runs is None:
            runs = RaggedBlock(block, grammar, width, self.label).columns(positions)
        if block.is_ascii:
            return ([cells.view(pa.string()) for cells in run] for run in runs)
        return ([decode_cells(cells) for cells in run] for run in runs)
