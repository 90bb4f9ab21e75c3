"""Where a table's bytes come from: a file, standard input or a pipe, any of them compressed."""

import difflib
import io
import os
import re
import stat
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from itertools import accumulate
from pathlib import Path
from typing import BinaryIO

from sanitizers.errors import InputError
from sanitizers.readers.changes import Watch, file_stamp, stamp
from sanitizers.readers.compression import ZIP, compression_of, is_office_document, unpack, unzip
from sanitizers.readers.limits import CHUNK_BYTES, FREE_EXPANSION_BYTES, MAX_HELD_BYTES, MIB

STANDARD_INPUT = "-"
_HEAD_BYTES = 1 << 16
# A URL or a connection string. Not a Windows drive, nor a folder such as `year=2024`.
_CONNECTION = re.compile(
    r"[@?]|..:|=.*[\s;&,].*=|(?:pass\w*|pwd|secret\w*|token|key)\s*=", re.IGNORECASE | re.DOTALL
)


class Origin:
    """A table's bytes. They can be previewed any number of times, and then read through.

    Args:
        location: The path of a file or a pipe, or `-` for standard input.
        label: Its name in messages. By default, the file's name.
    """

    def __init__(self, location: str | Path, label: str | None = None) -> None:
        self.path: Path | None = None  # Set for a regular file, which can be opened again.
        self.location = Path(location)  # As it was given, links and all.
        self.watch: Watch | None = None
        self._previewed: list[bytes] | None = []
        if location == STANDARD_INPUT:
            self.label = "standard input"
            if sys.stdin is None or sys.stdin.isatty():
                raise InputError("Nothing is piped to standard input. Give the table's path.")
            self._pipe = self._read(sys.stdin.buffer)
            with suppress(OSError, ValueError):
                if stat.S_ISREG(os.fstat(number := sys.stdin.fileno()).st_mode):
                    self.watch = Watch(self.label, lambda: stamp(os.fstat(number)))
            return
        path = self.location
        self.label = label or file_label(path)
        try:
            if path.is_file():
                absolute = path.absolute()
                self.watch = Watch(self.label, lambda: file_stamp(absolute))
                self.path = path.resolve()
            else:
                path.stat()
                self._pipe = self._open(path)
        except (OSError, ValueError) as error:
            raise unreadable(path, error) from None

    def identity(self, header: Iterable[str]) -> str:
        """The ledger's default name for it: a file's resolved path, or else its header."""
        return header_identity(header) if self.path is None else str(self.path)

    @cached_property
    def head(self) -> bytes:
        """The first bytes, unpacked: enough to tell the format and the encoding."""
        if self.packed:  # Unpacking is far quicker than parsing, so look ahead for a bomb.
            for unpacked in accumulate(map(len, self.chunks(preview=True))):
                if unpacked > FREE_EXPANSION_BYTES:
                    break
        return first_bytes(self.chunks(preview=True), _HEAD_BYTES)[:_HEAD_BYTES]

    @cached_property
    def compression(self) -> str | None:
        start = next(self._raw(preview=True), b"")
        compression = compression_of(start)
        if compression == ZIP and is_office_document(start, lambda: self._archive):
            return None
        return compression

    @property
    def packed(self) -> bool:
        return self.compression is not None

    @cached_property
    def _archive(self) -> Path | io.BytesIO:
        """A zip archive lists its files at its end, so a piped one is held whole."""
        return self.path or self._held(self._raw(preview=True))

    def chunks(self, *, preview: bool = False) -> Iterator[bytes]:
        """The content from its start. Without `preview`, a pipe is used up."""
        if self.compression == ZIP:
            return unzip(self._archive, self.label)
        raw = self._raw(preview)
        return unpack(self.compression, raw, self.label) if self.compression else raw

    def tail(self) -> bytes:
        """The end of the content. A compressed file is read through to find it."""
        if self.path is None or self.packed:
            return b"".join(deque(self.chunks(), 3))
        with self.path.open("rb") as stream:
            stream.seek(max(0, self.path.stat().st_size - CHUNK_BYTES))
            return stream.read()

    def seekable(self) -> Path | io.BytesIO:
        """For the formats that are read from their end."""
        if self.path is not None and not self.packed:
            return self.path
        return self._held(self.chunks())

    def _held(self, chunks: Iterator[bytes]) -> io.BytesIO:
        held = io.BytesIO()
        for chunk in chunks:
            held.write(chunk)
            if held.tell() > MAX_HELD_BYTES:
                raise InputError(
                    f"{self.label} is past the limit of {MAX_HELD_BYTES // MIB:,} MiB for this "
                    "format when piped or compressed. Save it as a plain file."
                )
        held.seek(0)
        return held

    def _raw(self, preview: bool) -> Iterator[bytes]:
        if self.path is not None:
            yield from self._open(self.path)
            return
        previewed = self._previewed
        if previewed is None:
            raise InputError(f"{self.label} can be read only once. Save it to a file.")
        if not preview:
            self._previewed = None
        yield from tuple(previewed)
        for chunk in self._pipe:
            if preview:
                previewed.append(chunk)
                if len(previewed) * CHUNK_BYTES > MAX_HELD_BYTES:
                    raise InputError(
                        f"{self.label} is too long to look through in a pipe. "
                        "Save it as a file, or if it is JSON Lines, give --names."
                    )
            yield chunk

    def _open(self, path: Path) -> Iterator[bytes]:
        try:
            with path.open("rb") as stream:
                yield from self._read(stream)
        except OSError as error:
            raise unreadable(path, error) from None

    def _read(self, stream: BinaryIO) -> Iterator[bytes]:
        try:
            while chunk := stream.read(CHUNK_BYTES):
                yield chunk
        except OSError as error:
            raise unreadable(Path(self.label), error) from None


def first_bytes(chunks: Iterable[bytes], at_least: int) -> bytes:
    taken, size = [], 0
    for chunk in chunks:
        taken.append(chunk)
        size += len(chunk)
        if size >= at_least:
            break
    return b"".join(taken)


def file_label(path: Path) -> str:
    return (path.name or path.absolute().name).encode("utf-8", "replace").decode()


def header_identity(header: Iterable[str]) -> str:
    """The dataset name of a table that has no path."""
    return f"columns: {', '.join(header)}"


def unreadable(path: Path, error: OSError | ValueError) -> InputError:
    if _CONNECTION.search(str(path)) and not os.path.exists(path):  # noqa: PTH110 (never raises)
        return InputError(
            "The source does not exist as a file. It is not shown, since it looks like a "
            "connection string and may hold a password. Give a file's path, or a URL that starts "
            "with postgresql:// or sqlite:///."
        )
    if isinstance(error, PermissionError):
        return InputError(f"You have no permission to read {path}. Ask its owner for access.")
    if not isinstance(error, FileNotFoundError | NotADirectoryError):
        reason = getattr(error, "strerror", None) or "not a valid path"
        return InputError(f"{file_label(path)[:80]!r} cannot be read: {reason}.")
    neighbours = {}
    with suppress(OSError):
        neighbours = {other.name.lower(): other for other in path.parent.iterdir()}
    nearest = difflib.get_close_matches(path.name.lower(), neighbours, n=1, cutoff=0.7)
    mend = f"Did you mean {neighbours[nearest[0]]}?" if nearest else "Check the path."
    return InputError(f"{path} does not exist. {mend}")
