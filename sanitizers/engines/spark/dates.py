"""Reads cleaned texts in lower case as days since 1970 in UTC, by `date_grammar`."""

from pyspark.sql import Column, functions

from sanitizers.engines.spark.expressions import constants, let
from sanitizers.parsing.date_grammar import CENTURY_PIVOT, LAYOUTS, MINUTES_A_DAY, MONTHS, TIME

# Captured groups are joined by a mark that no date or time holds.
_MARK = "|"


def read_date(text: Column) -> Column:
    """An array of the dmy and the mdy reading; null where there is none."""
    layouts = (
        functions.when(
            text.rlike(layout.pattern),
            functions.regexp_replace(text, layout.pattern, _in_order(layout.dmy, layout.mdy)),
        )
        for layout in LAYOUTS
    )
    parts = functions.split(functions.coalesce(*layouts), f"[{_MARK}]", 7)
    return let(parts, lambda parts: functions.when(parts.isNotNull(), _readings(parts)))


def _in_order(*orders: str) -> str:
    """A replacement that lists the year, month and day of each reading, and then the rest."""
    groups = [order.index(letter) + 1 for order in orders for letter in "ymd"]
    return _MARK.join(f"${group}" for group in (*groups, 4))


def _readings(parts: Column) -> Column:
    def shifted(shift: Column) -> Column:
        starts = constants((0, 3), "int")
        return functions.transform(starts, lambda at: (_day(parts, at) + shift).cast("double"))

    return let(_day_shift(functions.get(parts, 6)), shifted)


def _day(parts: Column, at: Column) -> Column:
    year, month, day = (functions.get(parts, at + offset) for offset in range(3))
    written = year.try_cast("int")
    century = functions.when(written >= CENTURY_PIVOT, 1900).otherwise(2000)
    full_year = functions.when(functions.length(year) == 2, century + written).otherwise(written)
    named = functions.array_position(constants(MONTHS, "string"), functions.substring(month, 1, 3))
    month_number = functions.when(named > 0, named.cast("string")).otherwise(month)
    # The cast gives null for a day that the month lacks, where `make_date` would raise.
    iso = functions.concat_ws(
        "-", functions.lpad(full_year.cast("string"), 4, "0"), month_number, day
    )
    return functions.when(full_year > 0, functions.unix_date(iso.try_cast("date")))


def _day_shift(rest: Column) -> Column:
    """The days that a time of day adds to its date in UTC; null if it is no time."""
    listed = functions.regexp_replace(rest, TIME, _MARK.join(f"${group + 1}" for group in range(6)))
    shift = let(functions.split(listed, f"[{_MARK}]"), _days_to_utc)
    return functions.when(rest == "", 0).when(rest.rlike(TIME), shift)


def _days_to_utc(groups: Column) -> Column:
    hour, minute, offset_hour, offset_minute = (
        functions.coalesce(functions.get(groups, at).try_cast("int"), functions.lit(0))
        for at in (0, 1, 4, 5)
    )
    half, sign = functions.get(groups, 2), functions.get(groups, 3)
    afternoon = functions.when(half == "p", 12).otherwise(0)
    clock = 60 * functions.when(half == "", hour).otherwise(hour % 12 + afternoon) + minute
    east = functions.when(sign == "+", 1).otherwise(-1) * (60 * offset_hour + offset_minute)
    possible = ((half == "") | (hour <= 12)) & (clock <= MINUTES_A_DAY)
    return functions.when(possible, functions.floor((clock - east) / MINUTES_A_DAY))
