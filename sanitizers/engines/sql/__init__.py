"""Tables in SQLite and PostgreSQL, counted inside the database."""

from pathlib import Path

from sanitizers.engines.sql.locations import scheme_of, sqlite_path
from sanitizers.engines.sql.source import SqlSource
from sanitizers.engines.sql.sqlite import SqliteTable
from sanitizers.errors import InputError
from sanitizers.model.options import ReadOptions
from sanitizers.model.source import Notify, Source
from sanitizers.readers.base import refuse_other_options

__all__ = ["open_database"]


def open_database(location: str | Path, options: ReadOptions, notify: Notify) -> Source:
    """`location` is a SQLite file, or a `sqlite:` or `postgresql:` URL."""
    refuse_other_options(options, "this source", "a database", "table")
    scheme = scheme_of(location)
    if scheme in (None, "sqlite"):
        return SqlSource(SqliteTable(sqlite_path(location), options.table), options)
    if scheme not in ("postgresql", "postgres"):
        raise InputError(
            "Only SQLite and PostgreSQL databases can be read. "
            "Give a SQLite file or a postgresql:// URL, or export the table to CSV or Parquet."
        )
    try:
        from sanitizers.engines.sql.postgres import PostgresTable
    except ImportError:
        raise InputError(
            "Reading PostgreSQL needs the `sql` extra: pip install sqlalchemy 'psycopg[binary]'"
        ) from None
    return SqlSource(PostgresTable(str(location), options.table), options)
