"""Delimited text, cut into lines by Spark and into cells by `delimited.grammar`'s rules.

Spark's own CSV reader is not used: it reads stray quotes otherwise, and passes over damage.
"""

import re
from collections.abc import Callable, Sequence
from enum import IntEnum
from functools import reduce
from operator import or_
from pathlib import Path

from pyspark.sql import Column, DataFrame, functions

from sanitizers.engines.spark.files import spark_path, strict_reader, unsupported
from sanitizers.engines.spark.rows import FLAG, NOT_PLAIN, TIDY, Rows, field
from sanitizers.engines.spark.session import session_for_paths
from sanitizers.engines.spark.text import LATIN_1, decoded, from_cp1252, is_utf8
from sanitizers.errors import InputError
from sanitizers.readers.byte_stream import Origin
from sanitizers.readers.changes import changed
from sanitizers.readers.delimited.grammar import BLANKS, QUOTED
from sanitizers.readers.delimited.ragged import too_many_cells
from sanitizers.readers.delimited.table import (
    JSON_LINE,
    DelimitedTable,
    json_among_text,
    rival_separator,
)
from sanitizers.readers.encoding import UTF8, nul_bytes
from sanitizers.readers.limits import MAX_CELL_BYTES, MAX_ROW_BYTES, long_row

# Spark unpacks a file by the end of its name.
_PACKED_SUFFIXES = (".gz", ".gzip", ".bz2", ".deflate", ".lz4", ".snappy", ".zst", ".zstd")
_DECODERS: dict[str, Callable[[Column], Column]] = {
    UTF8: decoded,
    "cp1252": from_cp1252,
    "iso8859-1": lambda cell: functions.decode(cell, LATIN_1),
}


class _Flag(IntEnum):
    SEPARATORS = -1
    SKIPPED = 0
    BLANK = 1
    LONG_LINE = 2
    OPEN_QUOTE = 3
    TOO_MANY_CELLS = 4
    NUL_BYTES = 5
    JSON = 6
    RIVAL = 7
    ESCAPE = 8


class DelimitedRows(Rows):
    def __init__(self, table: DelimitedTable, path: Path) -> None:
        self.label, self.identity, self.header = table.label, table.identity, table.header
        self.hints_decimal_comma = table.hints_decimal_comma
        self._table, self._layout = table, table.layout
        if self._layout.encoding not in _DECODERS:
            raise unsupported(self.label, f"is in the encoding {self._layout.encoding}")
        origin = Origin(path)
        if self._layout.width == 1 and table.keeps_blank_rows and b"\r\r\n" in origin.head:
            raise unsupported(self.label, "has one column and doubled line ends")
        if origin.compression not in (None, "gzip"):
            raise unsupported(self.label, "is compressed, but not by gzip")
        if path.suffix != ".gz" if origin.packed else path.suffix.lower() in _PACKED_SUFFIXES:
            raise unsupported(self.label, "has a name that does not say how it is compressed")
        self._path = spark_path(path, self.label)
        self._mark = rf"\x{ord(self._layout.delimiter):02x}"
        self._head = origin.head
        self.session = session_for_paths()

    def read(self, positions: Sequence[int], zoned: frozenset[int]) -> DataFrame:
        line, is_simple = functions.col("line"), functions.col("is_simple")
        texts = (
            functions.when(is_simple, functions.col("cells"))
            .when(functions.col("is_text") & ~line.contains('"'), functions.col("cells"))
            .otherwise(functions.transform("cells", self._text))
        )
        cells = (functions.get("texts", position).alias(field(position)) for position in positions)
        tidy = (is_simple & ~line.contains(" ")).alias(TIDY)
        return self._lines().withColumn("texts", texts).select(*cells, FLAG, tidy)

    def read_plain(self, positions: Sequence[int]) -> DataFrame | None:
        plain, width = self._plain_line(), self._layout.width
        first_lines = filter(None, self._head.splitlines()[self._layout.skip_rows : -1])
        if not all(map(re.compile(plain.encode()).fullmatch, first_lines)):
            return None
        line, cells, empty = functions.col("value"), functions.col("cells"), functions.lit("")
        fits = (functions.size(cells) <= width) & (functions.octet_length(line) <= MAX_CELL_BYTES)
        flag = (
            functions.when(self._is_skipped(), _Flag.SKIPPED.value)
            .when(fits & line.rlike(rf"\A{plain}\z"), None)
            .when((line == "") & functions.lit(width > 1), _Flag.BLANK.value)
            .otherwise(NOT_PLAIN)
        )
        texts = (
            functions.coalesce(functions.get(cells, at), empty).alias(field(at)) for at in positions
        )
        return (
            self._placed_lines()
            .withColumn("cells", functions.split(line, self._separator()))
            .select(*texts, flag.alias(FLAG))
        )

    def check(self, flagged: dict[int, int], rows: int) -> None:
        if flagged.get(_Flag.SKIPPED, 0) != self._layout.skip_rows:
            raise unsupported(self.label, "has more lines to skip than its first split holds")
        if max(flagged, default=0) > _Flag.BLANK:
            raise self._first_damage()
        self._table.check_blank_rows(flagged.get(_Flag.SEPARATORS, 0), rows)

    def _placed_lines(self) -> DataFrame:
        """Each line as `value`, and its `place`: the start of its split, and a rising number."""
        start, number = "_metadata.file_block_start", functions.monotonically_increasing_id()
        place = functions.struct(functions.col(start).alias("start"), number.alias("id"))
        return strict_reader(self.session).text(self._path).select("value", place.alias("place"))

    def _is_skipped(self) -> Column:
        # Spark reads the longest split first, and that is the file's first.
        place = functions.col("place")
        return (place["start"] == 0) & (place["id"] < self._layout.skip_rows)

    def _lines(self) -> DataFrame:
        """Each line's `place` in the file, its `cells` with their quotes, and its `FLAG`."""
        raw, is_simple, is_text, line = map(
            functions.col, ("value", "is_simple", "is_text", "line")
        )
        is_valid = is_utf8(raw) if self._layout.encoding == UTF8 else functions.lit(False)
        # Latin-1 stands for the bytes of a line that is not text, until its cells are apart.
        as_bytes = functions.decode(raw.cast("binary"), LATIN_1)
        ended = functions.concat(line, functions.lit(self._layout.delimiter))
        cells = functions.when(
            ~is_simple & line.contains('"'),
            functions.regexp_extract_all(ended, self._cell_pattern(), 1),
        ).otherwise(functions.split(line, self._separator()))
        return (
            self._placed_lines()
            .withColumn("is_simple", raw.rlike(self._simple_line()))
            .withColumn("is_text", functions.when(is_simple, True).otherwise(is_valid))
            .withColumn("line", functions.when(is_text, raw).otherwise(as_bytes))
            .withColumn("cells", cells)
            .withColumn(FLAG, self._flag())
        )

    def _simple_line(self) -> str:
        """ASCII that has some cell's text, and no character that any rule looks for."""
        later = self._ordinary(" ", self._layout.delimiter)
        return rf"\A{self._mark}*+{self._ordinary()}(?>{later}*)\z"

    def _plain_line(self) -> str:
        """A simple line with no space at either end of a cell. Python and Java read it alike."""
        mark, word = self._mark, self._ordinary(self._layout.delimiter)
        return f"{mark}*+{self._ordinary()}(?>{word}*)(?:(?<!{mark}) ++(?!{mark}){word}++)*+"

    def _ordinary(self, *also: str) -> str:
        """Matches a printable ASCII character that means nothing to any rule, or one of `also`."""
        special = {*'"{', *self._layout.rivals, self._layout.delimiter}
        allowed = set(map(chr, range(ord("!"), ord("~") + 1))) - special | {*also}
        # Listed one by one, which Java turns into a single look-up.
        return "[{}]".format("".join(rf"\x{ord(c):02x}" for c in sorted(allowed) if c.isascii()))

    def _separator(self) -> str:
        """Java splits without a regular expression on an escaped mark, which is far quicker."""
        delimiter = self._layout.delimiter
        return delimiter if delimiter.isalnum() else f"\\{delimiter}"

    @property
    def _pad(self) -> str:
        return "[{}]*+".format(" \t".replace(self._layout.delimiter, ""))

    def _cell_pattern(self) -> Column:
        """Cell after cell, up to any damage. Possessive, so that Java needs no stack."""
        mark, pad = self._mark, self._pad
        words = f'[^"{mark}][^{mark}]*+'
        quoted = QUOTED + pad
        loose = f'"(?:[^"{mark}]++|"")*+"{pad}{words}'
        return functions.lit(rf"\G({pad}(?:{quoted}|{loose}|{words}|)){mark}")

    def _flag(self) -> Column:
        line, cells = functions.col("line"), functions.col("cells")
        delimiter, width = self._layout.delimiter, self._layout.width
        rejoined = functions.array_join(cells, delimiter)
        surplus = functions.slice(cells, width + 1, functions.size(cells))
        has_surplus = functions.array_join(surplus, "").rlike(f'[^"{self._mark}{BLANKS}]')
        is_blank = line.rlike(rf"\A[{self._mark}{BLANKS}]*+\z")
        if self._table.keeps_blank_rows:
            is_blank &= ~line.contains(delimiter) if width > 1 else line.startswith("\x1a")
        has_nuls = line.contains("\0\0") | line.startswith("\0") | line.endswith("\0")
        is_json = (
            line.contains("{") & line.rlike(JSON_LINE) & functions.lit(self._table.may_be_json)
        )
        has_rival = reduce(or_, map(line.contains, self._layout.rivals), functions.lit(False))
        is_long = functions.octet_length("value") > MAX_ROW_BYTES
        is_sound = functions.col("is_simple") & (functions.size(cells) <= width) & ~is_long
        return (
            functions.when(self._is_skipped(), _Flag.SKIPPED.value)
            .when(is_sound, None)
            .when(has_nuls, _Flag.NUL_BYTES.value)
            .when(is_json, _Flag.JSON.value)
            .when(has_rival, _Flag.RIVAL.value)
            .when(is_long, _Flag.LONG_LINE.value)
            .when(is_blank & line.contains(delimiter), _Flag.SEPARATORS.value)
            .when(is_blank, _Flag.BLANK.value)
            .when(self._has_escapes(line), _Flag.ESCAPE.value)
            .when(line.contains('"') & (rejoined != line), _Flag.OPEN_QUOTE.value)
            .when((functions.size(cells) > width) & has_surplus, _Flag.TOO_MANY_CELLS.value)
        )

    def _has_escapes(self, line: Column) -> Column:
        r"""Whether the line is a row, or the start of one, only if `\"` stands for a quote."""

        def row(quoted: str) -> str:
            cell = f'(?:{quoted}|[^"{self._mark}]*+)'
            return rf"(?s)\A(?:{cell}{self._mark})*+{cell}\z"

        escaped = row(r'"(?:[^"\\]++|\\.)*+(?:"|\z)')
        return line.contains('\\"') & ~line.rlike(row(f" *+{QUOTED} *+")) & line.rlike(escaped)

    def _text(self, written: Column) -> Column:
        quoted = rf"\A{self._pad}({QUOTED}){self._pad}\z"
        inside = functions.regexp_replace(
            functions.regexp_extract(written, quoted, 1), r'\A"|"\z', ""
        )
        cell = functions.when(
            written.contains('"') & written.rlike(quoted),
            functions.replace(inside, functions.lit('""'), functions.lit('"')),
        ).otherwise(written)
        from_bytes = _DECODERS[self._layout.encoding](functions.encode(cell, LATIN_1))
        return functions.when(functions.col("is_text"), cell).otherwise(from_bytes)

    def _first_damage(self) -> InputError:
        """Reads the file again, to number the line."""
        lines, place = self._lines(), functions.col("place")
        damage = functions.when(
            functions.col(FLAG) > _Flag.BLANK.value, functions.struct(place, FLAG)
        )
        splits = lines.groupBy(place["start"].alias("start")).agg(
            functions.count("*"), functions.min(place["id"]), functions.min(damage)
        )
        above = 0
        for _, length, first_id, found in sorted(splits.collect()):
            if found:
                return self._damage(found[FLAG], above + found["place"]["id"] - first_id + 1)
            above += length
        return changed(self.label)

    def _damage(self, flag: int, line: int) -> InputError:
        if flag == _Flag.OPEN_QUOTE:
            return InputError(
                f"Line {line} of {self.label} has an unclosed or stray quote, or a cell that spans "
                "lines, which the Spark engine does not read. Mend the quote, or leave out "
                "--engine spark."
            )
        if flag == _Flag.ESCAPE:
            return unsupported(f"Line {line} of {self.label}", "has a backslash before a quote")
        errors: dict[int, Callable[[str, int], InputError]] = {
            _Flag.LONG_LINE: long_row,
            _Flag.TOO_MANY_CELLS: too_many_cells,
            _Flag.NUL_BYTES: nul_bytes,
            _Flag.JSON: json_among_text,
            _Flag.RIVAL: rival_separator,
        }
        return errors[flag](self.label, line)
