"""Scratch databases, and a comparison of their counts with the local engine's."""

import itertools
import os
import secrets
import signal
import sqlite3
import sys
import threading
import traceback
from contextlib import closing, contextmanager

import pytest

from sanitizers.engines.sql import open_database
from sanitizers.engines.sql.dialect import quoted
from sanitizers.model.axes import DateAxis
from sanitizers.model.options import ReadOptions
from sanitizers.model.source import ScanRequest

# DuckDB is slow to start, so it joins only the tests of what it does its own way.
with_duckdb = pytest.mark.parametrize("database", ["sqlite", "duckdb", "postgres"], indirect=True)


class Database:
    is_duckdb = False

    def __init__(self, location, connection):
        self.location = location
        self.connection = connection
        self.is_sqlite = isinstance(connection, sqlite3.Connection)

    def run(self, script):
        (self.connection.executescript if self.is_sqlite else self.connection.execute)(script)

    def create(self, columns, rows, name="people"):
        """`columns` maps names to SQL types."""
        declared = ", ".join(f"{quoted(column)} {kind}" for column, kind in columns.items())
        self.run(f"CREATE TABLE {quoted(name)} ({declared})")
        marks = ("?" if self.is_sqlite else f"${i + 1}" for i in range(len(columns)))
        insert = f"INSERT INTO {quoted(name)} VALUES ({', '.join(marks)})"
        self.connection.cursor().executemany(insert, rows)

    def open(self, **options):
        return open_database(self.location, ReadOptions(**options), pytest.fail)


class DuckdbDatabase(Database):
    """Connects for each change, since a writer keeps every reader out."""

    is_duckdb = True

    def __init__(self, path):
        super().__init__(path, None)

    def run(self, script, parameters=None):
        import duckdb

        with duckdb.connect(self.location) as connection:
            connection.execute(script, parameters)

    def create(self, columns, rows, name="people"):
        declared = ", ".join(f"{quoted(column)} {kind}" for column, kind in columns.items())
        script = f"CREATE TABLE {quoted(name)} ({declared})"
        # Each column goes as one list of texts or bytes, which DuckDB casts.
        lists = [
            [cell if cell is None or isinstance(cell, bytes) else str(cell) for cell in cells]
            for cells in zip(*rows, strict=True)
        ]
        if lists:
            script += f"; INSERT INTO {quoted(name)} SELECT {', '.join(['unnest(?)'] * len(lists))}"
        self.run(script, lists)


@contextmanager
def sqlite_database(path):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        connection.execute("PRAGMA synchronous = OFF")
        yield Database(path, connection)


@contextmanager
def postgres_database(encoding="UTF8"):
    server = os.environ.get("AUDIT_TEST_POSTGRES")
    if not server:
        pytest.skip("no PostgreSQL server; run under .ci/postgres")
    import psycopg

    name = f"test_{secrets.token_hex(6)}"
    url = f"{server.rpartition('/')[0]}/{name}"
    with psycopg.connect(server, autocommit=True) as admin:
        admin.execute(f"CREATE DATABASE {name} TEMPLATE template0 ENCODING '{encoding}'")
        try:
            with psycopg.connect(
                url, autocommit=True, cursor_factory=psycopg.RawCursor, client_encoding="UTF8"
            ) as connection:
                yield Database(url, connection)
        finally:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def ctrl_c_in_a_query():
    """Interrupts the first query that lasts a tenth of a second, however late it starts."""
    tester, ended = threading.get_ident(), threading.Event()

    def running_query():
        stack = traceback.walk_stack(sys._current_frames()[tester])
        return next((frame for frame, _ in stack if frame.f_code.co_name == "rows"), None)

    def interrupt():
        query = None
        while not ended.wait(0.1):
            earlier, query = query, running_query()
            if query and query is earlier:
                signal.pthread_kill(tester, signal.SIGINT)
                return

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt).start()
    try:
        yield
    finally:
        ended.set()
        signal.signal(signal.SIGINT, before)


def spellings(view):
    def choices(axis):
        if getattr(axis, "spelling", "") is not None:
            return [axis]
        dated = isinstance(axis, DateAxis)
        names = ("dmy", "mdy", "unknown") if dated else ("point", "comma", "plain", "unknown")
        return [axis.model_copy(update={"spelling": name}) for name in names]

    for axes in itertools.product(*map(choices, view.axes)):
        yield view.model_copy(update={"axes": axes})


def answers(source, views, unit=None, rare_views=()):
    """All that the counts can tell, as plain values."""
    counts = source.scan(ScanRequest(tuple(views), unit, tuple(rare_views)))
    sizes = counts.unit_sizes()
    found = {"rows": counts.rows, "units": (sizes.sizes.tolist(), sizes.times.tolist())}
    found["rows without a unit"] = counts.rows_without_unit
    for view in views:
        for axis in view.axes:
            if getattr(axis, "spelling", "") is None:
                found[axis] = counts.vote(axis)
        for spelt in spellings(view):
            found[spelt] = (counts.frequent(spelt, 0), counts.missing_rows(spelt).tolist())
            found[spelt, "pooled"] = counts.pooled_rows(spelt).tolist()
            found[spelt, "null-like"] = counts.null_like_rows(spelt).tolist()
            if view in rare_views:
                found[spelt, "rare"] = counts.rare_rows(spelt, 3).tolist()
    return found
