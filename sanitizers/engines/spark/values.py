"""`parsing.values` as Spark expressions."""

from pyspark.sql import Column, functions

from sanitizers.engines.spark.dates import day_number
from sanitizers.engines.spark.expressions import built_once, integer, let
from sanitizers.engines.spark.text import is_missing
from sanitizers.parsing.date_grammar import MINUTES_A_DAY
from sanitizers.parsing.values import (
    BOOLEAN,
    LONGEST,
    NUMBER,
    TIME_OF_DAY,
    TIMESTAMP,
    canonical_missing,
    has_other_spellings,
)

# Most texts are told by this alone: words, digits, and decimals with nothing to trim.
_UNCHANGED = r"^(?:[^-+.0-9TtFf]|[0-9]*+$|-?[0-9]++\.[0-9]++(?<!0)$)"


def canonical(text: Column) -> Column:
    """`values.canonical` of a cleaned text."""
    return (
        functions.when((functions.octet_length(text) > LONGEST) | text.rlike(_UNCHANGED), text)
        .when(text.rlike(NUMBER), _number(text))
        .when(text.rlike(BOOLEAN), functions.lower(text))
        .when(text.rlike(TIMESTAMP), functions.coalesce(_instant(text), text))
        .when(text.rlike(TIME_OF_DAY), _trimmed(text))
        .otherwise(text)
    )


@built_once
def canonical_field(field: str) -> Column:
    return canonical(functions.col(field))


def is_missing_value(field: str, missing: tuple[str, ...]) -> Column:
    values = canonical_missing(missing)
    respelt = any(map(has_other_spellings, values))
    return is_missing(canonical_field(field) if respelt else functions.col(field), values)


def _trimmed(text: Column) -> Column:
    return functions.regexp_replace(text, r"\.0*$|(\.[0-9]*[1-9])0+$", "$1")


def _number(text: Column) -> Column:
    # The sign, the digits before the point, those after it, and the exponent.
    listed = functions.regexp_replace(
        text, r"^\+?(-?)([0-9]*)[.,]?([0-9]*)[eE]?(.*)$", "$1|$2|$3|$4"
    )
    plain = _trimmed(let(functions.split(listed, "[|]"), _with_point_moved))
    # No leading zeros, and no sign on zero.
    return functions.regexp_replace(plain, r"^-0+(?=0$)|^(-?)0+(?=[0-9])", "$1")


def _with_point_moved(parts: Column) -> Column:
    """It starts with two zeros or more, and has a point."""
    sign, whole, fraction, exponent = (functions.get(parts, at) for at in range(4))
    shift = functions.coalesce(integer(exponent), functions.lit(0))
    zeros = functions.call_function("repeat", functions.lit("0"), functions.abs(shift) + 2)
    padded = functions.concat(zeros, whole, fraction, zeros)
    before = functions.length(zeros) + functions.length(whole) + shift
    return functions.concat(sign, functions.overlay(padded, functions.lit("."), before + 1, 0))


def _instant(text: Column) -> Column:
    """Null if there is no such instant."""
    listed = functions.regexp_replace(text, TIMESTAMP, "$1|$2|$3|$4|$5")
    return let(
        functions.split(listed, "[|]"),
        lambda parts: let(_utc_minutes(parts), lambda at: _spelt(at, functions.get(parts, 2))),
    )


def _utc_minutes(parts: Column) -> Column:
    def number(digits: Column) -> Column:
        return functions.coalesce(integer(digits), functions.lit(0))

    date, clock, _, hours, minutes = (functions.get(parts, at) for at in range(5))
    day = day_number(*(integer(date.substr(*part)) for part in ((1, 4), (6, 2), (9, 2))))
    of_day = 60 * number(clock.substr(1, 2)) + number(clock.substr(4, 2))
    offset = 60 * number(hours.substr(2, 2)) + number(minutes)
    east = functions.when(hours.startswith("-"), -offset).otherwise(offset)
    return day.cast("long") * MINUTES_A_DAY + of_day - east


def _spelt(minutes: Column, seconds: Column) -> Column:
    date = functions.date_from_unix_date(functions.floor(minutes / MINUTES_A_DAY).cast("int"))
    of_day = functions.pmod(minutes, functions.lit(MINUTES_A_DAY))
    time = functions.format_string(
        "T%s:%s%sZ",
        functions.lpad(functions.floor(of_day / 60).cast("string"), 2, "0"),
        functions.lpad((of_day % 60).cast("string"), 2, "0"),
        functions.when(seconds == "", ":00").otherwise(_trimmed(seconds)),
    )
    time = functions.replace(time, functions.lit("T00:00:00Z"))
    return functions.when(
        functions.year(date).between(1, 9999), functions.concat(date.cast("string"), time)
    )
