"""A Delta table: the live rows of its latest version, which only its log can tell.

The library applies deletion vectors and column mapping, and refuses a feature that it lacks.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import deltalake
import pyarrow as pa

from sanitizers.errors import InputError
from sanitizers.model.options import ReadOptions
from sanitizers.readers.base import Digest, Reader, refuse_other_options
from sanitizers.readers.header import typed_column_names
from sanitizers.readers.limits import batch_rows
from sanitizers.readers.typed_text import array_text

# A data file is never rewritten, so these fields of its entry in the log settle its live rows.
_FILE_FIELDS = ("path", "size_bytes", "modification_time", "partition", "deletion_vector")

_BAD_LOG = (
    "is a Delta table whose log is empty, damaged, out of reach or needs a newer deltalake "
    "package. Without the log, its live rows cannot be told from deleted rows"
)
_BAD_FILE = (
    "is a Delta table that could not be read to its end. A file that its log lists is missing, "
    "damaged or out of reach, or it needs a newer deltalake package"
)


class DeltaTable(Reader):
    """It keeps to the version that it opened, whatever is committed meanwhile."""

    def __init__(
        self, place: str, label: str, options: ReadOptions, storage: dict[str, str] | None = None
    ) -> None:
        """`place` is an absolute path, or a URL with the `storage` options that reach it."""
        refuse_other_options(options, label, "a Delta table")
        if re.search("%[0-9A-Fa-f]{2}", place):
            raise InputError(
                f"The path of the Delta table {label} holds a % and two digits, which deltalake "
                "would take for another path. Rename the folder."
            )
        self.label, self.identity = label, place
        with self._failing(_BAD_LOG):
            self._table = deltalake.DeltaTable(place, storage_options=storage)
            self._names = [field.name for field in self._table.schema().fields]
        self.header = typed_column_names(self._names, label)

    def _read(self, positions: Sequence[int], digest: Digest) -> Iterator[list[pa.Array]]:
        names, step = [self._names[position] for position in positions], batch_rows(len(positions))
        zoned = {self._names[position] for position in self.zoned}
        for batch in self._batches(names, digest):
            for start in range(0, batch.num_rows, step):
                piece = batch.slice(start, step)
                yield [array_text(piece.column(name), zoned=name in zoned) for name in names]

    def _batches(self, names: list[str], digest: Digest) -> Iterator[pa.RecordBatch]:
        with self._failing(_BAD_FILE):
            # Rows come in no fixed order, so the log is hashed in their place.
            files = pa.table(self._table.get_add_actions())
            files = files.select([name for name in _FILE_FIELDS if name in files.column_names])
            entries = sorted(map(repr, files.to_pylist()))
            digest(repr((self._table.schema().to_json(), entries, sorted(self.zoned))).encode())
            with pa.RecordBatchReader.from_stream(self._table.scan(names)) as batches:
                yield from batches

    @contextmanager
    def _failing(self, cause: str) -> Iterator[None]:
        """The library's errors have many types, and may quote a cell or a key."""
        try:
            yield
        except MemoryError:
            raise
        except Exception:
            raise InputError(
                f"{self.label} {cause}. Check that Spark can read it, and audit the DataFrame."
            ) from None
