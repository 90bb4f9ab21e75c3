"""`typed_text.value_text` as Spark expressions. No setting of the session changes a spelling."""

from pyspark.sql import Column, functions, types

from sanitizers.engines.spark.expressions import let, static_call
from sanitizers.engines.spark.text import decoded
from sanitizers.readers.pandas_types import CLOCK_UNITS, Period

# Java before 19 writes 2e23 as 1.9999999999999998E23. Jackson, which Spark ships, does not.
_SHORTEST = "com.fasterxml.jackson.core.io.schubfach.{}ToDecimal.toString"
# Only below these can the two digits that Java always writes be one more than are needed.
_TINY = {"Float": 1e-42, "Double": 1e-320}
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
            return value.try_cast("string")
        case "double":
            return float_text(value)
        case "float":
            return let(_shortest(value, "Float").try_cast("double"), float_text)
        case "date":
            return _date_text(value)
        case "timestamp":
            return instant_text(functions.unix_micros(value), 6)
        case "timestamp_ntz":
            return _joined_instant(_date_text(value.cast("date")), _clock(value))
        case "daytimeinterval":
            seconds = value.try_cast("interval second").try_cast("decimal(19,6)")
            return let(seconds.cast("double"), float_text)
    return None


def float_text(value: Column) -> Column:
    size, whole = functions.abs(value), value.try_cast("long")
    return (
        functions.when(value.isNull() | functions.isnan(value), None)
        .when((size < 2.0**63) & (whole.cast("double") == value), whole.cast("string"))
        .when(size == float("inf"), functions.when(value > 0, "inf").otherwise("-inf"))
        .when((size >= 1e-3) & (size < 1e7), _shortest(value, "Double"))
        .otherwise(let(_shortest(value, "Double"), lambda text: _as_python(text, size)))
    )


def instant_text(ticks: Column, digits: int) -> Column:
    """From the time since 1970 in UTC, in units of 10 ** -digits seconds."""
    second = 10**digits
    of_day = functions.pmod(ticks, functions.lit(_SECONDS_A_DAY * second))
    # In doubles, since the subtraction can overflow. The quotient is all but whole.
    days = functions.rint((ticks.cast("double") - of_day) / (_SECONDS_A_DAY * second))
    date = _date_text(functions.date_from_unix_date(days.try_cast("int")))
    hours, minutes, seconds = (
        functions.lpad((functions.floor(of_day / (unit * second)) % 60).cast("string"), 2, "0")
        for unit in (3600, 60, 1)
    )
    fraction = functions.lpad((of_day % second).cast("string"), digits, "0")
    clock = functions.concat_ws(".", functions.concat_ws(":", hours, minutes, seconds), fraction)
    return _joined_instant(date, _without_trailing_zeros(clock))


def period_text(ordinal: Column, period: Period) -> Column:
    if period.unit in CLOCK_UNITS:
        unit, ticks = CLOCK_UNITS[period.unit]
        return instant_text(functions.try_multiply(ordinal, functions.lit(ticks)), DIGITS[unit])
    # Small enough that nothing below can overflow.
    ordinal = ordinal.try_cast("int").cast("long")

    def day(number: Column) -> Column:
        return _date_text(functions.date_from_unix_date(number.try_cast("int")))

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


def _shortest(value: Column, kind: str) -> Column:
    """As Java spells it: with an exponent outside 1e-3 to 1e7."""
    one_digit = functions.format_string("%.0E", value)
    is_tiny = (functions.abs(value) < _TINY[kind]) & (one_digit.try_cast(kind) == value)
    return functions.when(is_tiny, one_digit).when(
        value.isNotNull(), static_call(_SHORTEST.format(kind), value)
    )


def _as_python(text: Column, size: Column) -> Column:
    plain = _without_trailing_zeros(text.try_cast("decimal(38,21)").try_cast("string"))
    for pattern, spelt in ((r"(?:\.0)?E", "e"), ("e(?=[0-9])", "e+"), ("e-(?=[0-9]$)", "e-0")):
        text = functions.regexp_replace(text, pattern, spelt)
    return functions.when((size >= 1e-4) & (size < 1e16), plain).otherwise(text)


def _without_trailing_zeros(with_point: Column) -> Column:
    return functions.regexp_replace(with_point, r"\.?0*$", "")


def _date_text(date: Column) -> Column:
    return functions.btrim(date.cast("string"), functions.lit("+"))


def _clock(local_time: Column) -> Column:
    return functions.substring_index(local_time.cast("string"), " ", -1)


def _joined_instant(date: Column, clock: Column) -> Column:
    time = functions.concat(functions.lit("T"), clock, functions.lit("Z"))
    return functions.concat(date, functions.replace(time, functions.lit("T00:00:00Z")))
