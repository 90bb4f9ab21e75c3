"""The tallies of all small views, from one pass over the rows.

A row becomes an entry for each view, with a text for each axis. Entries are counted before their
texts are read, so that a text is read once and not once for each row.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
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
) -> dict[View, IntArray]:
    """`tally_of` each view, on the driver, from cleaned texts that are a row each."""
    if not views:
        return {}
    entries = entries_of(views, texts, field_of, missing)
    counted = entries.groupBy(*entries.columns).agg(functions.count("*").alias(ROWS))
    with Snapshot(counted) as kept:
        return tallies_of_entries(views, kept, missing)


def entries_of(
    views: Sequence[View],
    texts: DataFrame,
    field_of: Mapping[str, str],
    missing: tuple[str, ...],
    more: Sequence[Column] = (),
    carried: Sequence[str] = (),
) -> DataFrame:
    """`PART`, the entry's texts, and the `carried` columns of its row.

    Each text in `more` makes one more entry for each row. Their parts follow those of the views.
    """
    parts = _parts(views)
    names, empty = _text_names(parts), functions.lit("")
    axes = {axis: at for at, axis in enumerate(dict.fromkeys(chain(*parts.values())))}
    cells = [*(_entry_text(axis, field_of[axis.column], missing) for axis in axes), *more]
    texts = texts.select(*(text.alias(f"cell{at}") for at, text in enumerate(cells)), *carried)

    def entry(places: Iterable[int]) -> Column:
        own = [functions.col(f"cell{at}") for at in places]
        own += [empty] * (len(names) - len(own))
        if len(names) == 1:  # A bare text is quicker than a struct of one.
            return own[0]
        return functions.struct(*(text.alias(name) for text, name in zip(own, names, strict=True)))

    of_row = [entry(axes[axis] for axis in own) for own in parts.values()]
    of_row += (entry([at]) for at in range(len(axes), len(cells)))
    entries = texts.select(functions.posexplode(functions.array(*of_row)), *carried)
    members = ["col"] if len(names) == 1 else [f"col.{name}" for name in names]
    return entries.select("pos", *members, *carried).toDF(PART, *names, *carried)


def tallies_of_entries(
    views: Sequence[View], entries: DataFrame, missing: tuple[str, ...]
) -> dict[View, IntArray]:
    """From a snapshot of `entries_of` these views, in which each has its number of `ROWS`."""
    parts = _parts(views)
    tallies = _tallies(parts, entries, lambda axis, text: plain_code(axis, text, missing))
    if rest := {at: parts[at] for at in parts if (tallies[at] == _UNKNOWN).any()}:
        tallies |= _tallies(rest, entries, lambda axis, text: code(axis, text, missing))
    return {views[at]: tally for at, tally in tallies.items()}


def _parts(views: Sequence[View]) -> _Parts:
    return {at: cast(Sequence[DeclaredAxis], key_axes(view)) for at, view in enumerate(views)}


def _text_names(parts: _Parts) -> list[str]:
    return [f"text{at}" for at in range(max(map(len, parts.values())))]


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
