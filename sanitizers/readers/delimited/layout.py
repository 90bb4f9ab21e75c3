"""A delimited file's structure, which is public: encoding, separator, header and first row."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import islice

from sanitizers.errors import InputError
from sanitizers.model.names import tidy
from sanitizers.model.options import ReadOptions
from sanitizers.model.source import Notify
from sanitizers.readers.base import refuse_other_options
from sanitizers.readers.byte_stream import Origin, first_bytes
from sanitizers.readers.delimited.blocks import Block, open_quote
from sanitizers.readers.delimited.escapes import Escapes
from sanitizers.readers.delimited.grammar import BLANKS, QUOTED, Grammar
from sanitizers.readers.delimited.r_table import (
    has_quoted_names,
    has_spaced_header,
    row_name_separator,
)
from sanitizers.readers.delimited.spanning import Span, judge, run_together
from sanitizers.readers.encoding import (
    after_lines,
    choose_encoding,
    count_lines,
    decode_cell,
    is_utf8,
    mark_overrules,
    utf8_chunks,
)
from sanitizers.readers.header import column_names, looks_like_data
from sanitizers.readers.header import headless as seems_headless
from sanitizers.readers.limits import MAX_COLUMNS, MAX_ROW_BYTES, check_columns, long_row
from sanitizers.readers.lines import SAMPLE_LINES, Line
from sanitizers.readers.table_start import Preamble, Start

__all__ = ["Layout", "detect_layout"]

# A tie goes to the earlier one: a name is likelier to hold a comma than a tab or a semicolon.
_SEPARATORS = "\t;,|"
_SPELT = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "pipe": "|", "space": " "}
_SEP_LINE = re.compile(rb'"?sep=([\t -!#-~])"?[,;\t ]*[\r\n]', re.IGNORECASE)
_BINARY = re.compile(rb"[\0-\x06\x0e-\x19]")
_DOUBLED_RETURN = re.compile(rb"[^\r\n]*\r\r\n")
_NAME_LINES = 3

_grammar = cache(Grammar)


@dataclass(frozen=True)
class Layout:
    """What must be known to split a file into rows and cells."""

    # A Python codec. Under "utf-8", a cell that is not valid is read as cp1252.
    encoding: str
    delimiter: str
    # Physical lines above the first data row: titles, blank lines and the header itself.
    skip_rows: int
    header: tuple[str, ...]
    # Cells allowed in a row: the header's, and any unnamed ones at its end.
    width: int
    # Over one column, the line above the rows ends in CRCRLF, whose CRLF is no empty row.
    doubled_return: bool = False
    # Separators in a lone column name, taken for text since the first rows lack them.
    rivals: tuple[str, ...] = ()
    # Each row starts with a name, as R writes it. That cell counts in `width`, but is no column.
    row_names: bool = False
    # Written by R's `write.table`, so that a bare `NA` is missing.
    is_from_r: bool = False


def detect_layout(origin: Origin, options: ReadOptions, notify: Notify) -> Layout:
    """Work out the layout from the start of the file, and from any options that state it."""
    label = origin.label
    refuse_other_options(
        options, label, "text", "encoding", "delimiter", "names", "skip_rows", "escape"
    )
    encoding = choose_encoding(origin.head, options.encoding)
    delimiter = None if options.delimiter is None else _one_character(options.delimiter)

    def text(skipped: int, size: int) -> bytes:
        chunks = utf8_chunks(origin.chunks(preview=True), encoding, label)
        return first_bytes(after_lines(chunks, skipped), size)

    # With --names the first line may be a record, which must not say how the others are read.
    headless = options.names is not None and not options.skip_rows
    if headless and mark_overrules(origin.head, options.encoding):
        raise InputError(
            f"Line 1 of {label} starts with the byte-order mark of {encoding}, which is not the "
            "--encoding given. Leave out --encoding, or remove the mark."
        )
    skipped, declared = options.skip_rows or 0, None
    if sep_line := _SEP_LINE.match(text(0, 64)):
        skipped, declared = max(skipped, 1), None if delimiter else sep_line[1].decode()
        delimiter = delimiter or (None if headless else declared)
    sample = text(skipped, MAX_ROW_BYTES + 1)
    separators = delimiter or _SEPARATORS
    spaced = options.names is None and delimiter in (None, " ") and has_spaced_header(sample)
    if spaced:
        separators = delimiter = " "
    sample = Escapes(separators, label, declared=bool(options.escape)).in_sample(sample)
    records = list(islice(_records(sample, separators, skipped + 1, label), SAMPLE_LINES))
    _check_is_text(records, separators, options.names is None, label)
    lines = [_line(record, separators) for record in records]
    if options.names is None and (named := _with_row_names(records, delimiter, encoding, label)):
        return named
    if headless and declared and declared not in _SEPARATORS:
        raise _doubtful_sep_line(label)
    start = Preamble(lines, delimiter or ",", label, "line", notify).start(options)
    if declared not in (None, start.separator):
        raise _doubtful_sep_line(label)
    check_columns(start.width, label)
    rivals: tuple[str, ...] = ()
    for record, line in zip(records, lines, strict=True):
        if line.last <= start.skip_rows:
            is_header = options.names is None and line.last == start.skip_rows
            _check_quotes(record, start, is_header, options.multiline, label)
            if is_header and start.width == 1:
                rivals = line.separators
    skip_rows, doubled = max(start.skip_rows, skipped), False
    if start.width == 1 and skip_rows:
        doubled = bool(_DOUBLED_RETURN.match(text(skip_rows - 1, MAX_ROW_BYTES)))
    return Layout(
        encoding,
        start.separator,
        skip_rows,
        start.header,
        start.width,
        doubled,
        rivals,
        is_from_r=spaced,
    )


def _with_row_names(
    records: list[Block], delimiter: str | None, encoding: str, label: str
) -> Layout | None:
    if not records or records[0].lines or not has_quoted_names(records[0].data):
        return None
    separators = delimiter or f"{_SEPARATORS} "
    lines = [_line(record, separators) for record in records]
    separator = row_name_separator([record.data for record in records], lines, separators, label)
    if separator is None:
        return None
    top, *rows = lines
    header = column_names(top.cells(separator)[: top.reach(separator)], label)
    if looks_like_data(header, [row.cells(separator)[1:] for row in rows]):
        raise seems_headless(label, top.last, "line")
    width = len(header) + 1
    return Layout(encoding, separator, top.last, header, width, row_names=True, is_from_r=True)


def _doubtful_sep_line(label: str) -> InputError:
    return InputError(
        f"Line 1 of {label} names a separator, but with --names it may be a record, and the other "
        "lines do not bear it out. Give the separator with --delimiter."
    )


def _one_character(asked: str) -> str:
    delimiter = _SPELT.get(asked.lower(), asked)
    if len(delimiter) != 1 or not delimiter.isascii() or delimiter in '"\r\n\0':
        raise InputError(
            f"The delimiter {asked!r} cannot be used. Give --delimiter one ASCII character "
            "other than a quote, or the word tab."
        )
    return delimiter


def _records(sample: bytes, separators: str, line: int, label: str) -> Iterator[Block]:
    """The records that are not blank, as they would be cut under any of the separators."""
    marks = re.escape(separators)
    record = re.compile(
        rf"((?:(?<![^{marks}\r\n]) *{QUOTED}|[^{marks}\r\n]++|[{marks}])*+)(?:\r\n?|\n)?".encode()
    )
    ink = re.compile(rf"[^{marks}{BLANKS}\r\n]".encode())
    position, found = 0, False
    while mark := ink.search(sample, position):
        begin = max(position, *(sample.rfind(end, position, mark.start()) + 1 for end in b"\r\n"))
        line += count_lines(sample[position:begin])
        match = record.match(sample, begin)
        assert match is not None
        if match.end(1) == len(sample):  # Cut off by the end of the sample.
            if not found:
                raise long_row(label, line)
            return
        yield Block(match[1], line, plain=False)
        position, found = match.end(), True
        line += count_lines(match[0])


def _line(record: Block, separators: str) -> Line:
    bare = re.sub(QUOTED.encode(), b"x", record.data)
    held = {one: count for one in separators if (count := bare.count(one.encode()))}
    # A mark with a space after it is likelier to be punctuation.
    tight = {one: count - bare.count(f"{one} ".encode()) for one, count in held.items()}

    def split(separator: str) -> list[str]:
        cells = _grammar(separator).split(record.data, MAX_COLUMNS + 1)
        return [tidy(decode_cell(cell)) for cell in cells]

    return Line(
        first=record.line,
        last=record.line + count_lines(record.data),
        separators=tuple(sorted(held, key=lambda one: (-tight[one], -held[one]))),
        split=split,
        spaced=not any(tight.values()),
    )


def _check_is_text(records: list[Block], separators: str, headed: bool, label: str) -> None:
    """Text has no control code in its header, nor many lines with both those and stray bytes."""
    lines = [record.data.translate(None, separators.encode()) for record in records]
    junk = sum(bool(_BINARY.search(line)) and not is_utf8(line) for line in lines)
    if junk > max(5, len(lines) / 3) or (headed and lines and _BINARY.search(lines[0])):
        raise InputError(
            f"{label} is not text, or any other format that can be read. Save it as CSV, or if it "
            "is text, give its --encoding."
        )


def _check_quotes(record: Block, start: Start, is_header: bool, trusted: bool, label: str) -> None:
    """Refuse a stray quote above the rows. A title would swallow rows, and a header show them."""
    grammar = _grammar(start.separator)
    if (is_header or record.lines) and grammar.sound_length(record.data + b"\n") <= len(
        record.data
    ):
        raise open_quote(label, record.line)
    if trusted or not record.lines:
        return
    doubtful = judge(record.data, grammar, start.width) != Span.TEXT
    if is_header:
        # A name may be wrapped, but not over many lines, nor over ones that hold a separator.
        cells = [cell[1].splitlines() for cell in grammar.quoted_cell.finditer(record.data)]
        wrapped = [line for lines in cells for line in lines[1:]]
        doubtful |= start.width == 1 or max(map(len, cells), default=0) > _NAME_LINES
        doubtful |= any(grammar.delimiter in line for line in wrapped)
    if doubtful:
        raise run_together(label, record.line)
