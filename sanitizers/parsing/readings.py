"""A text has up to two readings: point and comma for a number, dmy and mdy for a date."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from sanitizers.parsing.arrays import FloatArray, Mask, where


class Kind(IntEnum):
    """How a text's two readings relate."""

    AGREED = 0  # equal, or both invalid
    FIRST_ONLY = 1
    SECOND_ONLY = 2
    FIRST_SMALLER = 3  # in absolute value; for a number, that is `1.234`
    FIRST_LARGER = 4  # `1,234`


@dataclass(frozen=True)
class Readings:
    """The point (or dmy) and comma (or mdy) value of each text; NaN where it has none."""

    first: FloatArray
    second: FloatArray

    @classmethod
    def invalid(cls, length: int) -> "Readings":
        nothing = np.full(length, np.nan)
        return cls(nothing, nothing)

    def either(self) -> FloatArray:
        """The first reading, or failing that the second."""
        no_first = np.isnan(self.first)
        return np.where(no_first, self.second, self.first) if no_first.any() else self.first

    def kinds(self) -> NDArray[np.uint8]:
        no_first, no_second = np.isnan(self.first), np.isnan(self.second)
        kinds = (no_second & ~no_first).astype(np.uint8)
        kinds[no_first & ~no_second] = Kind.SECOND_ONLY
        differ = np.flatnonzero((self.first != self.second) & ~(no_first | no_second))
        smaller = np.abs(self.first[differ]) < np.abs(self.second[differ])
        kinds[differ] = np.where(smaller, Kind.FIRST_SMALLER, Kind.FIRST_LARGER)
        return kinds


# Tells which texts it can read, and gives the readings of those.
PartialReader = Callable[[pa.Array], tuple[Mask, Readings]]


def unreadable(chosen: Mask) -> tuple[Mask, Readings]:
    """The answer of a `PartialReader` that finds the chosen texts invalid."""
    return chosen, Readings.invalid(int(chosen.sum()))


def read_in_turn(
    texts: pa.Array, readers: Sequence[PartialReader], last: Callable[[pa.Array], Readings]
) -> Readings:
    """Offers each text to `readers` in order, and gives `last` what none of them reads."""
    if not readers:
        return last(texts)
    read, readings = readers[0](texts)
    if read.all():
        return readings
    others = read_in_turn(where(texts, ~read), readers[1:], last)
    if not read.any():
        return others
    first, second = np.empty((2, len(texts)))
    first[read], second[read] = readings.first, readings.second
    first[~read], second[~read] = others.first, others.second
    return Readings(first, second)
