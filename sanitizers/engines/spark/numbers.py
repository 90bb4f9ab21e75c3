"""Reads cleaned texts in lower case as numbers, by `number_grammar`."""

from pyspark.sql import Column, functions

from sanitizers.engines.spark.expressions import cast_if, integer, let
from sanitizers.parsing import number_grammar as grammar

# Plain digits, and decimals that cannot be read as a group of thousands.
# Java's `$` would also match before a last U+2028, on which the cast raises.
_PLAIN = r"\A-?(?:[0-9]++(?:\.(?![0-9]{3}\z)[0-9]++)?|(?:0|[0-9]{4,}+)\.[0-9]{3})\z"
_DOUBLE = r"\A(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:e[-+]?[0-9]++)?\z"


def read_plain(text: Column) -> Column:
    """Null unless the text is plain. With a point it has no comma reading; without, the same."""
    return cast_if(text.rlike(_PLAIN), text, "double")


def read_number(text: Column) -> Column:
    """An array of the point and the comma reading; null where there is none."""
    by_grammar = functions.array(
        _reading(text, grammar.POINT_NUMBER, grammar.POINT_GROUPING),
        _reading(text, grammar.COMMA_NUMBER, grammar.COMMA_GROUPING),
    )
    return let(
        read_plain(text),
        lambda value: functions.when(value.isNull(), by_grammar).otherwise(
            functions.array(value, functions.when(~text.contains("."), value))
        ),
    )


def first_digit(number: Column) -> Column:
    """The first significant digit of a text that is a number: 0 for zero, null for infinity."""
    bare = functions.regexp_replace(number, grammar.DECORATION, "")
    digit = integer(functions.regexp_extract(bare, grammar.FIRST_DIGIT, 1))
    return functions.when(
        ~number.rlike(grammar.INFINITE), functions.coalesce(digit, functions.lit(0))
    )


def _reading(text: Column, pattern: str, grouping: str) -> Column:
    bare = functions.regexp_replace(text, f"{grammar.DECORATION}|{grouping}", "")
    bare = functions.regexp_replace(functions.translate(bare, ",", "."), grammar.MINUS, "-")
    scale = functions.when(text.contains("%"), "e-2").otherwise("")
    size = functions.when(text.rlike(grammar.INFINITE), float("inf")).otherwise(
        let(
            functions.concat(bare, scale),
            lambda digits: cast_if(digits.rlike(_DOUBLE), digits, "double"),
        )
    )
    sign = functions.when(text.rlike(grammar.NEGATIVE), -1.0).otherwise(1.0)
    return functions.when(text.rlike(pattern), sign * size)
