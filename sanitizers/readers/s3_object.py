"""The bytes of an object in S3, fetched a range at a time and never written to disk."""

import io
from collections.abc import Iterable, Iterator
from functools import lru_cache
from pathlib import Path
from typing import cast

from sanitizers.readers.byte_stream import Origin
from sanitizers.readers.changes import Watch
from sanitizers.readers.limits import CHUNK_BYTES, MIB
from sanitizers.readers.s3_bucket import Bucket, StoredObject

_PREVIEW_BYTES = 1 << 16
# Parquet reads a little of each column in turn, so a block is kept for each of many columns.
_BLOCK_BYTES, _BLOCKS_KEPT = MIB, 128


class ObjectOrigin(Origin):
    """To the readers it is like a pipe that can be read again."""

    def __init__(
        self, bucket: Bucket, stored: StoredObject, label: str, watch: Watch | None = None
    ) -> None:
        self.path, self.location, self.label, self.watch = None, Path(), label, watch
        self._bucket, self._stored = bucket, stored
        self._start = bucket.read(stored, 0, _PREVIEW_BYTES)

    def identity(self, header: Iterable[str]) -> str:
        return self._bucket.url

    def tail(self) -> bytes:
        if self.packed:
            return super().tail()
        return self._bucket.read(self._stored, max(0, self._stored.size - CHUNK_BYTES), CHUNK_BYTES)

    def seekable(self) -> Path | io.BytesIO:
        if not self._start.startswith(b"PAR1"):
            return super().seekable()
        return cast(io.BytesIO, ObjectFile(self._bucket, self._stored))

    def _raw(self, preview: bool) -> Iterator[bytes]:
        if self._start:
            yield self._start
        for start in range(_PREVIEW_BYTES, self._stored.size, CHUNK_BYTES):
            yield self._bucket.read(self._stored, start, CHUNK_BYTES)


class ObjectFile(io.RawIOBase):
    """For reading only some parts of an object."""

    def __init__(self, bucket: Bucket, stored: StoredObject) -> None:
        self._size, self._position = stored.size, 0
        self._block = lru_cache(_BLOCKS_KEPT)(
            lambda number: bucket.read(stored, number * _BLOCK_BYTES, _BLOCK_BYTES)
        )

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position

    def read(self, size: int = -1) -> bytes:
        end = self._size if size < 0 else min(self._size, self._position + size)
        pieces = []
        while self._position < end:
            number, offset = divmod(self._position, _BLOCK_BYTES)
            pieces.append(self._block(number)[offset : offset + end - self._position])
            self._position += len(pieces[-1])
        return b"".join(pieces)
