"""A text has up to two readings: point and comma for a number, dmy and mdy for a date."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from sanitizers.cells.arrays import FloatArray, Mask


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
        return cls(np.full(length, np.nan), np.full(length, np.nan))

    def put(self, chosen: Mask, readings: "Readings") -> None:
        self.first[chosen], self.second[chosen] = readings.first, readings.second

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
