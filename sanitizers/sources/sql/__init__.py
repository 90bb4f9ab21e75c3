"""Tables in SQLite and PostgreSQL, counted inside the database."""

from pathlib import Path

from sanitizers.errors import InputError
from sanitizers.sources.base import refuse_other_options
from sanitizers.sources.options import ReadOptions
from sanitizers.sources.protocol import Notify, Source
from sanitizers.sources.sql.locations import scheme_of, sqlite_path
from sanitizers.sources.sql.source import SqlSource
from sanitizers.sources.sql.sqlite import SqliteTable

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
        from sanitizers.sources.sql.postgres import PostgresTable
    except ImportError:
        raise InputError(
            "Reading PostgreSQL needs the `sql` extra: pip install sqlalchemy 'psycopg[binary]'"
        ) from None
    return SqlSource(PostgresTable(str(location), options.table), options)
