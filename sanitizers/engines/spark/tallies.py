"""Rows by key, as DataFrames.

A tally has a column for each of `key_axes`, perhaps `UNIT`, and `ROWS`. The key of a declared axis
is a code, which no spelling changes. That of an open axis is its cell, empty for (missing).
"""

import math
from collections.abc import Mapping, Sequence
from functools import reduce

import pyarrow as pa
from pyspark.sql import Column, DataFrame, functions
from pyspark.sql.pandas.types import to_arrow_schema

from sanitizers.engines.accumulator import key_axes
from sanitizers.engines.spark.codes import cell, code
from sanitizers.engines.spark.expressions import constants, let
from sanitizers.engines.spark.text import is_missing
from sanitizers.engines.spark.values import canonical_field
from sanitizers.model.axes import MISSING, MOST_CELLS, Axis, OpenAxis
from sanitizers.model.grouping import Outside
from sanitizers.model.view import View
from sanitizers.parsing.arrays import IntArray, to_numpy
from sanitizers.parsing.values import canonical_missing

ROWS, UNIT, PART = "rows", "unit", "part"


def keys(view: View) -> list[str]:
    return [f"k{at}" for at in range(len(key_axes(view)))]


def is_small(view: View) -> bool:
    """Whether the policy alone keeps the view's tally to a size that the driver may hold."""
    sizes = (axis.size for axis in view.all_axes if not isinstance(axis, OpenAxis))
    return not view.is_open and math.prod(sizes) <= MOST_CELLS


def needs_spelling(view: View) -> bool:
    return any(hasattr(axis, "spelling") for axis in view.all_axes)


def summed(tally: DataFrame, *by: str | Column) -> DataFrame:
    return tally.groupBy(*by).agg(functions.sum(ROWS).alias(ROWS))


def _distinct(texts: DataFrame, *by: str) -> DataFrame:
    """`summed`, so that what follows reads a text once and not once for each of its rows."""
    # Every sum passes. Without the test, Spark merges this sum into the next and reads each row.
    return summed(texts, *by).where(functions.col(ROWS) > 0)


def tally_of(
    view: View,
    texts: DataFrame,
    field_of: Mapping[str, str],
    missing: tuple[str, ...],
    also: Sequence[str] = (),
) -> DataFrame:
    """From cleaned texts and their `ROWS`. The columns in `also` join the key."""
    axes = key_axes(view)
    if not all(isinstance(axis, OpenAxis) for axis in axes) and UNIT not in also:
        texts = _distinct(texts, *dict.fromkeys(field_of[axis.column] for axis in axes), *also)
    keyed = (
        _key(axis, field_of[axis.column], missing).alias(key)
        for axis, key in zip(axes, keys(view), strict=True)
    )
    return summed(texts.select(*keyed, *also, ROWS), *keys(view), *also)


def _key(axis: Axis, field: str, missing: tuple[str, ...]) -> Column:
    if not isinstance(axis, OpenAxis):
        return code(axis, field, missing)
    if not axis.by_value:
        return _open_key(axis, functions.col(field), missing)
    if not (missing or axis.ignore_case):
        return canonical_field(field)
    values = canonical_missing(missing)
    return let(canonical_field(field), lambda value: _open_key(axis, value, values))


def _open_key(axis: OpenAxis, text: Column, missing: tuple[str, ...]) -> Column:
    folded = functions.lower(text) if axis.ignore_case else text
    return functions.when(is_missing(text, missing), "").otherwise(folded)


def by_group(view: View, tally: DataFrame) -> DataFrame:
    """The same tally with the group's number as its first key, as `model.grouping` says.

    The other keys that chose the group become 0.
    """
    if (grouping := view.grouping) is None:
        return tally
    chosen, own = keys(view)[: -len(view.axes)], keys(view)[-len(view.axes) :]
    places = {
        key: functions.get(constants(of.tolist(), "long"), cell(axis, tally[key]).cast("int"))
        for key, axis, of in zip(chosen, grouping.all_axes, grouping.places(), strict=True)
    }
    highest = (
        reduce(functions.greatest, (functions.col(chosen[at]) for at in each))
        for each in grouping.alternatives
    )
    lowest = functions.least(functions.lit(0), *highest)
    in_doubt = lowest == Outside.IN_DOUBT.value
    declared = sum(
        functions.col(key) * stride for key, stride in zip(chosen, grouping.strides, strict=True)
    )
    outside = functions.when(in_doubt, grouping.in_doubt).otherwise(grouping.declared_size)
    changes = dict.fromkeys(chosen, functions.lit(0))
    changes[chosen[0]] = functions.when(lowest < 0, outside).otherwise(declared)
    for key, missing in zip(own, view.missing_key, strict=True):
        absent = "" if missing is None else missing
        changes[key] = functions.when(in_doubt, absent).otherwise(functions.col(key))
    kept = tally.withColumns(places).where(lowest != Outside.FILTERED_OUT.value)
    return summed(kept.withColumns(changes), *(name for name in tally.columns if name != ROWS))


def by_cell(view: View, tally: DataFrame) -> DataFrame:
    """The same tally with cells for codes, less the missing cell of each group."""
    present = tally.where(~in_missing_cell(view))
    if not needs_spelling(view):
        return present
    cells = {
        key: cell(axis, functions.col(key))
        for axis, key in zip(view.axes, keys(view)[-len(view.axes) :], strict=True)
        if not isinstance(axis, OpenAxis)
    }
    return summed(present.withColumns(cells), *(name for name in tally.columns if name != ROWS))


def group(view: View) -> Column:
    return (
        (functions.col(keys(view)[0]) if view.by else functions.lit(0)).cast("long").alias("group")
    )


def in_missing_cell(view: View) -> Column:
    tests = map(_is_missing_key, view.axes, map(functions.col, keys(view)[-len(view.axes) :]))
    return reduce(lambda one, other: one & other, tests)


def _is_missing_key(axis: Axis, key: Column) -> Column:
    if isinstance(axis, OpenAxis):
        return key == ""
    # As written, a missing text has one code, which is its cell under every spelling.
    return (cell(axis, key) if axis.by_value else key) == axis.position(MISSING)


def stacked(frames: Sequence[DataFrame]) -> DataFrame:
    """One table, in which `PART` is the place in `frames` that a row came from."""
    numbered = (frame.withColumn(PART, functions.lit(at)) for at, frame in enumerate(frames))
    return reduce(lambda above, below: above.union(below), numbered)


def fetched(aggregates: DataFrame) -> pa.Table:
    """Brings a table to the driver. Spark 3.5 has no `toArrow`."""
    if hasattr(type(aggregates), "toArrow"):
        return aggregates.toArrow()
    schema = to_arrow_schema(aggregates.schema)
    rows = aggregates.collect()
    columns = [pa.array([row[at] for row in rows], kind) for at, kind in enumerate(schema.types)]
    return pa.table(columns, schema.names)


def collected(frames: Sequence[DataFrame]) -> list[IntArray]:
    """Tables of whole numbers, in one query. Each comes as an array of its columns."""
    if not frames:
        return []
    lists = [frame.select(functions.array(*frame.columns).cast("array<long>")) for frame in frames]
    entries, parts = fetched(stacked(lists)).columns
    entries, parts = entries.combine_chunks(), to_numpy(parts.combine_chunks())
    numbers, owners = to_numpy(entries.flatten()), parts[to_numpy(entries.value_parent_indices())]
    return [numbers[owners == at].reshape(-1, len(f.columns)).T for at, f in enumerate(frames)]
