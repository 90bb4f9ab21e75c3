"""Which cells of an ordered axis a closed range of values covers."""

import datetime as dt
import math
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sanitizers.errors import InputError
from sanitizers.model.axes import (
    Axis,
    ChosenBinsAxis,
    DateAxis,
    IntegerAxis,
    NumberAxis,
    OrderedAxis,
    day_number,
)
from sanitizers.parsing.date_grammar import LAYOUTS, SECONDS_A_DAY
from sanitizers.parsing.lookup import parse_day, parse_number, parse_position

_MOST_PERIODS = 24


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


def _is_continuous(axis: OrderedAxis) -> bool:
    return (
        not axis.is_discrete if isinstance(axis, ChosenBinsAxis) else isinstance(axis, NumberAxis)
    )


def cell_extents(axis: OrderedAxis) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The least and greatest value of (below), of each bin, and of (above)."""
    starts = axis.starts()
    if _is_continuous(axis):
        before, after = np.nextafter(starts, -np.inf), math.nextafter(axis.top, math.inf)
    else:
        before, after = starts - 1, axis.top + 1
    return np.concatenate([[-np.inf], starts, [after]]), np.append(before, [axis.top, np.inf])


def coverage(axis: OrderedAxis, low: float, high: float) -> Coverage:
    if not _is_continuous(axis):
        low, high = float(np.ceil(low)), float(np.floor(high))
    if low > high:
        return Coverage(range(0), range(0), {})
    least, greatest = cell_extents(axis)
    inner = range(int(np.searchsorted(least, low)), int(np.searchsorted(greatest, high, "right")))
    outer = range(int(np.searchsorted(greatest, low)), int(np.searchsorted(least, high, "right")))
    step = 0 if _is_continuous(axis) else 1
    overlaps = {}
    for cell in {outer[0], outer[-1]}:
        if cell not in inner:
            first, last = float(least[cell]), float(greatest[cell])
            length = last - first + step
            within = min(high, last) - max(low, first) + step
            overlaps[cell] = within / length if 0 < length < math.inf else 0.5
    return Coverage(inner, outer, overlaps)


def span_on_line(low: str, high: str, axis: Axis, dates: bool) -> tuple[float, float]:
    """Where two typed values lie on the line of numbers, or of days."""
    ends = _position(low, axis, dates), _position(high, axis, dates)
    if dates:
        _require_whole_day(low, "00:00(?::00(?:[.]0+)?)?", axis)
        if high != low:  # Up to a midnight would take in the whole day that it begins.
            _require_whole_day(high, "23:59:59(?:[.]9+)?", axis)
    return ends


def _position(text: str, axis: Axis, dates: bool) -> float:
    value = parse_day(text) if dates else parse_number(text)
    if value is None:
        kind = "a date such as 2024-01-31" if dates else "a number such as 1234.5"
        raise InputError(f"{text!r} is not {kind}, which column {axis.column!r} needs.")
    return float(value)


def _require_whole_day(text: str, clocks: str, axis: Axis) -> None:
    """Rows are counted by the day, so another time of day would select rows not asked for."""
    in_utc = "" if getattr(axis, "timezone", None) else "(?: ?(?:Z|UTC|[+]00(?::?00)?))?"
    dates = (re.match(layout.pattern, text.strip().lower()) for layout in LAYOUTS)
    has_time = ":" in text or any(date and date[4].strip("z") for date in dates)  # As in `3pm`.
    if has_time and not re.fullmatch(f"[^:]*[T ](?:{clocks}){in_utc}", text):
        raise InputError(
            f"{text!r} has a time of day, but the rows of {axis.column!r} are counted by the day. "
            "Write a date such as 2024-01-31, which means that whole day."
        )


def span_on_scale(texts: tuple[str, ...], axis: ChosenBinsAxis) -> tuple[float, float]:
    """The first position that one typed value stands for, and the last of the next."""
    ends = []
    for text in texts:
        if (found := parse_position(text, axis.scale)) is None:
            example = {"number": "1234.5", "date": "2024-01-31", "time": "09:30"}[axis.scale]
            raise InputError(
                f"{text!r} is not a {axis.scale} such as {example}, which column {axis.column!r} "
                "needs."
            )
        ends.append(found)
    low, high = ends
    if axis.scale == "date" and ":" not in texts[1] and high % SECONDS_A_DAY == 0:
        is_month = parse_day(texts[1]) is None
        period = np.datetime64(int(high), "s").astype(f"datetime64[{'M' if is_month else 'D'}]")
        high = float((period + 1).astype("datetime64[s]").astype(np.int64) - 1)
    return low, high


def declarable(axis: Axis) -> Axis:
    """The nearest cells that a policy can declare. It has none for times of day."""
    if not isinstance(axis, ChosenBinsAxis) or axis.scale == "time":
        return axis
    if axis.whole:
        *starts, stop = map(int, axis.edges)
        return IntegerAxis(
            column=axis.column, low=starts[0], high=stop - 1, bin_starts=tuple(starts)
        )
    if axis.scale == "number":
        edges = [e for cell, e in enumerate(axis.edges) if not axis.holds_one_value(cell)]
        return NumberAxis(column=axis.column, edges=tuple(edges if edges[1:] else axis.edges))
    days = np.array([axis.edges[0], axis.top]) // SECONDS_A_DAY
    first, last = map(date_at, np.clip(days, day_number(dt.date.min), day_number(dt.date.max)))
    shorter = {"day": 1, "week": 7, "month": 31, "quarter": 92, "year": 366}
    fitting = (by for by, n in shorter.items() if (last - first).days < n * _MOST_PERIODS)
    by = next(fitting, "decade")
    return DateAxis.model_validate({"column": axis.column, "first": first, "last": last, "by": by})


def halves(axis: ChosenBinsAxis, counts: NDArray[np.int64]) -> list[tuple[float | str, ...]]:
    """The ends of the lower and of the upper half of the bins' rows, as a policy can write them."""
    if axis.scale == "time" or axis.declared_size < 2:
        return []
    rows = np.cumsum(np.maximum(counts[axis.declared], 0))
    middle = 1 + int(np.argmin(np.abs(rows[:-1] - rows[-1] / 2)))
    spans = [(axis.edges[0], axis.edges[middle]), (axis.edges[middle], axis.edges[-1])]
    if axis.scale == "date":
        days = [(-(-low // SECONDS_A_DAY), (high - 1) // SECONDS_A_DAY) for low, high in spans]
        return [
            tuple(str(np.datetime64(int(d), "D")) for d in span)
            for span in days
            if span[0] <= span[1]
        ]
    return [(int(low), int(high) - 1) if axis.whole else (low, high) for low, high in spans]


def date_at(day: float) -> dt.date:
    return dt.date(1970, 1, 1) + dt.timedelta(day)


def reads_dates(axis: Axis, example: str) -> bool:
    """A declared axis says; otherwise the typed value does."""
    if isinstance(axis, OrderedAxis):
        return isinstance(axis, DateAxis)
    return parse_number(example) is None and parse_day(example) is not None
