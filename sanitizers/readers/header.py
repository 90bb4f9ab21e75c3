"""Column names are public, so a first record must never be taken for them."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from sanitizers.errors import InputError
from sanitizers.model.names import tidy
from sanitizers.readers.limits import MAX_NAME_CHARACTERS, check_columns

_NUMBER = r"[-+(\u2212]?[$€£¥]? ?-?[.,]?\d[\d.,' \xa0\u202f]*(?:e[-+]?\d+)? ?[%$€£¥)]?"
_DAY = r"\d{1,4}[-/. ](?:\d{1,2}|[a-z]{3,9})[-/. ]\d{2,4}|[a-z]{3,9} \d{1,2}, \d{4}"
_TIME = r"\d{1,2}:\d\d[\d:.]* ?(?:[ap]m|z|utc|[-+][\d:]+)?"
_CONTACT = r"[^@\s]+@[^@\s.]+\.[a-z.]{2,}|[+(]?\d[\d ()-]{7,}\d|[\da-f]{8}-[\da-f-]{27}"
_JSON = r'\[?\{\s*".*'
_VALUE = re.compile(
    f"{_NUMBER}|(?:{_DAY})(?:[t ]{_TIME})?|{_TIME}|{_CONTACT}|{_JSON}|true|false", re.IGNORECASE
)
_YEAR = re.compile(r"(?:1[89]|2[01])\d\d")
_LEAST_RECURRENCES = 5
# A number, a range or a date, though it has the shape of a phone number.
_FIGURES = r"\d+|(?:0|[1-9]\d*) ?- ?\d+|(?:\d{4}-\d\d?-\d\d?|\d\d?-\d\d?-\d{4})(?:[ -].*)?"
_PERSONAL = re.compile(f"(?!(?:{_FIGURES})$)(?:{_CONTACT})", re.IGNORECASE)
# A column's values recur heavily if under one row in this many has a value of its own.
_ROWS_PER_NOVELTY = 20


def column_names(names: Sequence[str], label: str) -> tuple[str, ...]:
    """The names, tidied. Too many, too long or none at all is an `InputError`."""
    check_columns(len(names), label)
    if not names:
        raise InputError(f"{label} has no columns.")
    if any(len(name) > MAX_NAME_CHARACTERS for name in names):
        raise InputError(
            f"{label} has a column name longer than the limit of {MAX_NAME_CHARACTERS:,} "
            "characters. Check that it is a table with a header."
        )
    return tuple(tidy(name.encode("utf-8", "backslashreplace").decode()) for name in names)


def typed_column_names(names: Sequence[str], label: str) -> tuple[str, ...]:
    """For a source that has a schema, where numbers and dates are ordinary names."""
    header = column_names(names, label)
    for position, name in enumerate(header, 1):
        if _PERSONAL.fullmatch(name):
            raise InputError(
                f"The name of column {position} of {label} looks like an email address, a phone "
                "number or a UUID, and column names are made public. Rename the columns. If they "
                "are a first record, load the file again with no header (in pandas, "
                "header=None and names=[...])."
            )
    return header


def is_value(cell: str) -> bool:
    """Whether a cell reads as a number, a date, a time, a boolean, JSON or an identifier."""
    return len(cell) <= MAX_NAME_CHARACTERS and bool(_VALUE.fullmatch(cell))


def looks_like_data(header: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Whether a supposed header is more likely a record, given the rows `below` it."""
    values = [cell for cell in header if is_value(cell)]
    return (bool(values) and not _is_run_of_years(values)) or _names_recur(header, below)


def _is_run_of_years(cells: Sequence[str]) -> bool:
    """As in `name,2019,2020` or `name,2000,2010,2020`."""
    if not all(_YEAR.fullmatch(cell) for cell in cells):
        return False
    steps = [int(later) - int(earlier) for earlier, later in pairwise(cells)]
    return set(steps) in ({1}, {-1}) or (len(steps) > 1 and all(0 < s <= 10 for s in steps))


def _names_recur(header: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Whether most of the names, and at least two, keep turning up in their own columns."""
    rows = [row for row in below if list(row[: len(header)]) != list(header)]
    recurring = sum(
        name[:1].isalnum() and sum(i < len(r) and r[i] == name for r in rows) >= _LEAST_RECURRENCES
        for i, name in enumerate(header)
    )
    return recurring >= max(2, len(header) / 2)


def names_values(header: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Whether a word stands over a column of values, or a year over values that are not years."""

    def differs(name: str, cell: str) -> bool:
        if _YEAR.fullmatch(name):
            return is_value(cell) and not _YEAR.fullmatch(cell)
        return is_value(cell) and not is_value(name)

    return any(
        name and most([i < len(row) and differs(name, row[i]) for row in below])
        for i, name in enumerate(header)
    )


def names_categories(header: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Whether no name recurs in its column, though in some column nearly every value does.

    Were the header a record, and the rows in random order, it would be the odd one out in a given
    such column less than one time in `_ROWS_PER_NOVELTY`. The rows must be as wide as the header.
    """
    columns = [
        (name, Counter(row[i] for row in below if row[i])) for i, name in enumerate(header) if name
    ]
    return not any(name in cells for name, cells in columns) and any(
        (1 + list(cells.values()).count(1)) * _ROWS_PER_NOVELTY <= cells.total()
        for _, cells in columns
    )


def most(rows: Sequence[bool]) -> bool:
    """More than half, and never one row alone."""
    return sum(rows) >= 2 and 2 * sum(rows) > len(rows)


def headless(label: str, line: int, unit: str) -> InputError:
    """The error for a table with no header. `unit` is "line" or "row"."""
    return InputError(
        f"{label} seems to have no header: {unit} {line} looks like data, and column names are "
        "made public. Name the columns with --names a,b,c. "
        f"If that {unit} really is the header, give --skip-rows {line} with --names."
    )
