"""Unpacking gzip, bzip2, xz, zstd and zip, a bounded piece at a time."""

import bz2
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa

from sanitizers.errors import InputError
from sanitizers.readers.limits import CHUNK_BYTES, MAX_HELD_BYTES, check_expansion

ZIP = "zip"
_MAGIC = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)",
    "xz": rb"\xfd7zXZ\0",
    # Some writers put a frame of their own notes first.
    "zstd": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
    ZIP: rb"PK\x03\x04|PK\x05\x06",
}
_DECOMPRESSORS: dict[str, Callable[[], Any]] = {
    "gzip": lambda: zlib.decompressobj(wbits=31),
    "bzip2": bz2.BZ2Decompressor,
    "xz": lambda: lzma.LZMADecompressor(memlimit=MAX_HELD_BYTES),
}
_DAMAGE = (zlib.error, lzma.LZMAError, zipfile.BadZipFile, OSError, EOFError, ValueError)
# Zeros may fill a file's last block. More of them stand where rows were lost.
_PADDING_BYTES = 512

# Workbooks and other office documents are zip archives too.
_OFFICE_PART = re.compile(r"\[content_types\]\.xml|mimetype|(?:xl|_rels|docprops)/.*", re.I)
_LITTER = re.compile(r"(?:.*/)?(?:__MACOSX/.*|\.[^/]*|Thumbs\.db|desktop\.ini|_SUCCESS)|.*/")
_ABOUT = re.compile(r"(?:.*/)?(?:read.?me|licen[cs]e)(?:\.\w+)?", re.I)


def compression_of(start: bytes) -> str | None:
    """The name of the compression that these first bytes show, if any."""
    return next((name for name, magic in _MAGIC.items() if re.match(magic, start)), None)


def unpack(compression: str, chunks: Iterator[bytes], label: str) -> Iterator[bytes]:
    """The content of any format but zip. Several streams, end to end, are one."""
    try:
        if compression == "zstd":
            yield from _unpack_zstd(chunks, label)
        else:
            yield from _unpack_streams(_DECOMPRESSORS[compression], chunks, label)
    except _DAMAGE:
        raise _damaged(label, compression) from None


def _unpack_streams(new: Callable[[], Any], chunks: Iterator[bytes], label: str) -> Iterator[bytes]:
    """`bz2.open` and `lzma.open` would take a damaged later stream for the end of the file."""
    stream = new()
    packed = unpacked = padding = 0
    for rest in chunks:
        packed += len(rest)
        while rest or not (stream.eof or getattr(stream, "needs_input", True)):
            if stream.eof:
                padding += len(rest) - len(rest := rest.lstrip(b"\0"))
                if padding > _PADDING_BYTES:
                    raise EOFError
                if not rest:
                    break
                stream, padding = new(), 0
            chunk = stream.decompress(rest, CHUNK_BYTES)
            # zlib hands back the input that it has not used. The others keep it.
            rest = stream.unused_data if stream.eof else getattr(stream, "unconsumed_tail", b"")
            unpacked += len(chunk)
            check_expansion(packed - len(rest), unpacked, label)
            if chunk:
                yield chunk
    if not stream.eof:
        raise EOFError


class _ChunkFile(io.RawIOBase):
    """Chunks as a file, for a library that reads from one."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks, self._rest = chunks, memoryview(b"")
        self.bytes_read = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._rest = self._rest or memoryview(next(self._chunks, b""))
        size = min(len(buffer), len(self._rest))
        buffer[:size], self._rest = self._rest[:size], self._rest[size:]
        self.bytes_read += size
        return size


def _unpack_zstd(chunks: Iterator[bytes], label: str) -> Iterator[bytes]:
    packed, unpacked = _ChunkFile(chunks), 0
    with pa.CompressedInputStream(pa.PythonFile(packed, "r"), "zstd") as stream:
        while chunk := stream.read(CHUNK_BYTES):
            unpacked += len(chunk)
            check_expansion(packed.bytes_read, unpacked, label)
            yield chunk


def is_office_document(start: bytes, content: Callable[[], Path | io.BytesIO]) -> bool:
    """Whether a zip archive is a workbook or the like. A damaged one goes by its first file."""
    try:
        with zipfile.ZipFile(content()) as archive:
            names = archive.namelist()
    except (*_DAMAGE, RuntimeError):
        names = [start[30 : 30 + int.from_bytes(start[26:28], "little")].decode("latin-1")]
    return any(map(_OFFICE_PART.fullmatch, names))


def unzip(content: Path | io.BytesIO, label: str) -> Iterator[bytes]:
    """The one table in a zip archive."""
    try:
        with zipfile.ZipFile(content) as archive:
            table = _only_table(archive, label)
            size = content.stat().st_size if isinstance(content, Path) else len(content.getvalue())
            # `zipfile` gives no more than the size that the archive claims.
            check_expansion(min(size, table.compress_size), table.file_size, label)
            # It would unpack the other methods with no bound on memory.
            if table.flag_bits & 1 or table.compress_type not in (0, zipfile.ZIP_DEFLATED):
                raise NotImplementedError
            with archive.open(table) as stream:
                while chunk := stream.read(CHUNK_BYTES):
                    yield chunk
    except _DAMAGE:
        raise _damaged(label, ZIP) from None
    except RuntimeError:
        raise InputError(
            f"{label} is a zip archive with a password, or with an unusual method of compression. "
            "Unpack it, and give the table's path."
        ) from None


def _only_table(archive: zipfile.ZipFile, label: str) -> zipfile.ZipInfo:
    files = [file for file in archive.infolist() if not _LITTER.fullmatch(file.filename)]
    files = [file for file in files if not _ABOUT.fullmatch(file.filename)] or files
    if not files:
        raise InputError(f"{label} is an empty zip archive. Give one that holds the table.")
    if len(files) > 1:
        raise InputError(
            f"{label} is a zip archive of several files. Unpack it, and give the path of the "
            "table, or of the folder that holds its parts."
        )
    return files[0]


def _damaged(label: str, compression: str) -> InputError:
    return InputError(f"{label} is a damaged or cut-off {compression} file. Copy it again.")
