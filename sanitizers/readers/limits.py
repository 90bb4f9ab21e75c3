"""The largest input that is read. Each limit is far above real use and bounds memory or time."""

import pyarrow as pa

from sanitizers.errors import InputError
from sanitizers.parsing.arrays import text_bytes

MIB = 1 << 20
CHUNK_BYTES = 3 * MIB

MAX_COLUMNS = 10_000
MAX_NAME_CHARACTERS = 1_000
MAX_CELL_BYTES = MIB
MAX_CELL_LINES = 200
MAX_ROW_BYTES = 8 * MIB
# Workbooks, and Parquet from a pipe, cannot be streamed.
MAX_HELD_BYTES = 1024 * MIB
MAX_SHEET_CELLS = 25_000_000

# Real tables shrink 3 to 30 times; deflate can reach about 1,000.
MAX_EXPANSION = 250
FREE_EXPANSION_BYTES = 32 * MIB

# Short rows are padded, so a few bytes of input can stand for many cells.
BATCH_CELLS = 1 << 20


def batch_rows(columns: int) -> int:
    """How many rows of so many columns make one batch."""
    return max(1, min(1 << 17, BATCH_CELLS // max(1, columns)))


def check_columns(count: int, label: str) -> None:
    if count > MAX_COLUMNS:
        raise InputError(
            f"{label} has more columns than the limit of {MAX_COLUMNS:,}. "
            "Save only the columns that you want to audit."
        )


def check_expansion(packed: int, unpacked: int, label: str) -> None:
    if unpacked > max(FREE_EXPANSION_BYTES, MAX_EXPANSION * packed):
        raise InputError(
            f"{label} unpacks to more than the limit of {MAX_EXPANSION} times its size. "
            "If you trust it, save it as plain CSV."
        )


def check_cells(cells: pa.Array, label: str, column: str) -> None:
    data, offsets = text_bytes(cells)
    if len(data) > MAX_CELL_BYTES and (offsets[1:] - offsets[:-1]).max() > MAX_CELL_BYTES:
        raise long_cell(label, column)


def long_cell(label: str, column: str) -> InputError:
    return InputError(
        f"Column {column!r} of {label} has a cell longer than the limit of "
        f"{MAX_CELL_BYTES // MIB} MiB. Shorten it, or leave the column out with --column."
    )


def long_row(label: str, line: int, text: bytes = b"") -> InputError:
    if b"\0\0" in text:
        return InputError(
            f"Line {line} of {label} is longer than the limit, and runs into NUL bytes, as a file "
            "does after a crash or a failed copy. Export or copy it again."
        )
    return InputError(
        f"Line {line} of {label} is longer than the limit of {MAX_ROW_BYTES // MIB} MiB. "
        "Check that the file is a table with one row on each line."
    )
