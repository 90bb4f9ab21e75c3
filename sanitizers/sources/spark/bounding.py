"""Contribution bounding as `counting.unit_rank` defines it."""

from collections.abc import Sequence

from pyspark.sql import Column, DataFrame, Window, functions

from sanitizers.counting.unit_rank import DIGEST_DIGITS
from sanitizers.sources.spark.text import is_missing


def message(fields: Sequence[str]) -> Column:
    """The fields end to end, each after its length."""
    written = (
        functions.concat_ws(":", functions.octet_length(field).cast("string"), field)
        for field in fields
    )
    return functions.concat(*written)


def with_unit(texts: DataFrame, unit: str, missing: tuple[str, ...]) -> DataFrame:
    return texts.where(~is_missing(functions.col(unit), missing))


def bounded(texts: DataFrame, fields: Sequence[str], max_rows: int) -> DataFrame:
    """The rows that are kept. `fields` are in `unit_rank.field_order`, so the unit is first."""
    unit, digest, copy = fields[0], functions.col("digest"), functions.col("copy")
    copies = Window.partitionBy(unit, digest).orderBy(digest)
    later_copy = _hashed(functions.concat_ws(":", digest, copy.cast("string")))
    rank = functions.when(copy == 1, digest).otherwise(later_copy)
    return (
        texts.select(*fields, _hashed(message(fields)).alias("digest"))
        # One shuffle serves both windows.
        .repartition(unit)
        .withColumn("copy", functions.row_number().over(copies))
        .withColumn("place", functions.row_number().over(Window.partitionBy(unit).orderBy(rank)))
        .where(functions.col("place") <= max_rows)
        .select(*fields)
    )


def _hashed(text: Column) -> Column:
    return functions.substring(functions.md5(text.cast("binary")), 1, DIGEST_DIGITS)
