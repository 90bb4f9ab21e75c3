"""What R's `write.table` writes: quoted names, spaces, row names with no name above, and `NA`."""

import re
from collections.abc import Sequence

from sanitizers.errors import InputError
from sanitizers.readers.delimited.grammar import QUOTED
from sanitizers.readers.header import most
from sanitizers.readers.lines import Line

_QUOTED = QUOTED.encode()
_SPACED_NAMES = re.compile(rb"%s(?: %s)+ *" % (_QUOTED, _QUOTED))
_QUOTED_NAMES = re.compile(rb"%s(?:[\t;,| ]%s)* *" % (_QUOTED, _QUOTED))
_ROW_NAME = re.compile(rb"%s([\t;,| ])" % _QUOTED)


def has_quoted_names(line: bytes) -> bool:
    return bool(_QUOTED_NAMES.fullmatch(line))


def has_spaced_header(text: bytes) -> bool:
    """Only the header is asked, since spaces in rows are usually text."""
    first_line = re.search(rb"[^\r\n]+", text)
    return bool(first_line and _SPACED_NAMES.fullmatch(first_line[0]))


def row_name_separator(
    records: Sequence[bytes], lines: Sequence[Line], separators: str, label: str
) -> str | None:
    """The separator, if each row starts with a quoted cell that the header has no name for.

    That must hold for all of the first rows, or for no more than half. In between the run stops,
    so no one row turns one reading into the other.
    """
    header, *rows = lines
    starts = [(found := _ROW_NAME.match(record)) and found[1].decode() for record in records[1:]]
    for separator in header.separators[:1] or separators:
        width = header.reach(separator) + 1
        named = [
            start == separator and row.reach(separator) <= width <= len(row.cells(separator))
            for start, row in zip(starts, rows, strict=True)
        ]
        if most(named) and any(row.reach(separator) == width for row in rows):
            if all(named) and sum(row.reach(separator) == width for row in rows) > 2:
                return separator
            raise InputError(
                f"Most rows of {label} have one cell more than the header, as R writes row names, "
                f"but not enough to be sure. Give --delimiter, --skip-rows {header.last} and "
                "--names, with a name for every column."
            )
    return None


def without_na(records: bytes, separator: bytes) -> bytes:
    """R quotes every text, so a bare `NA` is a missing value. `records` are whole records."""
    if b"NA" not in records:
        return records
    edge = rb"[^%s\r\n]" % re.escape(separator)
    cell = rb"(?<!%s)(?:(%s)|NA(?= *?(?!%s)))" % (edge, _QUOTED, edge)
    return re.sub(cell, lambda found: found[1] or b'""', records)
