"""Parquet: one file, or a folder of them with `key=value` partitions."""

import io
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NoReturn
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from sanitizers.errors import InputError
from sanitizers.model.options import ReadOptions
from sanitizers.model.source import Notify
from sanitizers.parsing.arrays import text_array
from sanitizers.readers.base import Digest, Reader, digest_cells, refuse_other_options
from sanitizers.readers.byte_stream import Origin, file_label, unreadable
from sanitizers.readers.changes import Watch, file_stamp
from sanitizers.readers.header import typed_column_names
from sanitizers.readers.limits import MAX_CELL_BYTES, MIB, batch_rows, long_cell
from sanitizers.readers.typed_text import array_text
from sanitizers.readers.versioned import refuse_versioned

_NULL_PARTITION = "__HIVE_DEFAULT_PARTITION__"
_PANDAS_ROW_NUMBERS = "__index_level_"
_TEXT_TYPES = (pa.string(), pa.large_string(), pa.binary(), pa.large_binary())
_BATCH_BYTES = 16 * MIB
# Each batch carries its row group's whole dictionary.
_DICTIONARY_BYTES = 256 * MIB


@dataclass(frozen=True, repr=False)
class Part:
    content: Path | io.BytesIO
    # Without its folders, whose names are cells.
    label: str
    partition: dict[str, str]


class ParquetTable(Reader):
    def __init__(self, source: Origin | Path, options: ReadOptions, notify: Notify) -> None:
        if isinstance(source, Path):
            self.label = file_label(source)
            self.watch = Watch(self.label, partial(_folder_stamp, source.absolute(), self.label))
            self.parts = list(_folder_parts(source, self.label))
            if not self.parts:
                raise _not_parquet(self.label)
        else:
            self.label, self.watch = source.label, source.watch
            if source.path:
                refuse_versioned([source.location], self.label)
            self.parts = [Part(source.seekable(), self.label, {})]
        refuse_other_options(options, self.label, "Parquet")
        with open_part(self.parts[0]) as file:
            self.names = _names(file, self.parts[0])
        self.header = typed_column_names(self.names, self.label)
        self.identity = (
            str(source.resolve()) if isinstance(source, Path) else source.identity(self.header)
        )

    def _read(self, positions: Sequence[int], digest: Digest) -> Iterator[list[pa.Array]]:
        names = [self.names[position] for position in positions]
        runs = (run for part in self.parts for run in self._runs(part, names))
        return digest_cells(runs, positions, digest)

    def _runs(self, part: Part, names: list[str]) -> Iterator[list[pa.Array]]:
        with open_part(part) as file:
            if sorted(_names(file, part)) != sorted(self.names):
                raise InputError(
                    f"The files in {self.label} do not all have the same columns: "
                    f"{part.label} differs. Keep one table in the folder."
                )
            stored = [name for name in dict.fromkeys(names) if name in file.schema_arrow.names]
            row_bytes, coded = self._survey(file.metadata, stored)
        rows = max(1, min(batch_rows(len(names)), _BATCH_BYTES // row_bytes))
        zoned = {self.names[position] for position in self.zoned}
        with open_part(part, coded) as file:
            for batch in file.iter_batches(rows, columns=stored, use_threads=False):
                for piece in _pieces(batch):
                    # Reversed, so that the first of two columns with one name is kept.
                    columns = dict(zip(piece.schema.names[::-1], piece.columns[::-1], strict=True))
                    fields = {field.name: field for field in reversed(list(piece.schema))}
                    yield [
                        array_text(columns[name], fields[name], zoned=name in zoned)
                        if name in columns
                        else pa.repeat(text_array([part.partition[name]])[0], piece.num_rows)
                        for name in names
                    ]

    def _survey(self, metadata: pq.FileMetaData, names: list[str]) -> tuple[int, list[str]]:
        """The bytes of a row as stored, and the text columns to read as dictionaries.

        A long text that is stored once may stand in every row.
        """
        row_bytes, coded, wanted = 1, [], set(names)
        groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
        for index in range(metadata.num_columns):
            column = metadata.schema.column(index)
            if column.path not in wanted:
                continue
            sizes = [(g.column(index).total_uncompressed_size, g.num_rows) for g in groups]
            mean = max((size // rows for size, rows in sizes if rows), default=0)
            if mean > 4 * MAX_CELL_BYTES:  # Statistics may repeat a cell.
                raise long_cell(self.label, column.path)
            row_bytes += mean
            is_text = column.physical_type == "BYTE_ARRAY" and column.logical_type.type != "DECIMAL"
            if is_text and all(size < _DICTIONARY_BYTES for size, _ in sizes):
                coded.append(column.path)
        return row_bytes, coded


def _pieces(batch: pa.RecordBatch) -> Iterator[pa.RecordBatch]:
    """Slices that stay small once their dictionaries are spelt out."""
    row_bytes = 1 + sum(
        pc.max(pc.binary_length(column.dictionary)).as_py() or 0
        for column in batch.columns
        if pa.types.is_dictionary(column.type) and column.type.value_type in _TEXT_TYPES
    )
    rows = max(1, _BATCH_BYTES // row_bytes)
    return (batch.slice(start, rows) for start in range(0, batch.num_rows, rows))


def _names(file: pq.ParquetFile, part: Part) -> list[str]:
    names = [name for name in file.schema_arrow.names if not name.startswith(_PANDAS_ROW_NUMBERS)]
    return names + [key for key in part.partition if key not in names]


@contextmanager
def open_part(part: Part, coded: Sequence[str] = ()) -> Iterator[pq.ParquetFile]:
    try:
        with pq.ParquetFile(
            part.content,
            read_dictionary=coded,
            buffer_size=MIB // 8,
            pre_buffer=False,
            # In nanoseconds, Spark's dates after 2262 would wrap round.
            coerce_int96_timestamp_unit="us",
            page_checksum_verification=True,
        ) as file:
            yield file
    except MemoryError:
        raise
    except (pa.ArrowException, OSError, UnicodeError):
        raise InputError(
            f"{part.label} is a damaged, cut-off or encrypted Parquet file. Write it again."
        ) from None


def _folder_parts(folder: Path, label: str) -> Iterator[Part]:
    def fail(error: OSError) -> NoReturn:
        raise unreadable(folder, error) from None

    for root, folders, files in os.walk(folder, onerror=fail, followlinks=True):
        paths = sorted(Path(root, name) for name in files if name[0] not in "._")
        refuse_versioned([Path(root), *filter(os.path.islink, paths)], label)
        folders[:] = sorted(name for name in folders if "=" in name or name[0] not in "._")
        pairs = (name.partition("=") for name in Path(root).relative_to(folder).parts)
        partition = {
            unquote(key): "" if value == _NULL_PARTITION else unquote(value)
            for key, equals, value in pairs
            if equals
        }
        for path in paths:
            try:
                if not path.is_file():
                    raise _not_parquet(label)
                with path.open("rb") as stream:
                    if stream.read(4) != b"PAR1" and path.suffix != ".parquet":
                        raise _not_parquet(label)
            except OSError as error:
                fail(error)
            yield Part(path, f"{file_label(path)} in {label}", partition)


def _folder_stamp(folder: Path, label: str) -> object:
    paths = [part.content for part in _folder_parts(folder, label)]
    try:
        return {path: file_stamp(path) for path in paths if isinstance(path, Path)}
    except OSError as error:
        raise unreadable(folder, error) from None


def _not_parquet(label: str) -> InputError:
    return InputError(
        f"{label} is a folder, and a folder must hold the Parquet files of one table and nothing "
        "else. Give the path of one file in it."
    )
