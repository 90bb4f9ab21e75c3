"""JSON Lines: one object on each line.

The columns are `--names`, or else the keys that most records hold (see `json_keys`) and those
that the user names. Any other key is passed over in silence: it is as private as a cell.
"""

import json
from collections.abc import Iterator, Sequence
from functools import lru_cache

import pyarrow as pa

from sanitizers.errors import InputError
from sanitizers.model.names import matches, tidy
from sanitizers.model.options import ReadOptions
from sanitizers.model.source import Notify
from sanitizers.readers.base import Digest, Reader, digest_cells, refuse_other_options
from sanitizers.readers.byte_stream import Origin
from sanitizers.readers.encoding import (
    after_lines,
    check_nuls,
    choose_encoding,
    decode_cell,
    utf8_chunks,
)
from sanitizers.readers.header import column_names, looks_like_data
from sanitizers.readers.json_keys import Record, common_keys, held_keys, no_keys
from sanitizers.readers.limits import MAX_ROW_BYTES, MIB, batch_rows, long_row
from sanitizers.readers.typed_text import values_text

# An integer is already in its canonical spelling, however long it is.
_decode = json.JSONDecoder(parse_int=str, strict=False).decode
_BATCH_BYTES = 2 * MIB
_MOST_COMMENTS = 30


class JsonLinesTable(Reader):
    def __init__(self, origin: Origin, options: ReadOptions, notify: Notify) -> None:
        self.label, self.watch = origin.label, origin.watch
        refuse_other_options(options, self.label, "JSON Lines", "encoding", "names", "skip_rows")
        self._origin = origin
        self._encoding = choose_encoding(origin.head, options.encoding)
        self._skip_rows = options.skip_rows or 0
        if options.names is not None:
            self.header = column_names(options.names, "--names")
            self.identity = origin.identity(self.header)
            return
        common = common_keys(self._preview, options.unit, self.label)
        if looks_like_data(common, ()):
            raise InputError(
                f"The keys of {self.label} look like data, and column names are made public. "
                "Name the keys to read with --names a,b,c."
            )
        named = held_keys(self._preview(), [n for n in options.columns if not matches(n, common)])
        if not (common or named):
            raise no_keys(self.label)
        self.header = column_names([*common, *named], self.label)
        # Not the named keys, or each policy would have a budget of its own for a piped table.
        self.identity = origin.identity(self.header[: len(common)])

    def _preview(self) -> Iterator[Record]:
        return (record for record, _ in self._records(preview=True))

    def _read(self, positions: Sequence[int], digest: Digest) -> Iterator[list[pa.Array]]:
        return digest_cells(self._runs([self.header[i] for i in positions]), positions, digest)

    def _runs(self, names: list[str]) -> Iterator[list[pa.Array]]:
        @lru_cache(maxsize=256)
        def wanted(keys: tuple[str, ...]) -> list[str | None]:
            tidied = [tidy(key) for key in keys]
            # Another letter case will do, unless that is a column of its own.
            fits = (
                [i for i in matches(name, tidied) if tidied[i] == name or tidied[i] not in header]
                for name in names
            )
            return [keys[found[0]] if found else None for found in fits]

        header, most = set(self.header), batch_rows(len(names))
        rows: list[list[object]] = []
        held = 0
        for record, size in self._records(preview=False):
            rows.append([None if key is None else record[key] for key in wanted(tuple(record))])
            held += size
            if held > _BATCH_BYTES or len(rows) >= most:
                yield [values_text(column) for column in zip(*rows, strict=True)]
                rows, held = [], 0
        if rows:
            yield [values_text(column) for column in zip(*rows, strict=True)]

    def _records(self, *, preview: bool) -> Iterator[tuple[Record, int]]:
        """Each with the length of its line."""
        text = utf8_chunks(self._origin.chunks(preview=preview), self._encoding, self.label)
        number, rest, comments, records = self._skip_rows, b"", 0, 0
        for chunk in after_lines(text, self._skip_rows):
            # A mark put at the end keeps the unfinished line apart, even when it is empty.
            *lines, last = (rest + chunk + b".").splitlines()
            if b"\0" in rest or b"\0" in chunk:
                check_nuls(b"\n".join(lines), number + 1, self.label)
            rest = last[:-1]
            for line in lines:
                number += 1
                if line.startswith((b"#", b"//")):
                    comments += 1
                elif line.strip():
                    records += 1
                    yield self._parse(line, number), len(line)
            if len(rest) > MAX_ROW_BYTES:
                raise long_row(self.label, number + 1, rest)
        # One JSON record must not turn rows of text, such as `#12,bed`, into comments.
        if comments > max(records, _MOST_COMMENTS):
            raise InputError(
                f"Most lines of {self.label} start with # or //, and are not JSON. Remove them, "
                "or if it is delimited text, give --delimiter."
            )

    def _parse(self, line: bytes, number: int) -> Record:
        try:
            record = _decode(_text(line))
        except (ValueError, RecursionError):
            record = None
        if not isinstance(record, dict):
            raise InputError(
                f"Line {number} of {self.label} is not one whole JSON object. "
                "Mend it, or save the file with one object on each line."
            )
        return record


def _text(line: bytes) -> str:
    """Falls back to cp1252 for each piece between quotes, as CSV does for each cell."""
    try:
        return line.decode()
    except UnicodeDecodeError:
        return '"'.join(map(decode_cell, line.split(b'"')))
