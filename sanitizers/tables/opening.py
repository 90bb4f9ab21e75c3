"""Opening a table as private or as public. Opening reads its header, and counts nothing."""

from pathlib import Path

from sanitizers.engines.registry import open_source
from sanitizers.model.options import ReadOptions
from sanitizers.model.source import Notify, Source
from sanitizers.tables.imagined import ImaginedTable
from sanitizers.tables.private import PrivateTable
from sanitizers.tables.public import PublicTable


def open_private(
    source: object,
    options: ReadOptions,
    notify: Notify,
    *,
    unit: str | None = None,
    dataset: str | None = None,
) -> PrivateTable:
    """Open a path, `-`, a database URL, or a pandas, Arrow, Spark or imagined table.

    `unit` is the column that names each person. `dataset` is the ledger's account to charge, by
    default the table's own. `notify` takes warnings that are for the curator alone.
    """
    return PrivateTable(_open(source, options.with_unit(unit), notify), options, dataset, source)


def read_public(source: object, options: ReadOptions, notify: Notify) -> PublicTable:
    """Open a reference, whose counts get no noise. The caller must refuse a private table."""
    return PublicTable(_open(source, options, notify), source)


def database_file(url: str | Path) -> Path:
    """The file that a `sqlite:` or `duckdb:` URL names."""
    from sanitizers.engines.sql.locations import sqlite_path

    return sqlite_path(url)


def _open(source: object, options: ReadOptions, notify: Notify) -> Source:
    return source if isinstance(source, ImaginedTable) else open_source(source, options, notify)
