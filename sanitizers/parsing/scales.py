"""Puts cleaned texts in order: as numbers, as dates and instants, or as times of day.

Each text is read alone, so no row changes where another one stands.
"""

import numpy as np
import pyarrow as pa

from sanitizers.model.axes import Scale
from sanitizers.parsing.arrays import FloatArray
from sanitizers.parsing.dates import read_instants, read_times_of_day
from sanitizers.parsing.numbers import read_numbers
from sanitizers.parsing.readings import Readings

# The spellings of each scale, the usual one first.
SCALES: dict[Scale, tuple[str, ...]] = {
    "number": ("plain", "comma"),
    "date": ("dmy", "mdy"),
    "time": ("plain",),
}

_READERS = {"number": read_numbers, "date": read_instants, "time": read_times_of_day}


def positions(texts: pa.Array, scale: Scale, spelling: str) -> FloatArray:
    """Where each cleaned text stands on `scale`, or NaN if it is not on it.

    A number is itself, and may be infinite. A date or an instant is in whole seconds since 1970
    (UTC), and a month is its first day. A time of day is in whole seconds since midnight.

    `spelling` settles a text with two readings, such as `1,234` or `01/02/2024`. A text with one
    reading takes it in either spelling.
    """
    return as_spelt(read_scale(texts, scale), scale, spelling)


def read_scale(texts: pa.Array, scale: Scale) -> Readings:
    """The positions in both spellings; NaN where a text breaks that spelling's rules."""
    return _READERS[scale](texts)


def as_spelt(readings: Readings, scale: Scale, spelling: str) -> FloatArray:
    if SCALES[scale].index(spelling) == 0:
        return readings.either()
    return np.where(np.isnan(readings.second), readings.first, readings.second)
