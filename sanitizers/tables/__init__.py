"""The only door to a table's rows.

A private table gives its header and noisy releases. Exact counts come only from `read_public`,
for a table that the user has named as a public reference. Neither hands out a `Source`.
"""

from sanitizers.tables.imagined import ImaginedTable
from sanitizers.tables.opening import database_file, open_private, read_public
from sanitizers.tables.private import PrivateTable, RecordedRelease
from sanitizers.tables.public import (
    PublicTable,
    public_cells,
    public_counts,
    public_lines,
    public_numbers,
    public_rows,
)
from sanitizers.tables.second_look import stored_looks, take_second_look

__all__ = [
    "ImaginedTable",
    "PrivateTable",
    "PublicTable",
    "RecordedRelease",
    "database_file",
    "open_private",
    "public_cells",
    "public_counts",
    "public_lines",
    "public_numbers",
    "public_rows",
    "read_public",
    "stored_looks",
    "take_second_look",
]
