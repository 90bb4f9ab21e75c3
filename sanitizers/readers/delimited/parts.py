"""A folder of delimited files. Each is read as it would be alone, and they must agree."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pyarrow as pa

from sanitizers.errors import InputError
from sanitizers.model.options import ReadOptions
from sanitizers.model.source import Notify
from sanitizers.parsing.arrays import text_array
from sanitizers.readers.base import Digest, Reader, digest_cells
from sanitizers.readers.byte_stream import Origin, file_label
from sanitizers.readers.delimited.table import DelimitedTable
from sanitizers.readers.encoding import choose_encoding
from sanitizers.readers.folder import Partition, folder_files, not_one_table, watch_folder
from sanitizers.readers.header import column_names
from sanitizers.readers.stores import OpenFile


class PartsTable(Reader):
    def __init__(
        self, folder: Path, options: ReadOptions, notify: Notify, open_file: OpenFile
    ) -> None:
        self.label, self.identity = file_label(folder), str(folder.resolve())
        self.watch = watch_folder(folder)
        self._parts: list[tuple[DelimitedTable, Partition]] = []
        for path, partition in folder_files(folder):
            # The label leaves out the folders, since `key=value` names hold private values.
            origin = Origin(path, f"{file_label(path)} in {self.label}")
            if _is_empty(origin, options):
                continue
            part = open_file(origin, options, notify)
            if not isinstance(part, DelimitedTable):
                raise not_one_table(self.label)
            del origin.head  # A folder may have many thousands of parts.
            self._parts.append((part, partition))
            self._require_like_first(part, partition)
        if not self._parts:
            raise not_one_table(self.label)
        first, partition = self._parts[0]
        self._stored = len(first.header)
        self._keys = [key for key in partition if key not in first.header]
        self.header = column_names([*first.header, *self._keys], self.label)
        self.hints_decimal_comma = first.hints_decimal_comma

    def _require_like_first(self, part: DelimitedTable, partition: Partition) -> None:
        first, first_partition = self._parts[0]
        if part.header != first.header or partition.keys() != first_partition.keys():
            raise InputError(
                f"The files in {self.label} do not all have the same columns: {part.label} differs "
                "from the first. Keep one table in the folder, or if its files have no header, "
                "name the columns with --names a,b,c."
            )
        if part.layout.delimiter != first.layout.delimiter:
            raise InputError(
                f"The files in {self.label} do not all seem to have the same separator: "
                f"{part.label} differs from the first. Give it with --delimiter."
            )

    def _read(self, positions: Sequence[int], digest: Digest) -> Iterator[list[pa.Array]]:
        return digest_cells(self._runs(positions), positions, digest)

    def _runs(self, positions: Sequence[int]) -> Iterator[list[pa.Array]]:
        # With partition columns alone, the rows are still counted, which takes some column.
        stored = [at for at in positions if at < self._stored] or [0]
        for part, partition in self._parts:
            constants = text_array(partition[key] for key in self._keys)
            for batch in part.batches(stored):
                columns = dict(zip(stored, batch.columns, strict=True))
                yield [
                    columns[at]
                    if at in columns
                    else pa.repeat(constants[at - self._stored], batch.num_rows)
                    for at in positions
                ]


def _is_empty(origin: Origin, options: ReadOptions) -> bool:
    """Below `--names` with one column, even an empty line is a row."""
    text = origin.head.decode(choose_encoding(origin.head, options.encoding), "replace")
    if options.names and len(options.names) == 1:
        return not text.removeprefix("\ufeff")
    return len(text) < 100 and not text.strip("\ufeff \t\r\n")
