"""Reads cleaned texts in lower case as days or seconds since 1970, or as times of day."""

import datetime as dt
from bisect import bisect_left
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo

from pyspark.sql import Column, functions

from sanitizers.engines.spark.expressions import at_or_below, constants, integer, let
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
)

# Captured groups are joined by a mark that no date or time holds.
_MARK = "|"
_EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)
_MINUTE = dt.timedelta(minutes=1)
# Python's calendar, less a day at each end, so that no offset leads out of it.
_EARLIEST, _LATEST = ((dt.date(*day) - _EPOCH.date()).days for day in ((1, 1, 2), (9999, 12, 30)))


class Zone(NamedTuple):
    """A time zone's offsets from UTC, and the instant at which each but the first starts.

    Both are in minutes. They come from Python, since the cluster's Java may have older rules.
    """

    offsets: tuple[int, ...]
    changes: tuple[int, ...]

    @classmethod
    def between(cls, name: str, first_day: int, last_day: int) -> "Zone":
        """An instant that is days outside these stays outside them under any offset."""
        zone = ZoneInfo(name)

        def offset(minute: int) -> int:
            east = (_EPOCH + minute * _MINUTE).astimezone(zone).utcoffset() or dt.timedelta()
            return -(-east // _MINUTE)

        def change(start: int) -> int:
            before, day = offset(start), range(start, start + MINUTES_A_DAY)
            return start + bisect_left(day, True, key=lambda minute: offset(minute) != before)

        days = range(max(first_day - 2, _EARLIEST), min(last_day + 3, _LATEST) + 1)
        midnights = ((day * MINUTES_A_DAY, offset(day * MINUTES_A_DAY)) for day in days)
        changes = [change(start) for (start, one), (_, two) in pairwise(midnights) if one != two]
        return cls(tuple(map(offset, (days[0] * MINUTES_A_DAY, *changes))), tuple(changes))

    def offset_at(self, instant: Column) -> Column:
        if not self.changes:
            return functions.lit(self.offsets[0])
        passed = at_or_below(constants(self.changes, "long"), len(self.changes), instant)
        return functions.get(constants(self.offsets, "long"), passed)


def read_date(text: Column, zone: Zone | None) -> Column:
    """An array of the dmy and the mdy reading; null where there is none. No zone means UTC."""
    return _from_parts(text, lambda parts: _readings(parts, zone))


def read_iso_date(text: Column) -> Column:
    """The day of a text such as 2024-01-31, which has one reading in every zone. Else null."""
    iso = functions.when(text.rlike(r"\A[0-9]{4}-[0-9]{2}-[0-9]{2}\z"), text)
    year, month, day = (iso.substr(*part).cast("int") for part in ((1, 4), (6, 2), (9, 2)))
    return day_number(year, month, day).cast("double")


def read_instant(text: Column) -> Column:
    """As `read_date`, in whole seconds since 1970 in UTC. A month is its first day."""
    year, month = (integer(functions.regexp_extract(text, YEAR_MONTH, at)) for at in (1, 2))
    start = day_number(year, month, functions.lit(1)).cast("double") * SECONDS_A_DAY
    return functions.when(text.rlike(YEAR_MONTH), functions.array_repeat(start, 2)).otherwise(
        _from_parts(text, _instants)
    )


def read_time_of_day(text: Column) -> Column:
    """As `read_date`, in whole seconds since midnight."""
    hour, minute, second, half = (
        functions.regexp_extract(text, TIME_ALONE, at) for at in (1, 2, 3, 4)
    )
    minutes = _minutes_in_utc(functions.array(hour, minute, half, *[functions.lit("")] * 3))
    seconds = (60 * minutes + functions.coalesce(integer(second), functions.lit(0))).cast("double")
    return functions.when(text.rlike(TIME_ALONE), functions.array_repeat(seconds, 2))


def _instants(parts: Column) -> Column:
    rest = functions.get(parts, 6)
    seconds = functions.coalesce(
        integer(functions.regexp_extract(rest, SECONDS, 1)), functions.lit(0)
    )
    return let(
        60 * _minutes(rest) + seconds,
        lambda time: functions.transform(
            constants((0, 3), "int"),
            lambda at: _day(parts, at).cast("double") * SECONDS_A_DAY + time,
        ),
    )


def _from_parts(text: Column, read: Callable[[Column], Column]) -> Column:
    """`read` of the parts that `_in_order` lists; null if the text fits no layout."""
    layouts = (
        functions.when(
            text.rlike(layout.pattern),
            functions.regexp_replace(text, layout.pattern, _in_order(layout.dmy, layout.mdy)),
        )
        for layout in LAYOUTS
    )
    parts = functions.split(functions.coalesce(*layouts), f"[{_MARK}]", 7)
    return let(parts, lambda parts: functions.when(parts.isNotNull(), read(parts)))


def read_short_form(text: Column, cell: Callable[[Column], Column]) -> Column:
    """As `read_date`, of a day number or a month. `cell` gives the cell of a day. Else null."""
    number = integer(functions.regexp_extract(text, DAY_NUMBER, 1)) - DAY_NUMBER_OF_1970
    year, month = (integer(functions.regexp_extract(text, YEAR_MONTH, at)) for at in (1, 2))

    def if_in_one_cell(first: Column) -> Column:
        last = functions.unix_date(functions.last_day(functions.date_from_unix_date(first)))
        ends = functions.array(first, last).cast("array<double>")
        cells = functions.array_distinct(functions.transform(ends, lambda end: cell(end)))
        return functions.when(functions.size(cells) == 1, first)

    day = functions.coalesce(number, let(day_number(year, month, functions.lit(1)), if_in_one_cell))
    return let(
        day.cast("double"), lambda day: functions.when(day.isNotNull(), functions.array(day, day))
    )


def _in_order(*orders: str) -> str:
    """A replacement that lists the year, month and day of each reading, and then the rest."""
    groups = [order.index(letter) + 1 for order in orders for letter in "ymd"]
    return _MARK.join(f"${group}" for group in (*groups, 4))


def _readings(parts: Column, zone: Zone | None) -> Column:
    rest = functions.get(parts, 6)

    def day_of(instant: Column) -> Column:
        if zone:
            instant += functions.when(rest.rlike(HAS_ZONE), zone.offset_at(instant)).otherwise(0)
        return functions.floor(instant / MINUTES_A_DAY).cast("double")

    def days(minutes: Column) -> Column:
        return functions.transform(
            constants((0, 3), "int"),
            lambda at: let(_day(parts, at).cast("long") * MINUTES_A_DAY + minutes, day_of),
        )

    return let(_minutes(rest), days)


def day_number(year: Column, month: Column, day: Column) -> Column:
    """Days since 1970. Null if there is no such date, where `make_date` would raise."""
    possible = year.between(1, 9999) & month.between(1, 12)
    first = functions.make_date(functions.when(possible, year), month, functions.lit(1))
    length = functions.dayofmonth(functions.last_day(first))
    return functions.when(day.between(1, length), functions.unix_date(first) + day - 1)


def _day(parts: Column, at: Column) -> Column:
    year, month, day = (functions.get(parts, at + offset) for offset in range(3))
    written = integer(year)
    century = functions.when(written >= CENTURY_PIVOT, 1900).otherwise(2000)
    full_year = functions.when(functions.length(year) == 2, century + written).otherwise(written)
    named = functions.call_function(
        "array_position", constants(MONTHS, "string"), month.substr(1, 3)
    )
    numbers = (full_year, functions.coalesce(integer(month), named.cast("int")), integer(day))
    return let(functions.array(*numbers), lambda date: day_number(date[0], date[1], date[2]))


def _minutes(rest: Column) -> Column:
    """A time of day less its offset, in minutes from midnight; null if it is no time."""
    listed = functions.regexp_replace(rest, TIME, _MARK.join(f"${group + 1}" for group in range(6)))
    shift = let(functions.split(listed, f"[{_MARK}]"), _minutes_in_utc)
    return functions.when(rest == "", 0).when(rest.rlike(TIME), shift)


def _minutes_in_utc(groups: Column) -> Column:
    hour, minute, offset_hour, offset_minute = (
        functions.coalesce(integer(functions.get(groups, at)), functions.lit(0))
        for at in (0, 1, 4, 5)
    )
    half, sign = functions.get(groups, 2), functions.get(groups, 3)
    afternoon = functions.when(half == "p", 12).otherwise(0)
    clock = 60 * functions.when(half == "", hour).otherwise(hour % 12 + afternoon) + minute
    east = functions.when(sign == "+", 1).otherwise(-1) * (60 * offset_hour + offset_minute)
    possible = ((half == "") | (hour <= 12)) & (clock <= MINUTES_A_DAY)
    return functions.when(possible, clock - east)
