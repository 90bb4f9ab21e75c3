"""Places values that a user typed, by the rules that place a table's cells.

Whatever the table's spelling, a typed number is read as `plain` and a typed date as `unknown`.
"""

import math
from collections.abc import Iterable

import pyarrow as pa
import pyarrow.compute as pc

from sanitizers.model.axes import DeclaredAxis, OpenAxis, Scale, scale_of
from sanitizers.parsing.arrays import IntArray, from_numpy, text_array, text_scalar
from sanitizers.parsing.coders import coder_for
from sanitizers.parsing.column import Column
from sanitizers.parsing.dates import read_dates
from sanitizers.parsing.numbers import read_numbers
from sanitizers.parsing.readings import Kind, Readings
from sanitizers.parsing.scales import read_scale
from sanitizers.parsing.text import clean, is_missing, lower
from sanitizers.parsing.values import canonical_missing, canonical_texts

__all__ = [
    "cell_of",
    "cells_of",
    "open_text",
    "open_texts",
    "parse_day",
    "parse_days",
    "parse_number",
    "parse_numbers",
    "parse_position",
]

_TWO_READINGS = (Kind.FIRST_SMALLER, Kind.FIRST_LARGER)


def cells_of(axis: DeclaredAxis, texts: Iterable[str], spelling: str | None = None) -> IntArray:
    coder = coder_for(axis, ())
    codes = coder.codes(Column(clean(text_array(texts))))
    return coder.cells(codes, spelling or ("unknown" if scale_of(axis) == "date" else "plain"))


def cell_of(axis: DeclaredAxis, text: str) -> int:
    return int(cells_of(axis, [text])[0])


def open_texts(axis: OpenAxis, cleaned: pa.Array, missing: tuple[str, ...]) -> pa.Array:
    """The cell of each cleaned text on an open axis. The empty text stands for (missing)."""
    if axis.by_value:
        cleaned, missing = canonical_texts(cleaned), canonical_missing(missing)
    if missing:
        absent = from_numpy(is_missing(cleaned, missing))
        cleaned = pc.if_else(absent, text_scalar("", cleaned), cleaned)
    return lower(cleaned) if axis.ignore_case else cleaned


def open_text(axis: OpenAxis, text: str) -> str | None:
    """None if it is missing."""
    return open_texts(axis, clean(text_array([text])), ())[0].as_py() or None


def parse_number(text: str) -> float | None:
    """None if it is no number, or is ambiguous as `1,234` is."""
    return parse_numbers([text])[0]


def parse_numbers(texts: Iterable[str]) -> list[float | None]:
    """`parse_number` of each text, in about the time that one takes."""
    return _only_values(read_numbers(clean(text_array(texts))), (Kind.FIRST_LARGER,))


def parse_day(text: str) -> int | None:
    """Days since 1970 in UTC. None if it is no date, or is ambiguous as `01/02/2024` is."""
    return parse_days([text])[0]


def parse_days(texts: Iterable[str]) -> list[int | None]:
    """`parse_day` of each text, in about the time that one takes."""
    days = _only_values(read_dates(clean(text_array(texts))), _TWO_READINGS)
    return [None if day is None else int(day) for day in days]


def parse_position(text: str, scale: Scale) -> float | None:
    """As `scales.positions`. None if it is not on the scale, or is ambiguous."""
    if scale == "number":
        return parse_number(text)
    return _only_values(read_scale(clean(text_array([text])), scale), _TWO_READINGS)[0]


def _only_values(readings: Readings, ambiguous: tuple[Kind, ...]) -> list[float | None]:
    pairs = zip(readings.either().tolist(), readings.kinds().tolist(), strict=True)
    return [None if math.isnan(value) or kind in ambiguous else value for value, kind in pairs]
