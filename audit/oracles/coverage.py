"""Which cells of an ordered axis a closed range of values covers."""

import datetime as dt
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sanitizers.errors import InputError
from sanitizers.model.axes import Axis, DateAxis, NumberAxis, OrderedAxis
from sanitizers.parsing.lookup import parse_day, parse_number


@dataclass(frozen=True)
class Coverage:
    """The range holds all rows of the `inner` cells, and none outside the `outer` ones."""

    inner: range
    outer: range
    # The part of each cell in `outer` but not in `inner` that the range overlaps, by length.
    overlaps: dict[int, float]

    @property
    def is_exact(self) -> bool:
        return not self.overlaps


def cell_extents(axis: OrderedAxis) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The least and greatest value of (below), of each bin, and of (above)."""
    starts = axis.starts()
    if isinstance(axis, NumberAxis):
        before, after = np.nextafter(starts, -np.inf), math.nextafter(axis.top, math.inf)
    else:
        before, after = starts - 1, axis.top + 1
    return np.concatenate([[-np.inf], starts, [after]]), np.append(before, [axis.top, np.inf])


def coverage(axis: OrderedAxis, low: float, high: float) -> Coverage:
    if not isinstance(axis, NumberAxis):
        low, high = float(np.ceil(low)), float(np.floor(high))
    if low > high:
        return Coverage(range(0), range(0), {})
    least, greatest = cell_extents(axis)
    inner = range(int(np.searchsorted(least, low)), int(np.searchsorted(greatest, high, "right")))
    outer = range(int(np.searchsorted(greatest, low)), int(np.searchsorted(least, high, "right")))
    step = 0 if isinstance(axis, NumberAxis) else 1
    overlaps = {}
    for cell in {outer[0], outer[-1]}:
        if cell not in inner:
            first, last = float(least[cell]), float(greatest[cell])
            length = last - first + step
            within = min(high, last) - max(low, first) + step
            overlaps[cell] = within / length if math.isfinite(length) else 0.5
    return Coverage(inner, outer, overlaps)


def position(text: str, axis: Axis, dates: bool) -> float:
    """Where a typed value lies on the line of numbers, or of days."""
    value = parse_day(text) if dates else parse_number(text)
    if value is None:
        kind = "a date such as 2024-01-31" if dates else "a number such as 1234.5"
        raise InputError(f"{text!r} is not {kind}, which column {axis.column!r} needs.")
    return float(value)


def date_at(day: float) -> dt.date:
    return dt.date(1970, 1, 1) + dt.timedelta(day)


def reads_dates(axis: Axis, example: str) -> bool:
    """A declared axis says; otherwise the typed value does."""
    if isinstance(axis, OrderedAxis):
        return isinstance(axis, DateAxis)
    return parse_number(example) is None and parse_day(example) is not None
