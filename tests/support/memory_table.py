"""A table held as lists of texts."""

import hashlib

import pyarrow as pa

from sanitizers.engines.local import LocalSource
from sanitizers.model.options import ReadOptions
from sanitizers.model.source import Source


class MemoryTable:
    """A `TextTable`. None is a null, and any other cell is read as `str` writes it."""

    label = "memory"
    hints_decimal_comma = False

    def __init__(self, header, rows, batch_rows=50_000):
        self.header = tuple(header)
        self.identity = f"memory:{','.join(self.header)}"
        self._rows = [[None if cell is None else str(cell) for cell in row] for row in rows]
        self._batch_rows = batch_rows

    def batches(self, positions):
        for start in range(0, len(self._rows), self._batch_rows):
            rows = self._rows[start : start + self._batch_rows]
            arrays = [pa.array([row[i] for row in rows], pa.string()) for i in positions]
            yield pa.RecordBatch.from_arrays(arrays, [str(i) for i in positions])

    def fingerprint(self):
        return hashlib.sha256(repr((self.header, self._rows)).encode()).hexdigest()


def memory_source(header, rows, options=ReadOptions()) -> Source:  # noqa: B008
    return LocalSource(MemoryTable(header, rows), options)
