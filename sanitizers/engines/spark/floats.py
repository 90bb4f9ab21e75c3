"""A float's text as Python writes it: the fewest digits that read back as the same float."""

import sys

from pyspark.sql import Column, functions

from sanitizers.engines.spark.expressions import cast_if, constants, let

# Java before 19 can write too many digits, or a wrong last one: 2e23 as 1.9999999999999998E23. It
# does so for these whole numbers, for powers of two, and for the tiniest floats.
_MISWRITTEN = (2.0**53, 2.0**100)
_DIGITS = 18


def double_text(value: Column) -> Column:
    size = functions.abs(value)
    whole = cast_if(size < 2.0**63, value, "long")
    return (
        functions.when(value.isNull() | functions.isnan(value), None)
        .when(whole.cast("double") == value, whole.cast("string"))
        .when(_has_no_exponent(size), value.cast("string"))
        .otherwise(functions.concat(_sign(value), let(size, _with_exponent)))
    )


def single_text(value: Column) -> Column:
    """As the double with the same shortest digits, so that 0.1 stays 0.1."""
    size = functions.abs(value).cast("double")
    searched = let(size, lambda size: _shortest(size, "float"))
    digits = functions.when(
        _has_no_exponent(size) | (size == 0) | (size >= float("inf")), value.cast("string")
    ).otherwise(functions.concat(_sign(value), searched))
    return let(digits.cast("double"), double_text)


def without_trailing_zeros(with_point: Column) -> Column:
    return functions.regexp_replace(with_point, r"\.?0*$", "")


def _sign(value: Column) -> Column:
    return functions.when(value < 0, "-").otherwise("")


def _has_no_exponent(size: Column) -> Column:
    """Java writes these as Python does."""
    return (size >= 1e-3) & (size < 1e7)


def _with_exponent(size: Column) -> Column:
    """The text of a positive number that Java writes with an exponent."""
    is_power_of_two = functions.pow(2.0, functions.rint(functions.log2(size))) == size
    in_doubt = size.between(*_MISWRITTEN) | (size < sys.float_info.min) | is_power_of_two
    text = functions.when(in_doubt, _shortest(size, "double")).otherwise(size.cast("string"))
    for pattern, spelt in ((r"(?:\.0?)?E", "e"), ("e(?=[0-9])", "e+"), ("e-(?=[0-9]$)", "e-0")):
        text = functions.regexp_replace(text, pattern, spelt)
    plain = cast_if((size >= 1e-4) & (size < 1e16), size, "decimal(38,21)").cast("string")
    return functions.when(size == float("inf"), "inf").otherwise(
        functions.coalesce(without_trailing_zeros(plain), text)
    )


def _shortest(size: Column, kind: str) -> Column:
    """Rounds a positive number to 1 digit, then 2 and so on, until it reads back as a `kind`."""

    def search(written: Column) -> Column:
        digits = functions.substring(written, 1, _DIGITS).cast("long")
        power = functions.substring_index(written, "E", -1).cast("int") - (_DIGITS - 1)

        def reads_back(rounded: Column) -> Column:
            text = functions.concat(
                rounded.cast("string"), functions.lit("E"), power.cast("string")
            )
            return text.cast(kind).cast("double") == size

        def attempt(found: Column, step: Column) -> Column:
            rest = digits % step
            down, up = digits - rest, digits - rest + step
            # A tie goes to the even digit. That of a large number is none: its digits were cut.
            tie_is_up = (size >= _MISWRITTEN[0]) | (down % (2 * step) != 0)
            is_up = functions.when(2 * rest == step, tie_is_up).otherwise(2 * rest > step)
            choices = functions.when(is_up, functions.array(up, down))
            fitting = functions.filter(choices.otherwise(functions.array(down, up)), reads_back)
            return functions.coalesce(found, functions.get(fitting, 0))

        def spelt(found: Column) -> Column:
            text = found.cast("string")
            pointed = functions.regexp_replace(text, "^(.)(.*?)0*$", "$1.$2E")
            return functions.concat(pointed, (power + functions.length(text) - 1).cast("string"))

        steps = constants([10**power for power in range(_DIGITS - 1, 0, -1)], "long")
        return functions.aggregate(steps, functions.lit(None).cast("long"), attempt, spelt)

    return let(functions.when(size < float("inf"), _many_digits(size)), search)


def _many_digits(size: Column) -> Column:
    """At least `_DIGITS` digits with no point, then `E` and the power of ten of the first."""
    large = functions.when(size.between(*_MISWRITTEN), size)
    # In two halves, since a cast of the whole to a decimal would go through Java's digits.
    high = functions.floor(large / 2.0**50).cast("decimal(18,0)")
    exact = (high * 2**50 + (large % 2.0**50).cast("long")).cast("string")
    power = (functions.length(exact) - 1).cast("string")
    return functions.coalesce(
        functions.concat(exact, functions.lit("00E"), power),
        functions.translate(functions.format_string(f"%.{_DIGITS - 1}E", size), ".", ""),
    )
