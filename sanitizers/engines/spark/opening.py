"""Choosing the `Rows` for a source. A file's structure is read by the local engine's readers."""

import os
import re
from pathlib import Path

from pyspark.sql import DataFrame

from sanitizers.engines.registry import open_table
from sanitizers.engines.spark.delimited import DelimitedRows
from sanitizers.engines.spark.files import NotForSparkError, unsupported
from sanitizers.engines.spark.guard import Guard
from sanitizers.engines.spark.parquet import ParquetRows
from sanitizers.engines.spark.rows import FrameRows, Rows, WatchedRows
from sanitizers.engines.sql import dialect_of_file
from sanitizers.errors import InputError
from sanitizers.model.options import ReadOptions
from sanitizers.model.source import Notify
from sanitizers.readers.byte_stream import STANDARD_INPUT, file_label
from sanitizers.readers.delimited.table import DelimitedTable
from sanitizers.readers.parquet import ParquetTable


def open_rows(source: object, options: ReadOptions, notify: Notify) -> Rows:
    if _is_frame(source):
        return _frame_rows(source, options)
    if not isinstance(source, str | os.PathLike):
        raise NotForSparkError(
            f"The Spark engine reads a Spark DataFrame or a path, not a {type(source).__name__}."
        )
    if isinstance(source, str) and re.match(r"[A-Za-z][\w+.-]+://", source):
        raise NotForSparkError(
            "The Spark engine reads paths, not URLs. Load the table with Spark and give the "
            "DataFrame to audit.check, or leave out --engine spark."
        )
    path = Path(os.fsdecode(source))
    if source == STANDARD_INPUT or _is_stream(path):
        raise unsupported("The table", "is piped")
    if dialect_of_file(path) is not None:
        raise unsupported(file_label(path), "is a database")
    table = open_table(path, options, notify)
    if isinstance(table, DelimitedTable):
        return WatchedRows(DelimitedRows(table, path.resolve()), table)
    if isinstance(table, ParquetTable):
        return WatchedRows(ParquetRows(table, path.resolve()), table)
    if path.is_dir():
        raise unsupported(table.label, "is a folder of something other than plain Parquet files")
    raise unsupported(table.label, "is neither delimited text nor Parquet")


def _is_frame(source: object) -> bool:
    """In Spark 3.5, a Spark Connect DataFrame is no instance of the classic class."""
    return any(
        kind.__name__ == "DataFrame" and kind.__module__.startswith("pyspark.sql")
        for kind in type(source).__mro__
    )


def _is_stream(path: Path) -> bool:
    # Unlike the methods of `Path`, these never raise.
    return os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))  # noqa: PTH110, PTH112, PTH113


def _frame_rows(frame: DataFrame, options: ReadOptions) -> FrameRows:
    def described() -> FrameRows:
        if frame.isStreaming:
            raise InputError("A streaming DataFrame has no end. Audit one batch of it.")
        return FrameRows(frame, options)

    # Spark Connect asks the server, which may read rows to learn the columns.
    return Guard(frame.sparkSession, FrameRows.label)(described)
