"""Reads cleaned texts in lower case as numbers, by `number_grammar`."""

from pyspark.sql import Column, functions

from sanitizers.parsing import number_grammar as grammar

# Plain digits, and decimals that cannot be read as a group of thousands.
_WHOLE, _FRACTION = "^-?[0-9]+$", r"^-?[0-9]+\.(?![0-9]{3}$)[0-9]+$"


def read_number(text: Column) -> Column:
    """An array of the point and the comma reading; null where there is none."""
    simple = text.try_cast("double")
    by_grammar = functions.array(
        _reading(text, grammar.POINT_NUMBER, grammar.POINT_GROUPING),
        _reading(text, grammar.COMMA_NUMBER, grammar.COMMA_GROUPING),
    )
    return (
        functions.when(text.rlike(_WHOLE), functions.array_repeat(simple, 2))
        .when(text.rlike(_FRACTION), functions.array(simple, functions.lit(None)))
        .otherwise(by_grammar)
    )


def first_digit(number: Column) -> Column:
    """The first significant digit of a text that is a number: 0 for zero, null for infinity."""
    bare = functions.regexp_replace(number, grammar.DECORATION, "")
    digit = functions.regexp_extract(bare, grammar.FIRST_DIGIT, 1).try_cast("long")
    return functions.when(
        ~number.rlike(grammar.INFINITE), functions.coalesce(digit, functions.lit(0))
    )


def _reading(text: Column, pattern: str, grouping: str) -> Column:
    bare = functions.regexp_replace(text, f"{grammar.DECORATION}|{grouping}", "")
    bare = functions.regexp_replace(functions.translate(bare, ",", "."), grammar.MINUS, "-")
    scale = functions.when(text.contains("%"), "e-2").otherwise("")
    size = functions.when(text.rlike(grammar.INFINITE), float("inf")).otherwise(
        functions.concat(bare, scale).try_cast("double")
    )
    sign = functions.when(text.rlike(grammar.NEGATIVE), -1.0).otherwise(1.0)
    return functions.when(text.rlike(pattern), sign * size)
