"""Building blocks for expressions. Nothing in this package's expressions raises on any cell."""

import itertools
from collections.abc import Callable, Mapping, Sequence

from pyspark.sql import Column, functions


def let(value: Column, use: Callable[[Column], Column]) -> Column:
    """`use(value)`, evaluating `value` once however often `use` names it."""
    return functions.transform(functions.array(value), lambda named: use(named))[0]


def static_call(method: str, *arguments: Column) -> Column:
    """The text that a static method of a library in Spark's own distribution returns."""
    owner, _, name = method.rpartition(".")
    return functions.reflect(functions.lit(owner), functions.lit(name), *arguments)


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


def looked_up(table: Mapping[str, int], text: Column) -> Column:
    """Null if it is absent. Spark's own maps are searched from end to end."""
    if not table:
        return functions.lit(None).cast("long")
    # Python's order of code points is Spark's order of UTF-8 bytes.
    keys = sorted(table)
    listed, values = constants(keys, "string"), constants([table[key] for key in keys], "long")
    return let(
        at_or_below(listed, len(keys), text) - 1,
        lambda at: functions.when(functions.get(listed, at) == text, functions.get(values, at)),
    )
