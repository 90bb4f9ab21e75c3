"""Contribution bounding as `engines.unit_rank` defines it."""

from collections.abc import Sequence
from itertools import chain

from pyspark.sql import Column, DataFrame, Window, functions

from sanitizers.engines.spark.expressions import constants, let
from sanitizers.engines.spark.rows import field
from sanitizers.engines.spark.tallies import UNIT
from sanitizers.engines.spark.text import ascii_lower
from sanitizers.engines.spark.values import canonical
from sanitizers.engines.unit_rank import BOOLEAN_DIGITS, DIGEST_DIGITS, Fields, blanks_of
from sanitizers.parsing.values import NULL_LIKE

# Looking up a short length is far quicker than writing it.
_LISTED_LENGTHS = 100


def message(fields: Sequence[str]) -> Column:
    """The fields end to end, each after its length and a colon."""
    listed = constants([f"{length}:" for length in range(_LISTED_LENGTHS)], "string")
    colon = functions.lit(":")

    def prefix(length: Column) -> Column:
        written = functions.concat(length.cast("string"), colon)
        return functions.coalesce(functions.get(listed, length), written)

    return functions.concat(*chain(*((prefix(functions.octet_length(f)), f) for f in fields)))


def unit_id(fields: Fields) -> Column:
    text = functions.col(field(fields.written[0]))
    return canonical(text) if fields.ids_by_value else text


def with_unit(texts: DataFrame, fields: Fields, missing: tuple[str, ...]) -> DataFrame:
    return texts.where(~functions.col(UNIT).isin(*fields.missing_ids(missing)))


def bounded(texts: DataFrame, fields: Fields, max_rows: int, missing: tuple[str, ...]) -> DataFrame:
    """The rows that are kept. `texts` has the cleaned fields, and each row's id as `UNIT`."""
    names = list(map(field, fields.written))
    written = hashed = _hashed(message(names))
    digest, copy = functions.col("digest"), functions.col("copy")
    if fields.ranked is not None:
        blanks = blanks_of(missing)
        ranked = {f"r{at}": _ranking_text(functions.col(field(at)), blanks) for at in fields.ranked}
        texts = texts.withColumns(ranked)
        hashed = _hashed(functions.concat(functions.lit("0:"), message(list(ranked))))
    copies = Window.partitionBy(UNIT, digest).orderBy(digest if fields.ranked is None else written)
    later_copy = _hashed(functions.concat_ws(":", digest, copy.cast("string")))
    rank = functions.when(copy == 1, digest).otherwise(later_copy)
    return (
        texts.select(*names, UNIT, hashed.alias("digest"))
        # One shuffle serves both windows.
        .repartition(UNIT)
        .withColumn("copy", functions.row_number().over(copies))
        .withColumn("place", functions.row_number().over(Window.partitionBy(UNIT).orderBy(rank)))
        .where(functions.col("place") <= max_rows)
        .select(*names, UNIT)
    )


def _ranking_text(text: Column, blanks: tuple[str, ...]) -> Column:
    word = ascii_lower(text)
    ranked = functions.when(word.isin(*NULL_LIKE), "")
    for boolean, digit in BOOLEAN_DIGITS.items():
        ranked = ranked.when(word == boolean, digit)
    ranked = ranked.otherwise(canonical(text))
    if not blanks:
        return ranked
    return let(ranked, lambda value: functions.when(value.isin(*blanks), "").otherwise(value))


def _hashed(text: Column) -> Column:
    return functions.substring(functions.md5(text.cast("binary")), 1, DIGEST_DIGITS)
