"""Reads cleaned texts as days since 1970, by `date_grammar`."""

import itertools
import re
from collections.abc import Callable
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from sanitizers.parsing.arrays import (
    FloatArray,
    IntArray,
    Mask,
    text_array,
    text_bytes,
    to_numpy,
    where,
)
from sanitizers.parsing.date_grammar import (
    CENTURY_PIVOT,
    DAY_NUMBER,
    DAY_NUMBER_OF_1970,
    HAS_ZONE,
    LAYOUTS,
    MINUTES_A_DAY,
    MONTHS,
    TIME,
    YEAR_MONTH,
    Layout,
)
from sanitizers.parsing.readings import PartialReader, Readings, read_in_turn, unreadable
from sanitizers.parsing.text import among, matching
from sanitizers.parsing.zones import local_days

_ISO = (
    "^[0-9]{4}-[0-9]{2}-[0-9]{2}"
    r"(?:[T ](?:[01][0-9]|2[0-3]):[0-5][0-9](?::[0-5][0-9](?:\.[0-9]+)?)?"
    "(?:Z|[-+](?:[01][0-9]|2[0-3])(?::[0-5][0-9])?)?)?$"
)
_ISO_TO_THE_MINUTE = len("2024-01-05T10:30")
_SHORTEST_DATE = len("1/2/24")
_ANY_LAYOUT = "|".join(layout.pattern for layout in LAYOUTS)


def read_dates(texts: pa.Array, timezone: str | None = None) -> Readings:
    """Equal to `read_by_grammar`, and far quicker on ISO dates and instants."""
    return read_in_turn(
        texts, (partial(_read_iso, timezone),), partial(read_by_grammar, timezone=timezone)
    )


def with_short_forms(
    texts: pa.Array, readings: Readings, cells: Callable[[FloatArray], IntArray]
) -> Readings:
    """`readings`, and those of day numbers and months. `cells` gives the cell of each day."""
    unread = np.isnan(readings.either())
    if not unread.any():
        return readings
    readers = (_read_day_numbers, partial(_read_months, cells))
    short = read_in_turn(where(texts, unread), readers, lambda rest: Readings.invalid(len(rest)))
    first, second = readings.first.copy(), readings.second.copy()
    first[unread] = second[unread] = short.first
    return Readings(first, second)


def _read_day_numbers(texts: pa.Array) -> tuple[Mask, Readings]:
    fits = matching(texts, DAY_NUMBER)
    if not fits.any():
        return unreadable(fits)
    [whole] = _groups(where(texts, fits), DAY_NUMBER)
    days = (_integers(whole) - DAY_NUMBER_OF_1970).astype(np.float64)
    return fits, Readings(days, days)


def _read_months(cells: Callable[[FloatArray], IntArray], texts: pa.Array) -> tuple[Mask, Readings]:
    fits = matching(texts, YEAR_MONTH)
    if not fits.any():
        return unreadable(fits)
    year, month = map(_integers, _groups(where(texts, fits), YEAR_MONTH))
    first = _days(year, month, np.ones_like(year))
    last = _days(year + month // 12, month % 12 + 1, np.ones_like(year)) - 1
    days = np.where(cells(first) == cells(last), first, np.nan)
    return fits, Readings(days, days)


def read_by_grammar(texts: pa.Array, timezone: str | None = None) -> Readings:
    readers: list[PartialReader] = [_reject_others]
    readers += [partial(_read_layout, layout, timezone) for layout in LAYOUTS]
    return read_in_turn(pc.ascii_lower(texts), readers, lambda rest: Readings.invalid(len(rest)))


def _reject_others(texts: pa.Array) -> tuple[Mask, Readings]:
    """One pass, where trying each layout on a column that holds no dates would take six."""
    possible = to_numpy(pc.binary_length(texts)) >= _SHORTEST_DATE
    possible[possible] = matching(where(texts, possible), _ANY_LAYOUT)
    return unreadable(~possible)


def _read_iso(timezone: str | None, texts: pa.Array) -> tuple[Mask, Readings]:
    iso = matching(texts, _ISO)
    data, offsets = text_bytes(where(texts, iso))
    starts, ends = offsets[:-1], offsets[1:]
    days = _iso_days(data, starts)
    if timezone:
        rows = np.flatnonzero(data[ends - 1] == ord("Z"))
        days[rows] = _day_of_instant(days[rows], _iso_clock(data, starts[rows]), timezone)
    for form in ("+01", "+01:00"):
        signs = ends - len(form)
        signed = (data[signs] == ord("+")) | (data[signs] == ord("-"))
        rows = np.flatnonzero(signed & (signs >= starts + _ISO_TO_THE_MINUTE))
        start, sign = starts[rows], signs[rows]
        offset = 60 * _pair(data, sign + 1) + (_pair(data, sign + 4) if ":" in form else 0)
        minutes = _in_utc(_iso_clock(data, start), data[sign] == ord("+"), offset)
        days[rows] = _day_of_instant(days[rows], minutes, timezone)
    return iso, Readings(days, days)


def iso_minutes(texts: pa.Array) -> FloatArray:
    """Minutes since 1970 of texts that start as `2024-01-05T10:30`; NaN if there is no such day."""
    data, offsets = text_bytes(texts)
    return MINUTES_A_DAY * _iso_days(data, offsets[:-1]) + _iso_clock(data, offsets[:-1])


def _iso_days(data: NDArray[np.uint8], starts: NDArray[np.signedinteger]) -> FloatArray:
    century, year, month, day = (_pair(data, starts + at) for at in (0, 2, 5, 8))
    return _days(100 * century + year, month, day)


def _iso_clock(data: NDArray[np.uint8], starts: NDArray[np.signedinteger]) -> IntArray:
    return 60 * _pair(data, starts + 11) + _pair(data, starts + 14)


def _pair(data: NDArray[np.uint8], at: NDArray[np.signedinteger]) -> IntArray:
    tens, ones = (data.take(i).astype(np.int64) - ord("0") for i in (at, at + 1))
    return 10 * tens + ones


def _read_layout(layout: Layout, timezone: str | None, texts: pa.Array) -> tuple[Mask, Readings]:
    fits = matching(texts, layout.pattern)
    if not fits.any():
        return unreadable(fits)
    *parts, rest = _groups(where(texts, fits), layout.pattern)
    times = rest.dictionary_encode()
    minutes: FloatArray = _minutes(times.dictionary)[to_numpy(times.indices)]

    def reading(order: str) -> FloatArray:
        year, month, day = (parts[order.index(letter)] for letter in "ymd")
        dates = _days(_years(year), _months(month), _integers(day))
        days = dates + np.floor(minutes / MINUTES_A_DAY)
        if timezone:
            zoned = matching(times.dictionary, HAS_ZONE)[to_numpy(times.indices)]
            days[zoned] = _day_of_instant(dates[zoned], minutes[zoned], timezone)
        return days

    dmy = reading(layout.dmy)
    return fits, Readings(dmy, dmy if layout.mdy == layout.dmy else reading(layout.mdy))


def _minutes(rests: pa.Array) -> FloatArray:
    """Each time of day less its offset, in minutes from midnight; NaN if it is no time."""
    minutes = np.where(among(rests, ("",)), 0.0, np.nan)
    timed = matching(rests, TIME)
    if not timed.any():
        return minutes
    hour, minute, half, sign, offset_hour, offset_minute = _groups(where(rests, timed), TIME)
    hours, has_half = _integers(hour), ~among(half, ("",))
    clock = 60 * np.where(has_half, hours % 12 + 12 * among(half, ("p",)), hours)
    clock += _integers(minute)
    offset = 60 * _integers(offset_hour) + _integers(offset_minute)
    impossible = (has_half & (hours > 12)) | (clock > MINUTES_A_DAY)
    minutes[timed] = np.where(impossible, np.nan, _in_utc(clock, among(sign, ("+",)), offset))
    return minutes


def _in_utc(clock: IntArray, east: Mask, offset: IntArray) -> IntArray:
    return clock - np.where(east, offset, -offset)


def _day_of_instant(
    dates: FloatArray, minutes: IntArray | FloatArray, timezone: str | None
) -> FloatArray:
    """`minutes` count from the midnight in UTC that begins each date."""
    instants = dates * MINUTES_A_DAY + minutes
    return local_days(instants, timezone) if timezone else np.floor(instants / MINUTES_A_DAY)


def _days(year: IntArray, month: IntArray, day: IntArray) -> FloatArray:
    months = (year - 1970) * 12 + month - 1
    # numpy's calendar is slow, so it is asked once for each month.
    earliest = months.min(initial=0)
    calendar = np.arange(earliest, months.max(initial=0) + 2).astype("datetime64[M]")
    first_days = calendar.astype("datetime64[D]").astype(np.int64)
    start, end = first_days[months - earliest], first_days[months - earliest + 1]
    exists = (year > 0) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= end - start)
    return np.where(exists, start + day - 1, np.nan)


def _years(texts: pa.Array) -> IntArray:
    years = _integers(texts)
    century = np.where(years >= CENTURY_PIVOT, 1900, 2000)
    return np.where(to_numpy(pc.binary_length(texts)) == 2, century + years, years)


def _months(texts: pa.Array) -> IntArray:
    """A layout's months are all names or all numbers."""
    named = pc.index_in(pc.utf8_slice_codeunits(texts, 0, 3), value_set=text_array(MONTHS))
    return _integers(texts) if named.null_count else to_numpy(named).astype(np.int64) + 1


def _integers(digits: pa.Array) -> IntArray:
    """The empty text is 0."""
    return to_numpy(pc.ascii_lpad(digits, 1, "0").cast(pa.int64()))


def _groups(texts: pa.Array, pattern: str) -> list[pa.Array]:
    """What each group of `pattern` captures. Arrow wants names, which Java spells otherwise."""
    numbers = itertools.count()
    named = re.sub(r"\((?!\?)", lambda _: f"(?P<g{next(numbers)}>", pattern)
    return list(pc.extract_regex(texts, named).flatten())
