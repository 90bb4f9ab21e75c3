"""Choosing the reader for a source, by what it holds rather than by what it is called.

A new file format is a `Reader` and a line in `_FORMATS`. Readers are imported when chosen.
"""

import os
import re
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import cast

from sanitizers.engines.sql import dialect_of_file
from sanitizers.errors import InputError
from sanitizers.model.options import InheritedOptions, ReadOptions
from sanitizers.model.source import Notify, Source
from sanitizers.readers.base import TextTable
from sanitizers.readers.byte_stream import STANDARD_INPUT, Origin
from sanitizers.readers.encoding import choose_encoding
from sanitizers.readers.folder import holds_parquet
from sanitizers.readers.stores import open_store

__all__ = ["open_source", "open_table"]

_JSON_LINES = "readers.json_lines.JsonLinesTable"
# Patterns for the start of a file: its bytes as Latin-1, or its text. The first match wins.
_FORMATS = (
    (r"PAR1[\0-\x1f]", "readers.parquet.ParquetTable"),
    (r"PK\x03\x04", "readers.xlsx.SheetTable"),
    (r"<stata_dta>|[h-s][\x01\x02]\x01[\0\x01]", "readers.statistical.StataTable"),
    (r"\$FL[23]@\(#\)", "readers.statistical.SpssTable"),
    (r"\0{12}\xc2\xea\x81\x60", "readers.statistical.SasTable"),
    (r"HEADER RECORD\*{7}LIB", "readers.statistical.SasTransportTable"),
    (r'(?:\s|(?:#|//|```)[^\r\n]*)*+\{\s*(?:"(?:[^"\\]|\\.)*"\s*:|\} *(?![^\r\n]))', _JSON_LINES),
)
_OTHERWISE = "readers.delimited.table.DelimitedTable"

# These would pass for text with a strange header, or deserve a better message than binary junk.
_REFUSED = (
    (r'\s*\[\s*(?:[{\[]|\]\s*$|"[^"]*"\s*,)', "a JSON array. Save it with one object on each line"),
    (r"(?i)\s*<(?:\?xml|!doctype|html|table)[\s>]", "XML or HTML. Save it as CSV"),
    (r"\xd0\xcf\x11\xe0", "an old or password-protected workbook. Save it as plain xlsx or CSV"),
    (r"\x1f\x8b|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd", "compressed twice. Unpack it once"),
    (r"(?s)7z\xbc\xaf|Rar!\x1a|.{257}ustar(?:\x0000|  \0)", "a 7z, rar or tar archive. Unpack it"),
    (r"\*\*COMPRESSED\*\* ", "a SAS CPORT file. Save it as sas7bdat or XPORT"),
    (r'\s*\{\s*"kind"\s*:\s*"audit\.release"', "a piped release. Give the path of its file"),
    (r"ARROW1\0", "an Arrow file. Save it as Parquet"),
    (r"%PDF-", "a PDF. Export the table as CSV"),
    (r"SQLite format 3\0", "a SQLite database. Give the path of a plain, local file"),
    (r"(?s).{8}DUCK..\0\0", "a DuckDB database. Give the path of a plain, local file"),
)

_URL = re.compile(r"[A-Za-z][\w+.-]+://")
_WEB = re.compile(r"(?i)(?:https?|s?ftp|s3a?|gs|hdfs|abfss?)://")


def open_source(source: object, options: ReadOptions, notify: Notify) -> Source:
    """Open a path, `-`, a database URL, or a pandas, Arrow or Spark table."""
    if options.engine == "spark" or _is_spark_frame(source):
        return cast(Source, _load("engines.spark.open_spark")(source, options, notify))
    if isinstance(source, os.PathLike):
        source = Path(os.fsdecode(source))
    if _is_database(source):
        return cast(Source, _load("engines.sql.open_database")(source, options, notify))
    from sanitizers.engines.zones import ZonedSource

    return ZonedSource(open_table(source, options, notify), options)


def open_table(source: object, options: ReadOptions, notify: Notify) -> TextTable:
    """The reader for a source whose rows are counted in this process."""
    if isinstance(source, str | Path):
        return _open_path(source, options, notify)
    pandas = sys.modules.get("pandas")
    if pandas is not None and isinstance(source, pandas.DataFrame):
        return cast(TextTable, _load("readers.frames.PandasTable")(source, options))
    if hasattr(source, "__arrow_c_stream__"):
        return cast(TextTable, _load("readers.frames.ArrowTable")(source, options))
    raise InputError(
        f"A {type(source).__name__} is not a table. Give a path, a database URL, "
        "or a pandas, Arrow or Spark table."
    )


def _open_path(location: str | Path, options: ReadOptions, notify: Notify) -> TextTable:
    if store := open_store(location, options, notify, _open_file):
        return store
    if _WEB.match(str(location)):
        raise InputError("Tables are not fetched from the network. Download it and give its path.")
    if location == "":
        raise InputError("The table's path is empty.")
    if location != STANDARD_INPUT and os.path.isdir(location):  # noqa: PTH112 (never raises)
        return _open_folder(Path(location), options, notify)
    return _open_file(Origin(location), options, notify)


def _open_folder(folder: Path, options: ReadOptions, notify: Notify) -> TextTable:
    if holds_parquet(folder):
        return cast(TextTable, _load("readers.parquet.ParquetTable")(folder, options, notify))
    parts = _load("readers.delimited.parts.PartsTable")
    return cast(TextTable, parts(folder, options, notify, _open_file))


def _open_file(origin: Origin, options: ReadOptions, notify: Notify) -> TextTable:
    text = origin.head.decode(choose_encoding(origin.head, options.encoding), "replace")
    lines = re.split("\r\n?|\n", text.removeprefix("\ufeff"))
    lines = lines[options.skip_rows :]
    delimited = _is_said_to_be_delimited(options, lines)
    starts = [origin.head.decode("latin-1"), *([] if delimited else ["\n".join(lines)])]
    for pattern, what in _REFUSED:
        if any(re.match(pattern, start) for start in starts):
            raise InputError(f"{origin.label} is {what}.")
    fitting = (
        name
        for pattern, name in _FORMATS
        if any(re.match(pattern, s) for s in starts) and not (delimited and name == _JSON_LINES)
    )
    return cast(TextTable, _load(next(fitting, _OTHERWISE))(origin, options, notify))


def _is_said_to_be_delimited(options: ReadOptions, lines: list[str]) -> bool:
    """If so, the first line that is read may be a record, which must not choose the format."""
    if options.delimiter is not None and not isinstance(options, InheritedOptions):
        return True
    if options.names is None or not options.skip_rows:
        return False
    # These two options also fit JSON Lines below a title.
    marks = [line.lstrip()[0] for line in lines if line.strip() and line[0] not in "#/"]
    return 2 * marks.count("{") <= len(marks)


def _is_spark_frame(source: object) -> bool:
    return type(source).__module__.startswith("pyspark.sql")


def _is_database(source: object) -> bool:
    if isinstance(source, str) and _URL.match(source):
        return not _WEB.match(source)
    if not isinstance(source, str | Path) or source == STANDARD_INPUT:
        return False
    return dialect_of_file(source) is not None


def _load(name: str) -> Callable[..., object]:
    module, _, member = f"sanitizers.{name}".rpartition(".")
    return cast(Callable[..., object], getattr(import_module(module), member))
