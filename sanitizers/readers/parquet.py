"""Parquet: one file, or a folder of them with `key=value` partitions."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from sanitizers.errors import InputError
from sanitizers.model.options import ReadOptions
from sanitizers.model.source import Notify
from sanitizers.parsing.arrays import text_array
from sanitizers.readers.base import Digest, Reader, digest_cells, refuse_other_options
from sanitizers.readers.byte_stream import Origin, file_label
from sanitizers.readers.folder import folder_files, is_parquet, not_one_table, watch_folder
from sanitizers.readers.header import typed_column_names
from sanitizers.readers.limits import MAX_CELL_BYTES, MIB, batch_rows, long_cell
from sanitizers.readers.typed_text import array_text
from sanitizers.readers.versioned import refuse_versioned

_PANDAS_ROW_NUMBERS = "__index_level_"
_TEXT_TYPES = (pa.string(), pa.large_string(), pa.binary(), pa.large_binary())
_BATCH_BYTES = 16 * MIB
# Each batch carries its row group's whole dictionary.
_DICTIONARY_BYTES = 256 * MIB


@dataclass(frozen=True, repr=False)
class Part:
    content: Path | io.BytesIO
    # The label leaves out the folders, since `key=value` names hold private values.
    label: str
    partition: dict[str, str]


class ParquetTable(Reader):
    def __init__(self, source: Origin | Path, options: ReadOptions, notify: Notify) -> None:
        if isinstance(source, Path):
            self.label = file_label(source)
            self.watch = watch_folder(source)
            self.parts = list(_folder_parts(source, self.label))
            if not self.parts:
                raise not_one_table(self.label)
        else:
            self.label, self.watch = source.label, source.watch
            if source.path:
                refuse_versioned([source.location], self.label)
            self.parts = [Part(source.seekable(), self.label, {})]
        refuse_other_options(options, self.label, "Parquet")
        self.names = _all_names(self.parts, self.label, notify)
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
                        else pa.repeat(
                            text_array([part.partition.get(name, "")])[0], piece.num_rows
                        )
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
    for path, partition in folder_files(folder):
        if not is_parquet(path, folder):
            raise not_one_table(label)
        yield Part(path, f"{file_label(path)} in {label}", partition)


def _all_names(parts: Sequence[Part], label: str, notify: Notify) -> list[str]:
    """The first file's columns, and then those that the table gained.

    Some file must have them all. Otherwise a column was renamed, or the files are of two tables.
    """
    each = []
    for part in parts:
        with open_part(part) as file:
            each.append(_names(file, part))
    longest = max(each, key=len)
    widest, keys = set(longest), {key for part in parts for key in part.partition}
    for part, names in zip(parts, each, strict=True):
        if not keys <= set(names) <= widest:
            raise InputError(
                f"The files in {label} do not all have the same columns: {part.label} differs, "
                "and not just by lacking some. Keep one table in the folder."
            )
    if any(set(names) != widest for names in each):
        notify(f"Some files in {label} lack columns that others have. Those cells are missing.")
    return each[0] + [name for name in longest if name not in each[0]]
