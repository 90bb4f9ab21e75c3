"""Reading a delimited file in one pass.

`layout` finds its structure. This thread cuts it into `blocks` and hashes them, while two others
parse the blocks, by `plain` where they can and by `ragged` otherwise.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import pyarrow as pa

from sanitizers.errors import InputError
from sanitizers.model.options import ReadOptions
from sanitizers.model.source import Notify
from sanitizers.readers.base import Digest, Reader
from sanitizers.readers.batching import in_parallel
from sanitizers.readers.blank_rows import Padding
from sanitizers.readers.byte_stream import Origin
from sanitizers.readers.delimited.blocks import Block, cut_blocks
from sanitizers.readers.delimited.escapes import Escapes
from sanitizers.readers.delimited.grammar import Grammar
from sanitizers.readers.delimited.layout import detect_layout
from sanitizers.readers.delimited.plain import parse_plain
from sanitizers.readers.delimited.r_table import without_na
from sanitizers.readers.delimited.ragged import RaggedBlock
from sanitizers.readers.delimited.spanning import SpanWatch
from sanitizers.readers.encoding import UTF8, after_lines, decode_cells, utf8_chunks
from sanitizers.readers.encoding_hint import EncodingHint

Runs = Iterable[list[pa.Array]]

# A whole line that is a JSON object. Java reads this pattern as Python does.
JSON_LINE = r'(?<![^\r\n])[ \t]*+\{[ \t]*+"[^"\r\n]*+"[ \t]*+:[^\r\n]*\}[ \t]*+(?![^\r\n])'
_JSON = re.compile(JSON_LINE.encode())


class DelimitedTable(Reader):
    def __init__(self, origin: Origin, options: ReadOptions, notify: Notify) -> None:
        self._origin = origin
        self.layout = detect_layout(origin, options, notify)
        self._grammar = Grammar(self.layout.delimiter)
        self.label, self.watch = origin.label, origin.watch
        self.header = self.layout.header
        self.identity = origin.identity(self.header)
        self.hints_decimal_comma = self.layout.delimiter == ";"
        self._may_be_padded = options.blank_rows is None and self.layout.width > 1
        self.keeps_blank_rows = options.blank_rows != "skip" and not self._may_be_padded
        self._separator_rows: list[int] = []  # In each block. Two threads add to it.
        self._counted_blank_rows = False
        self._multiline = options.multiline
        self._has_escapes = options.escape is not None
        if options.engine == "spark" and (self._has_escapes or self.layout.is_from_r):
            raise InputError(
                f"The Spark engine cannot read {self.label}, which has backslash escapes or was "
                "written by R's write.table. Leave out --engine spark."
            )
        # With no header and no separator given, the records alone told this from JSON Lines.
        self.may_be_json = options.names is not None and options.delimiter is None
        self._hint = EncodingHint(self.label, notify)
        if self.layout.encoding == UTF8:
            # Now, since a garbled header may stop the run before any scan.
            self._hint.watch(origin.head.rpartition(b"\n")[0])

    def _read(self, positions: Sequence[int], digest: Digest) -> Iterator[list[pa.Array]]:
        spans, rows = SpanWatch(self._grammar, self.layout.width, self.label), 0
        padding, self._separator_rows = Padding(self.layout.delimiter, self.label), []
        blocks = self._blocks(digest, padding)
        positions = [position + self.layout.row_names for position in positions]
        for runs in in_parallel(lambda block: self._parse(block, positions, spans), blocks):
            for run in runs:
                rows += len(run[0])
                yield run
        spans.finish(rows)
        if self._may_be_padded:
            padding.check(sum(self._separator_rows), rows)
        if self._counted_blank_rows:
            # A stored release of the same bytes may have been made without them.
            digest(b"with blank rows")

    def _blocks(self, digest: Digest, padding: Padding) -> Iterator[Block]:
        layout = self.layout
        text = utf8_chunks(self._origin.chunks(), layout.encoding, self.label)
        rows = after_lines(text, layout.skip_rows)
        digest(layout.delimiter.encode())
        escapes = Escapes(layout.delimiter, self.label, declared=self._has_escapes)
        if self._has_escapes:
            rows = escapes.in_cells(rows)
        for block in cut_blocks(rows, self._grammar, layout.skip_rows + 1, self.label, escapes):
            if layout.is_from_r:
                block = replace(block, data=without_na(block.data, self._grammar.delimiter))
            digest(block.data)
            padding.add(block.data)
            self._check_format(block)
            if not block.is_ascii:
                self._hint.watch(block.data)
            if layout.doubled_return and block.line == layout.skip_rows + 1:
                yield Block(block.data[2:], block.line + 1, block.plain)
            else:
                yield block

    def _check_format(self, block: Block) -> None:
        """Refuse a block that contradicts the format or separator that the first rows chose."""
        if self.may_be_json and b"{" in block.data and (found := _JSON.search(block.data)):
            raise json_among_text(self.label, block.line_at(found.start()))
        for rival in self.layout.rivals:
            if (offset := block.data.find(rival.encode())) >= 0:
                raise rival_separator(self.label, block.line_at(offset))

    def check_blank_rows(self, blank: int, filled: int) -> None:
        """The check on blank rows, for an engine that reads the rows itself, as Spark does."""
        if self._may_be_padded:
            padding = Padding(self.layout.delimiter, self.label)
            padding.add(self._origin.tail())
            padding.check(blank, filled)

    def _parse(self, block: Block, positions: Sequence[int], spans: SpanWatch) -> Runs:
        grammar, width = self._grammar, self.layout.width
        runs: Runs | None = None
        if not block.data:
            return []
        if block.plain:
            runs = parse_plain(block.data, grammar, width, positions)
        # pyarrow passes over empty lines, which in one column are rows.
        if runs is None or (width == 1 and sum(len(run[0]) for run in runs) != block.lines):
            ragged = RaggedBlock(block, grammar, width, self.label, self.keeps_blank_rows)
            if ragged.spanning and not self._multiline:
                spans.add(block, ragged.spanning)
            self._separator_rows.append(ragged.separator_rows)
            if ragged.has_blank_rows:
                self._counted_blank_rows = True
            runs = ragged.columns(positions)
        if block.is_ascii:
            return ([cells.view(pa.string()) for cells in run] for run in runs)
        return ([decode_cells(cells) for cells in run] for run in runs)


def json_among_text(label: str, line: int) -> InputError:
    return InputError(
        f"Line {line} of {label} is a JSON object, but its first lines are not. If it is JSON "
        "Lines, mend them or give --skip-rows. If it is delimited text, give --delimiter."
    )


def rival_separator(label: str, line: int) -> InputError:
    return InputError(
        f"The header of {label} and line {line} hold a separator that most of the first rows lack. "
        "Give the right --delimiter (for one column: a mark that no cell holds)."
    )
