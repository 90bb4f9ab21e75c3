"""Binning inside PostgreSQL, so that a near-unique column sends one example for each bin.

Claim: two keys in one bucket get the same code from `parsing.coders`, so the example can stand for
them all. That is because a bucket holds all that a code depends on. For a plain decimal, that is
its bin, whether it is whole, whether it has a point (then it has no comma reading), and for a text
such as `1.234`, which has both readings, the bin of the second. Any other key is its own bucket,
and so is one that `missing` may list: as written, or on a `by_value` axis in any spelling.
"""

import math

from sanitizers.engines.sql.dialect import Bucket
from sanitizers.engines.sql.postgres_text import NUMBERS, TIMESTAMPS
from sanitizers.model.axes import Axis, DateAxis, DigitAxis, IntegerAxis, NumberAxis
from sanitizers.parsing.values import LONGEST, NUMBER, TIMESTAMP

_MOST_BINS = 100_000  # They are written into the query.

_TWO_READINGS = "^-?[1-9][0-9]{0,2}[.][0-9]{3}$"


def bucket(key: str, kind: str, axis: Axis, missing: str) -> Bucket | None:
    text = f"(encode({key}, 'escape') COLLATE \"C\")"
    if kind in TIMESTAMPS and isinstance(axis, DateAxis):
        plain = f"{text} LIKE '____-__-__T%Z' AND {text} NOT LIKE '%BC%'"
        # In a time zone, the day can turn at any minute of UTC's.
        traits = f"left({text}, {len('2024-01-05T09:30' if axis.timezone else '2024-01-05')})"
        # PostgreSQL would raise on an impossible timestamp, so one that is listed is not read.
        unlisted = f"NOT EXISTS ({_listed(missing, TIMESTAMP)})"
    elif kind in NUMBERS and (number_traits := _number_traits(text, axis)):
        # No exponent or word, and too short to overflow a float.
        plain = f"octet_length({key}) BETWEEN 1 AND 100 AND ltrim({text}, '0123456789.-') = ''"
        traits = number_traits
        numbers = f"SELECT replace(m, ',', '.')::numeric FROM ({_listed(missing, NUMBER)}) AS n"
        unlisted = f"{text}::numeric <> ALL (ARRAY({numbers}))"
    else:
        return None
    if axis.by_value:
        plain = f"CASE WHEN {plain} THEN {unlisted} END"
    return Bucket(
        expression=f"""CASE WHEN {plain} AND {key} NOT IN ({missing})
            THEN decode(concat_ws(':', 'bucket', {traits}), 'escape') ELSE {key} END""",
        example=f"decode(min({text}), 'escape')",
    )


def _listed(missing: str, pattern: str) -> str:
    """A query for the texts `m` in `missing` that have other spellings by this pattern."""
    texts = f"SELECT encode(k, 'escape') COLLATE \"C\" AS m FROM unnest(ARRAY[{missing}]) AS k"
    return f"SELECT m FROM ({texts}) AS t WHERE length(m) <= {LONGEST} AND m ~ '{pattern}'"


def _number_traits(text: str, axis: Axis) -> str | None:
    has_point = f"strpos({text}, '.') > 0"
    two_readings = f"({text} LIKE '%.___' AND {text} ~ '{_TWO_READINGS}')"  # LIKE is far quicker.
    if isinstance(axis, DigitAxis):
        return f"{has_point}, {two_readings}, left(ltrim({text}, '-0.'), 1)"
    if not isinstance(axis, IntegerAxis | NumberAxis) or axis.declared_size > _MOST_BINS:
        return None
    boundaries = [*axis.starts().tolist(), math.nextafter(axis.top, math.inf)]
    edges = f"'{{{','.join(map(repr, boundaries))}}}'::float8[]"
    value, second = f"{text}::float8", f"replace({text}, '.', '')::float8"
    return f"""{has_point}, {value} = floor({value}), width_bucket({value}, {edges}),
        CASE WHEN {two_readings} THEN width_bucket({second}, {edges}) END"""
