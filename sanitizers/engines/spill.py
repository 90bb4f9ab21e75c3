"""The memory limit of a scan, and the file that takes what is past it.

The file holds private rows. It has mode 0600 and no name, so the system frees it however the
process ends. It is written only during the scan: a full disk stops a run before any noise is drawn.
"""

import os
import tempfile
import threading
import weakref
from dataclasses import dataclass
from typing import IO

import pyarrow as pa

from sanitizers.errors import InputError
from sanitizers.readers.limits import MIB

LIMIT_VARIABLE = "AUDIT_SPILL_MIB"
_DEFAULT_MIB = 256


@dataclass(frozen=True)
class Spilled:
    """Where one batch is in the file."""

    schema: pa.Schema
    start: int
    size: int


class Spill:
    """One for each scan. Safe to use from several threads. The file is made at the first write."""

    def __init__(self) -> None:
        self.limit = _limit_in_bytes()
        # `tempfile` would pass over a TMPDIR that it cannot use, and put the rows elsewhere.
        self._folder = os.environ.get("TMPDIR") or None
        self._file: IO[bytes] | None = None
        self._held: dict[object, int] = {}
        self._lock = threading.Lock()

    def is_over(self, holder: object, held_bytes: int) -> bool:
        """Notes what `holder` has in memory now, and tells whether it should spill that.

        Past the limit, those with more than an equal share spill. So twice the limit is the most.
        """
        with self._lock:
            self._held[holder] = held_bytes
            is_large = held_bytes * len(self._held) > self.limit
            return is_large and sum(self._held.values()) > self.limit

    def write(self, batch: pa.RecordBatch, schema: pa.Schema | None = None) -> Spilled:
        """`schema` is the batch's own. Giving it lets many batches share one copy."""
        data = batch.serialize()
        with self._lock:
            try:
                file = self._opened()
                start, left = file.seek(0, os.SEEK_END), memoryview(data)
                while left:
                    left = left[file.write(left) :]
            except OSError as error:
                raise self._unusable(error) from None
        return Spilled(schema or batch.schema, start, data.size)

    def read(self, spilled: Spilled) -> pa.RecordBatch:
        data = b""
        with self._lock:
            try:
                file = self._opened()
                file.seek(spilled.start)
                while more := file.read(spilled.size - len(data)):
                    data += more
            except OSError as error:
                raise self._unusable(error) from None
        return pa.ipc.read_record_batch(pa.py_buffer(data), spilled.schema)

    def _opened(self) -> IO[bytes]:
        if self._file is None:
            self._file = tempfile.TemporaryFile(buffering=0, dir=self._folder)  # noqa: SIM115
            weakref.finalize(self, self._file.close)
        return self._file

    def _unusable(self, error: OSError) -> InputError:
        folder = self._folder or tempfile.tempdir or "the temporary folder"
        return InputError(
            f"Counting this table needs a temporary file in {folder}, which failed: "
            f"{error.strerror}. Set TMPDIR to a folder with room for several copies of the table, "
            f"or raise {LIMIT_VARIABLE} (now {self.limit // MIB}) to count in memory."
        )


def _limit_in_bytes() -> int:
    text = os.environ.get(LIMIT_VARIABLE, "").strip() or str(_DEFAULT_MIB)
    if not (text.isascii() and text.isdigit() and len(text) < 16):
        raise InputError(
            f"{LIMIT_VARIABLE} must be a whole number of MiB, such as {_DEFAULT_MIB}. "
            "Correct it, or unset it."
        )
    return int(text) * MIB
