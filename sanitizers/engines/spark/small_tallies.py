"""The tallies of all small views, from one pass over the rows.

A row becomes an entry for each view, with a text for each axis. Entries are counted before their
texts are read, so that a text is read once and not once for each row.
"""

from collections.abc import Callable, Mapping, Sequence
from itertools import chain
from typing import cast

from pyspark.sql import Column, DataFrame, functions

from sanitizers.engines.accumulator import key_axes
from sanitizers.engines.spark.codes import code, plain_code, plain_number_code
from sanitizers.engines.spark.snapshot import Snapshot
from sanitizers.engines.spark.tallies import PART, ROWS, collected, summed
from sanitizers.model.axes import DeclaredAxis, IntegerAxis, NumberAxis
from sanitizers.model.view import View
from sanitizers.parsing.arrays import IntArray

# The axes of each view, by the view's number, which is the `PART` of its entries.
_Parts = Mapping[int, Sequence[DeclaredAxis]]
# Few numbers are this short, so it is quicker to count their texts and read each once.
_SHORT = 5
# Starts an entry's text that is a code already. No cleaned text starts with a space.
_CODED = " "
# In place of the code of a text that is not plain.
_UNKNOWN = -1


def small_tallies(
    views: Sequence[View], texts: DataFrame, field_of: Mapping[str, str], missing: tuple[str, ...]
) -> list[IntArray]:
    """`tally_of` each view, on the driver, from cleaned texts that are a row each."""
    if not views:
        return []
    parts = {at: cast(Sequence[DeclaredAxis], key_axes(view)) for at, view in enumerate(views)}
    with Snapshot(_counted_entries(parts, texts, field_of, missing)) as entries:
        tallies = _tallies(parts, entries, lambda axis, text: plain_code(axis, text, missing))
        if rest := {at: parts[at] for at in parts if (tallies[at] == _UNKNOWN).any()}:
            tallies |= _tallies(rest, entries, lambda axis, text: code(axis, text, missing))
    return list(tallies.values())


def _text_names(parts: _Parts) -> list[str]:
    return [f"text{at}" for at in range(max(map(len, parts.values())))]


def _counted_entries(
    parts: _Parts, texts: DataFrame, field_of: Mapping[str, str], missing: tuple[str, ...]
) -> DataFrame:
    """`PART`, the texts, and `ROWS`."""
    names, empty = _text_names(parts), functions.lit("")
    columns = {axis: f"axis{at}" for at, axis in enumerate(dict.fromkeys(chain(*parts.values())))}
    texts = texts.select(
        *(
            _entry_text(axis, field_of[axis.column], missing).alias(columns[axis])
            for axis in columns
        )
    )

    def entry(axes: Sequence[DeclaredAxis]) -> Column:
        own = [functions.col(columns[axis]) for axis in axes]
        own += [empty] * (len(names) - len(own))
        if len(names) == 1:  # A bare text is quicker than a struct of one.
            return own[0]
        return functions.struct(*(text.alias(name) for text, name in zip(own, names, strict=True)))

    entries = texts.select(functions.posexplode(functions.array(*map(entry, parts.values()))))
    members = ["col"] if len(names) == 1 else [f"col.{name}" for name in names]
    counted = entries.select("pos", *members).toDF(PART, *names).groupBy(PART, *names)
    return counted.agg(functions.count("*").alias(ROWS))


def _entry_text(axis: DeclaredAxis, field: str, missing: tuple[str, ...]) -> Column:
    """Long numbers seldom repeat, so they are put in their bins before rows are shuffled."""
    text = functions.col(field)
    if not isinstance(axis, NumberAxis | IntegerAxis):
        return text
    known = plain_number_code(axis, field, missing).cast("string")
    coded = functions.concat(functions.lit(_CODED), known)
    return functions.coalesce(functions.when(functions.octet_length(text) > _SHORT, coded), text)


def _tallies(
    parts: _Parts, entries: DataFrame, read: Callable[[DeclaredAxis, str], Column]
) -> dict[int, IntArray]:
    """`read` gives the code of the text in a column, or null, which is tallied as `_UNKNOWN`."""
    part = functions.col(PART)

    def key(at: int, name: str) -> Column:
        text = functions.col(name)
        is_coded = text.startswith(_CODED)
        found = functions.when(is_coded, functions.when(is_coded, text).cast("long"))
        for number, axes in parts.items():
            if at < len(axes):
                found = found.when(part == number, read(axes[at], name))
        return functions.coalesce(found, functions.lit(_UNKNOWN)).alias(f"k{at}")

    keys = [key(at, name) for at, name in enumerate(_text_names(parts))]
    coded = entries.where(part.isin(*parts)).select(PART, *keys, ROWS)
    (answer,) = collected([summed(coded, *coded.columns[:-1])])
    return {
        number: answer[:, answer[0] == number][[*range(1, len(axes) + 1), -1]]
        for number, axes in parts.items()
    }
