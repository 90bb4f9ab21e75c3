"""`typed_text.value_text` as Spark expressions. No setting of the session changes a spelling."""

from pyspark.sql import Column, functions, types

from sanitizers.engines.spark.expressions import cast_if, let
from sanitizers.engines.spark.floats import double_text, single_text, without_trailing_zeros
from sanitizers.engines.spark.text import decoded
from sanitizers.readers.pandas_types import CLOCK_UNITS, Period

_SECONDS_A_DAY = 86_400
# The decimals of a second in each of Arrow's units.
DIGITS = {"s": 0, "ms": 3, "us": 6, "ns": 9}


def cell_text(value: Column, kind: types.DataType) -> Column | None:
    """None for a type that has no exact spelling here."""
    match kind.typeName():
        case "string" | "char" | "varchar" | "binary":
            return decoded(value)
        case "byte" | "short" | "integer" | "long" | "boolean" | "void" | "time":
            return value.cast("string")
        case "decimal":
            # Outside ANSI mode, `cast` may write an exponent.
            return functions.translate(functions.format_number(value, kind.scale), ",", "")
        case "double":
            return double_text(value)
        case "float":
            return single_text(value)
        case "date":
            return _date_text(value)
        case "timestamp":
            return instant_text(functions.unix_micros(value), 6)
        case "timestamp_ntz":
            return _joined_instant(_date_text(value.cast("date")), _clock(value))
        case "daytimeinterval":
            seconds = value.cast("interval second").cast("decimal(19,6)")
            return let(seconds.cast("double"), double_text)
    return None


def zoned_text(instant: Column, *, has_zone: bool) -> Column:
    """An instant's text in a column with a `timezone`: with its time, and `Z` if it had a zone."""
    clock = functions.when(instant.contains("T"), functions.btrim(instant, functions.lit("Z")))
    clock = clock.otherwise(functions.concat(instant, functions.lit("T00:00:00")))
    return functions.concat(clock, functions.lit("Z" if has_zone else ""))


def instant_text(ticks: Column, digits: int) -> Column:
    """From the time since 1970 in UTC, in units of 10 ** -digits seconds."""
    second = 10**digits
    of_day = functions.pmod(ticks, functions.lit(_SECONDS_A_DAY * second))
    # In doubles, since the subtraction can overflow. The quotient is all but whole.
    days = functions.rint((ticks.cast("double") - of_day) / (_SECONDS_A_DAY * second))
    date = _date_text(functions.date_from_unix_date(_if_int(days)))
    hours, minutes, seconds = (
        functions.lpad((functions.floor(of_day / (unit * second)) % 60).cast("string"), 2, "0")
        for unit in (3600, 60, 1)
    )
    fraction = functions.lpad((of_day % second).cast("string"), digits, "0")
    clock = functions.concat_ws(".", functions.concat_ws(":", hours, minutes, seconds), fraction)
    return _joined_instant(date, without_trailing_zeros(clock))


def period_text(ordinal: Column, period: Period) -> Column:
    if period.unit in CLOCK_UNITS:
        unit, ticks = CLOCK_UNITS[period.unit]
        return instant_text(functions.try_multiply(ordinal, functions.lit(ticks)), DIGITS[unit])
    # Small enough that nothing below can overflow.
    ordinal = _if_int(ordinal).cast("long")

    def day(number: Column) -> Column:
        return _date_text(functions.date_from_unix_date(_if_int(number)))

    def of_year(parts: int, mark: str, width: int) -> Column:
        year, part = 1970 + functions.floor(ordinal / parts), functions.pmod(ordinal, parts) + 1
        spelt = functions.lpad(part.cast("string"), width, "0")
        return functions.concat(year.cast("string"), functions.lit(mark), spelt)

    match period.unit:
        case "Y":
            return (1970 + ordinal).cast("string")
        case "Q":
            return of_year(4, "Q", 1)
        case "M":
            return of_year(12, "-", 2)
        case "W":
            last = 7 * ordinal + period.week_end
            return functions.concat(day(last - 6), functions.lit("/"), day(last))
        case "B":
            return day(ordinal + 2 * functions.floor((ordinal + 3) / 5))
    return day(ordinal)


def _if_int(number: Column) -> Column:
    return cast_if(number.between(-(2**31), 2**31 - 1), number, "int")


def _date_text(date: Column) -> Column:
    return functions.btrim(date.cast("string"), functions.lit("+"))


def _clock(local_time: Column) -> Column:
    return functions.substring_index(local_time.cast("string"), " ", -1)


def _joined_instant(date: Column, clock: Column) -> Column:
    time = functions.concat(functions.lit("T"), clock, functions.lit("Z"))
    return functions.concat(date, functions.replace(time, functions.lit("T00:00:00Z")))
