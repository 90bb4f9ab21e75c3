"""Parquet: one file, or a folder of them with `key=value` partitions."""

from collections.abc import Sequence
from pathlib import Path

import pyarrow as pa
from pyspark.sql import Column, DataFrame, functions

from sanitizers.engines.spark.expressions import let
from sanitizers.engines.spark.files import spark_path, strict_reader, unsupported
from sanitizers.engines.spark.floats import double_text
from sanitizers.engines.spark.rows import Rows, typed_texts
from sanitizers.engines.spark.session import session_for_paths
from sanitizers.engines.spark.typed_text import (
    DIGITS,
    cell_text,
    instant_text,
    period_text,
    zoned_text,
)
from sanitizers.readers.byte_stream import Origin
from sanitizers.readers.pandas_types import period_of
from sanitizers.readers.parquet import ParquetTable, open_part

_SETTINGS = {
    "spark.sql.caseSensitive": "true",
    # Otherwise the folder `zip=007` would hold the number 7.
    "spark.sql.sources.partitionColumnTypeInference.enabled": "false",
    "spark.sql.legacy.parquet.nanosAsLong": "true",
    "spark.sql.parquet.datetimeRebaseModeInRead": "CORRECTED",
    "spark.sql.parquet.int96RebaseModeInRead": "CORRECTED",
}


class ParquetRows(Rows):
    def __init__(self, table: ParquetTable, path: Path) -> None:
        self.label, self.identity, self.header = table.label, table.identity, table.header
        if path.is_file() and Origin(path).packed:
            raise unsupported(self.label, "is compressed Parquet")
        self._table, self._is_folder = table, path.is_dir()
        self._path = spark_path(path, self.label)
        self.session = session_for_paths()
        self.settings = _SETTINGS

    def read(self, positions: Sequence[int], zoned: frozenset[int]) -> DataFrame:
        first, *others = self._schemas()
        if any(not other.equals(first) for other in others):
            raise unsupported(self.label, "has files whose columns or types differ")
        reader = strict_reader(self.session)
        if self._is_folder:
            # Hadoop's stand-ins for folders, whose names end in `_$folder$`, are no data.
            reader = reader.option("pathGlobFilter", "*[!$]")
        frame = reader.parquet(self._path)
        # Spark passes over a folder that is not a partition.
        if len(frame.inputFiles()) != 1 + len(others) or set(self._table.names) - set(
            frame.columns
        ):
            raise unsupported(self.label, "has folders that are not key=value partitions")
        if any(key in first.names for part in self._table.parts for key in part.partition):
            raise unsupported(self.label, "has a column that is both stored and a partition")
        places = [frame.columns.index(name) for name in self._table.names]
        stored = dict(zip(first.names, first.types, strict=True))
        periods = {field.name: period_of(field) for field in first}

        def text(position: int, value: Column) -> Column | None:
            if period := periods.get(self._table.names[position]):
                spelt = period_text(value, period)
                # A period has no zone.
                return functions.btrim(spelt, functions.lit("Z")) if position in zoned else spelt
            kind = frame.schema[places[position]].dataType
            written = stored.get(self._table.names[position], pa.string())
            if kind.typeName() == "long" and not pa.types.is_integer(written):
                spelt = _from_ticks(value, written)
            else:
                spelt = (
                    None if isinstance(written, pa.BaseExtensionType) else cell_text(value, kind)
                )
            if position in zoned and pa.types.is_timestamp(written):
                return zoned_text(spelt, has_zone=bool(written.tz))
            return spelt

        return typed_texts(self, frame, {at: places[at] for at in positions}, text)

    def _schemas(self) -> list[pa.Schema]:
        """Spark takes one file's schema for all, and would read what another lacks as null."""
        schemas = []
        for part in self._table.parts:
            with open_part(part) as file:
                schemas.append(file.schema_arrow)
        return schemas


def _from_ticks(ticks: Column, written: pa.DataType) -> Column | None:
    """For the types that Spark reads as bare integers."""
    if pa.types.is_timestamp(written):
        return instant_text(ticks, DIGITS[written.unit])
    if pa.types.is_duration(written):
        return let(ticks.cast("double") / 10.0 ** DIGITS[written.unit], double_text)
    return None
