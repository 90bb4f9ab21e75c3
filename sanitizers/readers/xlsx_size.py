"""Measuring an xlsx file before calamine opens it.

calamine allocates the whole rectangle between a sheet's farthest cells and copies a shared text
into each cell that uses it. Running out of memory there ends the process.
"""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from sanitizers.errors import InputError
from sanitizers.readers.limits import MAX_HELD_BYTES, MAX_SHEET_CELLS, MIB, check_expansion

# The address of a cell element that is not empty. Formatting alone takes no room.
_ADDRESS = re.compile(rb"""<(?:\w+:)?c\s(?:[^<>]*?\s)??r=["']([A-Za-z]+)(\d+)["'][^<>]*+(?<!/)>""")
_TEXT_USE = re.compile(rb"""\st=["']s["'][^<>]*>\s*<(?:\w+:)?v>(\d+)""")
_TEXT_END = re.compile(rb"</(?:\w+:)?si>|<(?:\w+:)?si/>")
_ITEM_END = re.compile(rb"</(?:\w+:)?(?:c|si)>")
_LONG_TEXT_BYTES = 100


def check_workbook_size(content: Path | io.BytesIO, label: str) -> None:
    try:
        with zipfile.ZipFile(content) as archive:
            members = archive.infolist()
            if not any(member.filename.lower() == "xl/workbook.xml" for member in members):
                raise InputError(
                    f"{label} is a zip archive but not an xlsx workbook. "
                    "Unpack it, or save it as xlsx or CSV."
                )
            unpacked = sum(member.file_size for member in members)
            check_expansion(sum(member.compress_size for member in members), unpacked, label)
            if unpacked > MAX_HELD_BYTES:
                raise _too_large(label, f"{MAX_HELD_BYTES // MIB:,} MiB unpacked")
            long_texts = _long_shared_texts(archive)
            # Reading each part also proves that it is whole, and no larger than it claims.
            for member in members:
                area, copied = _measure(_pieces(archive, member), long_texts)
                if area > MAX_SHEET_CELLS:
                    raise _too_large(label, f"{MAX_SHEET_CELLS:,} cells in a sheet's used range")
                if copied > MAX_HELD_BYTES:
                    raise _too_large(label, f"{MAX_HELD_BYTES // MIB:,} MiB of text in a sheet")
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError):
        raise damaged_workbook(label) from None


def _pieces(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    """Cut after a cell or a shared text, if one ends near."""
    with archive.open(member) as stream:
        tail = b""
        while chunk := stream.read(MIB):
            piece = tail + chunk
            ends = [end.end() for end in _ITEM_END.finditer(piece, max(0, len(piece) - 1000))]
            cut = ends[-1] if ends else len(piece)
            yield piece[:cut]
            tail = piece[cut:]
        yield tail


def _long_shared_texts(archive: zipfile.ZipFile) -> dict[int, int]:
    """About how many bytes each has, by its number. A cell that uses one gets its own copy."""
    sizes: dict[int, int] = {}
    number = size = 0
    for member in archive.infolist():
        if member.filename.lower() == "xl/sharedstrings.xml":
            for piece in _pieces(archive, member):
                *ended, rest = _TEXT_END.split(piece)
                for text in ended:
                    if size + len(text) > _LONG_TEXT_BYTES:
                        sizes[number] = size + len(text)
                    number, size = number + 1, 0
                size += len(rest)
    return sizes


def _measure(pieces: Iterator[bytes], long_texts: dict[int, int]) -> tuple[int, int]:
    """The cells from A1 to the farthest row and column, and the bytes of long texts in them."""
    width = height = copied = 0
    for piece in pieces:
        if addresses := _ADDRESS.findall(piece):
            columns, rows = map(set, zip(*addresses, strict=True))
            width = max(width, *map(_column_number, columns))
            height = max(height, *map(int, rows))
        if long_texts:
            copied += sum(long_texts.get(int(number), 0) for number in _TEXT_USE.findall(piece))
    return width * height, copied


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[:-9:-1]))


def _too_large(label: str, limit: str) -> InputError:
    return InputError(
        f"{label} is past the limit of {limit}. "
        "Delete any stray cell far from the table, or save the sheet as CSV."
    )


def damaged_workbook(label: str) -> InputError:
    return InputError(f"{label} is a damaged or cut-off workbook. Save it again as xlsx or CSV.")
