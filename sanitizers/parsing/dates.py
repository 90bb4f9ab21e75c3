"""Reads cleaned texts as days or seconds since 1970, or as times of day, by `date_grammar`."""

import itertools
import re
from collections.abc import Callable, Iterator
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
    SECONDS,
    SECONDS_A_DAY,
    TIME,
    TIME_ALONE,
    YEAR_MONTH,
    Layout,
)
from sanitizers.parsing.readings import PartialReader, Readings, read_in_turn, unreadable
from sanitizers.parsing.text import among, ascii_lower, matching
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


def read_instants(texts: pa.Array) -> Readings:
    """Whole seconds since 1970, in UTC. A date is its midnight, and `2024-01` its first day."""
    layouts = [partial(_read_layout_seconds, layout) for layout in LAYOUTS]

    def by_grammar(rest: pa.Array) -> Readings:
        return read_in_turn(ascii_lower(rest), [_reject_others, *layouts], _read_none)

    return read_in_turn(texts, (_read_iso_seconds, _read_month_seconds), by_grammar)


def read_times_of_day(texts: pa.Array) -> Readings:
    """Whole seconds since midnight, as the clock showed them."""
    seconds = np.full(len(texts), np.nan)
    if (text_bytes(texts)[0] == ord(":")).any():
        texts = ascii_lower(texts)
        if (fits := matching(texts, TIME_ALONE)).any():
            hour, minute, second, half = _groups(where(texts, fits), TIME_ALONE)
            seconds[fits] = 60 * _clock(hour, minute, half) + _integers(second)
    return Readings(seconds, seconds)


def _read_none(texts: pa.Array) -> Readings:
    return Readings.invalid(len(texts))


def _read_iso_seconds(texts: pa.Array) -> tuple[Mask, Readings]:
    iso = matching(texts, _ISO)
    data, offsets = text_bytes(where(texts, iso))
    starts, ends = offsets[:-1], offsets[1:]
    seconds = SECONDS_A_DAY * _iso_days(data, starts)
    rows = np.flatnonzero(ends >= starts + _ISO_TO_THE_MINUTE)
    seconds[rows] += 60 * _iso_clock(data, starts[rows])
    rows = np.flatnonzero(ends > starts + _ISO_TO_THE_MINUTE)
    rows = rows[data[starts[rows] + _ISO_TO_THE_MINUTE] == ord(":")]
    seconds[rows] += _pair(data, starts[rows] + _ISO_TO_THE_MINUTE + 1)
    for rows, minutes in _iso_offsets(data, starts, ends):
        seconds[rows] -= 60 * minutes
    return iso, Readings(seconds, seconds)


def _read_month_seconds(texts: pa.Array) -> tuple[Mask, Readings]:
    fits = to_numpy(pc.binary_length(texts)) == len("2024-01")
    fits[fits] = matching(where(texts, fits), YEAR_MONTH)
    if not fits.any():
        return unreadable(fits)
    year, month = map(_integers, _groups(where(texts, fits), YEAR_MONTH))
    seconds = SECONDS_A_DAY * _days(year, month, np.ones_like(year))
    return fits, Readings(seconds, seconds)


def _read_layout_seconds(layout: Layout, texts: pa.Array) -> tuple[Mask, Readings]:
    fits = matching(texts, layout.pattern)
    if not fits.any():
        return unreadable(fits)
    *parts, rest = _groups(where(texts, fits), layout.pattern)
    times = rest.dictionary_encode()
    seconds = 60 * _minutes(times.dictionary)
    if (exact := matching(times.dictionary, SECONDS)).any():
        seconds[exact] += _integers(*_groups(where(times.dictionary, exact), SECONDS))
    dmy, mdy = (
        SECONDS_A_DAY * _dates(parts, order) + seconds[to_numpy(times.indices)]
        for order in (layout.dmy, layout.mdy)
    )
    return fits, Readings(dmy, mdy)


def with_short_forms(
    texts: pa.Array, readings: Readings, cells: Callable[[FloatArray], IntArray]
) -> Readings:
    """`readings`, and those of day numbers and months. `cells` gives the cell of each day."""
    unread = np.isnan(readings.either())
    if not unread.any():
        return readings
    readers = (_read_day_numbers, partial(_read_months, cells))
    short = read_in_turn(where(texts, unread), readers, _read_none)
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
    return read_in_turn(ascii_lower(texts), readers, _read_none)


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
    for rows, east in _iso_offsets(data, starts, ends):
        days[rows] = _day_of_instant(days[rows], _iso_clock(data, starts[rows]) - east, timezone)
    return iso, Readings(days, days)


def _iso_offsets(
    data: NDArray[np.uint8], starts: NDArray[np.signedinteger], ends: NDArray[np.signedinteger]
) -> Iterator[tuple[IntArray, IntArray]]:
    """For each way to write an offset: the texts that end in one, and its minutes east of UTC."""
    for form in ("+01", "+01:00"):
        signs = ends - len(form)
        signed = (data[signs] == ord("+")) | (data[signs] == ord("-"))
        rows = np.flatnonzero(signed & (signs >= starts + _ISO_TO_THE_MINUTE))
        sign = signs[rows]
        offset = 60 * _pair(data, sign + 1) + (_pair(data, sign + 4) if ":" in form else 0)
        yield rows, np.where(data[sign] == ord("+"), offset, -offset)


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
        dates = _dates(parts, order)
        days = dates + np.floor(minutes / MINUTES_A_DAY)
        if timezone:
            zoned = matching(times.dictionary, HAS_ZONE)[to_numpy(times.indices)]
            days[zoned] = _day_of_instant(dates[zoned], minutes[zoned], timezone)
        return days

    dmy = reading(layout.dmy)
    return fits, Readings(dmy, dmy if layout.mdy == layout.dmy else reading(layout.mdy))


def _dates(parts: list[pa.Array], order: str) -> FloatArray:
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    return _days(_years(year), _months(month), _integers(day))


def _minutes(rests: pa.Array) -> FloatArray:
    """Each time of day less its offset, in minutes from midnight; NaN if it is no time."""
    minutes = np.where(among(rests, ("",)), 0.0, np.nan)
    timed = matching(rests, TIME)
    if not timed.any():
        return minutes
    hour, minute, half, sign, offset_hour, offset_minute = _groups(where(rests, timed), TIME)
    offset = 60 * _integers(offset_hour) + _integers(offset_minute)
    minutes[timed] = _clock(hour, minute, half) - np.where(among(sign, ("+",)), offset, -offset)
    return minutes


def _clock(hour: pa.Array, minute: pa.Array, half: pa.Array) -> FloatArray:
    """Minutes from midnight; NaN for a time such as 13 pm or 24:30."""
    hours, has_half = _integers(hour), ~among(half, ("",))
    clock = 60 * np.where(has_half, hours % 12 + 12 * among(half, ("p",)), hours)
    clock += _integers(minute)
    return np.where((has_half & (hours > 12)) | (clock > MINUTES_A_DAY), np.nan, clock)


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
