"""Reads cleaned texts as days since 1970 in UTC, by `date_grammar`."""

import itertools
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sanitizers.cells.arrays import FloatArray, IntArray, text_array, text_bytes, to_numpy, where
from sanitizers.cells.date_grammar import CENTURY_PIVOT, LAYOUTS, MONTHS, TIME, Layout
from sanitizers.cells.readings import Readings
from sanitizers.cells.text import among, matching

_ISO_IN_UTC = (
    "^[0-9]{4}-[0-9]{2}-[0-9]{2}"
    r"(?:[T ](?:[01][0-9]|2[0-3]):[0-5][0-9](?::[0-5][0-9](?:\.[0-9]+)?)?(?:Z|\+00(?::?00)?)?)?$"
)
_ANY_LAYOUT = "|".join(layout.pattern for layout in LAYOUTS)
_MINUTES_A_DAY = 24 * 60


def read_dates(texts: pa.Array) -> Readings:
    """Equal to `read_by_grammar`, and far quicker on ISO dates and on instants in UTC."""
    iso = matching(texts, _ISO_IN_UTC)
    if not iso.any():
        return read_by_grammar(texts)
    days = _read_iso(where(texts, iso))
    if iso.all():
        return Readings(days, days)
    readings = Readings.invalid(len(texts))
    readings.put(iso, Readings(days, days))
    readings.put(~iso, read_by_grammar(where(texts, ~iso)))
    return readings


def read_by_grammar(texts: pa.Array) -> Readings:
    texts = pc.ascii_lower(texts)
    readings = Readings.invalid(len(texts))
    # One quick pass turns away a column that holds no dates.
    unread = matching(texts, _ANY_LAYOUT).copy()
    for layout in LAYOUTS:
        if not unread.any():
            break
        fits = unread.copy()
        fits[unread] = matching(where(texts, unread), layout.pattern)
        if fits.any():
            readings.put(fits, _read_layout(where(texts, fits), layout))
            unread &= ~fits
    return readings


def _read_iso(texts: pa.Array) -> FloatArray:
    data, offsets = text_bytes(texts)

    def number(*places: int) -> IntArray:
        value = np.zeros(len(texts), np.int64)
        for place in places:
            value = value * 10 + (data[offsets[:-1] + place] - ord("0"))
        return value

    return _days(number(0, 1, 2, 3), number(5, 6), number(8, 9))


def _read_layout(texts: pa.Array, layout: Layout) -> Readings:
    *parts, rest = _groups(texts, layout.pattern)
    times = rest.dictionary_encode()
    shift: FloatArray = _day_shifts(times.dictionary)[to_numpy(times.indices)]

    def reading(order: str) -> FloatArray:
        year, month, day = (parts[order.index(letter)] for letter in "ymd")
        return _days(_years(year), _months(month), _integers(day)) + shift

    dmy = reading(layout.dmy)
    return Readings(dmy, dmy if layout.mdy == layout.dmy else reading(layout.mdy))


def _day_shifts(rests: pa.Array) -> FloatArray:
    """The days that each time of day adds to its date in UTC; NaN if it is no time."""
    shifts = np.where(among(rests, ("",)), 0.0, np.nan)
    timed = matching(rests, TIME)
    if not timed.any():
        return shifts
    hour, minute, half, sign, offset_hour, offset_minute = _groups(where(rests, timed), TIME)
    hours, has_half = _integers(hour), ~among(half, ("",))
    clock = 60 * np.where(has_half, hours % 12 + 12 * among(half, ("p",)), hours)
    clock += _integers(minute)
    offset = 60 * _integers(offset_hour) + _integers(offset_minute)
    in_utc = clock - np.where(among(sign, ("+",)), offset, -offset)
    impossible = (has_half & (hours > 12)) | (clock > _MINUTES_A_DAY)
    shifts[timed] = np.where(impossible, np.nan, in_utc // _MINUTES_A_DAY)
    return shifts


def _days(year: IntArray, month: IntArray, day: IntArray) -> FloatArray:
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    start, end = (m.astype("datetime64[D]").astype(np.int64) for m in (months, months + 1))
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
