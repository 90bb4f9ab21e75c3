"""Measuring an xlsx file before calamine opens it.

calamine allocates the whole rectangle between a sheet's farthest cells, and running out of memory
there ends the process.
"""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from sanitizers.errors import InputError
from sanitizers.sources.limits import MAX_HELD_BYTES, MAX_SHEET_CELLS, MIB, check_expansion

# The address of a cell element that is not empty. Formatting alone takes no room.
_ADDRESS = re.compile(rb"""<(?:\w+:)?c\s(?:[^<>]*?\s)??r=["']([A-Za-z]+)(\d+)["'][^<>]*+(?<!/)>""")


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
            # Reading each part also proves that it is whole, and no larger than it claims.
            for member in members:
                if _area(_texts(archive, member)) > MAX_SHEET_CELLS:
                    raise _too_large(label, f"{MAX_SHEET_CELLS:,} cells in a sheet's used range")
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError):
        raise damaged_workbook(label) from None


def _texts(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    """Pieces that overlap, so that each tag is whole in one of them."""
    with archive.open(member) as stream:
        tail = b""
        while chunk := stream.read(MIB):
            yield tail + chunk
            tail = chunk[-1000:]


def _area(texts: Iterator[bytes]) -> int:
    width = height = 0
    for text in texts:
        if addresses := _ADDRESS.findall(text):
            columns, rows = map(set, zip(*addresses, strict=True))
            width = max(width, *map(_column_number, columns))
            height = max(height, *map(int, rows))
    return width * height


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[:-9:-1]))


def _too_large(label: str, limit: str) -> InputError:
    return InputError(
        f"{label} is past the limit of {limit}. "
        "Delete any stray cell far from the table, or save the sheet as CSV."
    )


def damaged_workbook(label: str) -> InputError:
    return InputError(f"{label} is a damaged or cut-off workbook. Save it again as xlsx or CSV.")
