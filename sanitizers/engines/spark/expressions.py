"""Building blocks for expressions.

No expression in this package raises on any cell, in ANSI mode or out of it. Each uses only the
functions of Spark 3.5, and none calls into Java, which a shared cluster forbids.
"""

import itertools
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from typing import ParamSpec

from pyspark.sql import Column, functions

_Arguments = ParamSpec("_Arguments")


def let(value: Column, use: Callable[[Column], Column]) -> Column:
    """`use(value)`, evaluating `value` once however often `use` names it."""
    return functions.transform(functions.array(value), lambda named: use(named))[0]


def cast_if(fits: Column, value: Column, kind: str) -> Column:
    """Null unless `fits`. The test is inside the cast, which in ANSI mode raises on a misfit."""
    return functions.when(fits, value).cast(kind)


def integer(digits: Column) -> Column:
    """Null unless the text is a whole number of up to nine digits."""
    return cast_if(digits.rlike(r"\A[-+]?[0-9]{1,9}\z"), digits, "int")


def built_once(build: Callable[_Arguments, Column]) -> Callable[_Arguments, Column]:
    """Keeps an expression that takes hundreds of calls to the JVM to build."""
    built: dict[object, Column] = {}

    @wraps(build)
    def kept(*arguments: _Arguments.args, **named: _Arguments.kwargs) -> Column:
        # A classic session and Spark Connect have columns of different classes.
        key = (type(functions.lit(0)), arguments, tuple(named.items()))
        if key not in built:
            built[key] = build(*arguments, **named)
        return built[key]

    return kept


def constants(values: Sequence[object], kind: str) -> Column:
    """An array literal, sent as one text: `lit` makes a call to the JVM for each element."""
    texts = list(map(str, values))
    used = set("".join(texts))
    separator = next(code for code in itertools.count(0xE000) if chr(code) not in used)
    parts = functions.split(functions.lit(chr(separator).join(texts)), rf"\x{{{separator:x}}}")
    return parts.cast(f"array<{kind}>")


def at_or_below(rising: Column, length: int, value: Column) -> Column:
    """How many of the `length` elements of `rising` are at most `value`, by binary search."""
    steps = [1 << power for power in reversed(range(length.bit_length()))]

    def advance(passed: Column, step: Column) -> Column:
        fits = functions.get(rising, passed + step - 1) <= value
        return functions.when(fits, passed + step).otherwise(passed)

    return functions.aggregate(constants(steps, "int"), functions.lit(0), advance)


def looked_up(table: Mapping[str, object], text: Column, kind: str = "long") -> Column:
    """Null if it is absent. Spark's own maps are searched from end to end."""
    if not table:
        return functions.lit(None).cast(kind)
    # Python's order of code points is Spark's order of UTF-8 bytes.
    keys = sorted(table)
    listed, values = constants(keys, "string"), constants([table[key] for key in keys], kind)
    return let(
        at_or_below(listed, len(keys), text) - 1,
        lambda at: functions.when(functions.get(listed, at) == text, functions.get(values, at)),
    )
