"""Rows with no value: rows of nulls to a database, and padding to a spreadsheet.

Left out, rows of nulls would hide a missing share. Counted, padding would dilute every other
share. Each row is read by its own text, and where the difference could matter the run stops.
"""

from sanitizers.errors import InputError
from sanitizers.readers.delimited.grammar import BLANKS

# So many blank rows inside a table are taken for spacers, and so is one row in a hundred.
_SPACER_LINES, _SPACER_ROWS = 50, 10


class Padding:
    """Counts the lines of nothing but separators that end a text of several columns."""

    def __init__(self, delimiter: str, label: str) -> None:
        self._mark, self._label = delimiter.encode(), label
        self._blanks = f"{delimiter}{BLANKS}\r\n".encode()
        self._rows = 0

    def add(self, lines: bytes) -> None:
        if (end := lines[-1024:]).strip(self._blanks):
            lines = end  # To strip a whole block would copy it.
        inked = len(lines.rstrip(self._blanks))
        blank = lines[inked:].splitlines()[bool(inked) :]
        self._rows = sum(self._mark in line for line in blank) + (0 if inked else self._rows)

    def check(self, blank: int, filled: int) -> None:
        """Of the text's `blank` lines of separators, those that are no padding must be few."""
        if blank - self._rows > max(_SPACER_LINES, filled / 100):
            raise _doubtful(f"{self._label} has many rows of nothing but separators")


def check_sheet_gaps(blank: int, filled: int, columns: int, label: str) -> None:
    """A sheet ends at its last value, so to count its gaps would let that row add others."""
    if blank > max(_SPACER_ROWS, filled / 100 if columns > 1 else 0):
        raise _doubtful(f"{label} has many blank rows inside its table")


def _doubtful(cause: str) -> InputError:
    return InputError(
        f"{cause}, which may be records or padding. Under [input] in the policy, set "
        '`blank_rows = "keep"` to count them as missing, or "skip" to leave them out.'
    )
