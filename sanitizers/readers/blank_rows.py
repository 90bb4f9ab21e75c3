"""Rows with no value: rows of nulls to a database, and padding to a spreadsheet.

Left out, rows of nulls would hide a missing share. Counted, padding would dilute every other
share. Each row is read by its own text, and where the difference could matter the run stops.
"""

from sanitizers.errors import InputError
from sanitizers.readers.delimited.grammar import BLANKS

# Up to this many blank rows inside a text file, or a sheet, are taken for spacers. So are more, if
# they are at most one row in a hundred of a table with several columns.
_SPACER_LINES, _SPACER_ROWS = 50, 10


class Padding:
    """Counts the padding at the end of a file: its last lines that hold only separators."""

    def __init__(self, delimiter: str, label: str) -> None:
        self._mark, self._label = delimiter.encode(), label
        self._blanks = f"{delimiter}{BLANKS}\r\n".encode()
        self._rows = 0

    def add(self, lines: bytes) -> None:
        """Take the next lines of the file."""
        if (end := lines[-1024:]).strip(self._blanks):
            lines = end  # To strip a whole block would copy it.
        filled_length = len(lines.rstrip(self._blanks))
        blank = lines[filled_length:].splitlines()[bool(filled_length) :]
        self._rows = sum(self._mark in line for line in blank) + (
            0 if filled_length else self._rows
        )

    def check(self, blank: int, filled: int) -> None:
        """Stop the run if many of the `blank` lines are above the padding, among `filled` rows."""
        if blank - self._rows > max(_SPACER_LINES, filled / 100):
            raise _records_or_padding(f"{self._label} has many rows of nothing but separators")


def check_sheet_gaps(blank: int, filled: int, columns: int, label: str) -> None:
    """Stop the run if a sheet has many blank rows among its `filled` ones.

    They are not simply counted: a sheet ends at its last value, so one late row would bring in all
    the blank rows above it.
    """
    if blank > max(_SPACER_ROWS, filled / 100 if columns > 1 else 0):
        raise _records_or_padding(f"{label} has many blank rows inside its table")


def _records_or_padding(cause: str) -> InputError:
    return InputError(
        f"{cause}, which may be records or padding. Under [input] in the policy, set "
        '`blank_rows = "keep"` to count them as missing, or "skip" to leave them out.'
    )
