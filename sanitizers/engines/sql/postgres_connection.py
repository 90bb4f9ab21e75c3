"""Connecting to PostgreSQL without ever repeating a URL or the driver's words.

A mistyped URL can put part of the password in any field, and the server's errors quote cells. So
each error is reduced to a fixed message, raised outside its `except` block to leave no chain.
"""

import re
from collections.abc import Generator, Mapping, Sequence

import psycopg
from psycopg.conninfo import make_conninfo
from psycopg.types.json import Jsonb

from sanitizers.engines.sql.dialect import Lookup, Row
from sanitizers.errors import InputError

_CHUNK_ROWS = 256

_SETTINGS = (
    "SET LOCAL DateStyle = ISO; SET LOCAL IntervalStyle = postgres; "
    "SET LOCAL extra_float_digits = 3; SET LOCAL bytea_output = hex; "
    # Compiling these long expressions takes longer than it saves.
    "SET LOCAL jit = off"
)

# A refusal to connect has no code, only words.
_REFUSALS = (
    ("password|authentication|role .* not", "refused the user or password. Check both"),
    ("database .* does not exist", "has no such database. Check the URL's last part"),
    ("(?i)ssl|certificate|pg_hba", "refused this kind of connection. Check sslmode and pg_hba"),
    ("too many|slots", "has too many connections. Try again later"),
    ("", "could not be reached. Check the URL's host, port and options, and that it is running"),
)
# By the start of the SQLSTATE.
_FAILURES = (
    ("42501", "Ask for SELECT on the table, and USAGE on its schema"),
    ("57014", "The query was cancelled. Raise statement_timeout for this user"),
    ("25006", "The view tries to write, which an audit does not allow"),
    ("25P03", "Raise idle_in_transaction_session_timeout for this user"),
    ("55000", "If this is a materialized view, refresh it"),
    ("55P03", "The table is locked. Try again later"),
    ("53", "The server ran out of disk or memory. Audit fewer columns at once"),
    ("22", "A value cannot be converted or computed. Check that a SELECT of every row works"),
    ("", "Check the connection, and that a SELECT of every row works"),
)


def first_accepted(conninfos: Sequence[str]) -> "PostgresSnapshot":
    """Raises the first one's refusal if none is accepted."""
    refusals = []
    for conninfo in conninfos:
        try:
            return PostgresSnapshot(conninfo)
        except InputError as refusal:
            refusals.append(refusal)
    raise refusals[0]


class PostgresSnapshot:
    def __init__(self, conninfo: str, lock: str | None = None) -> None:
        """`lock` is a table that must not be truncated or rewritten under the snapshot."""
        self._connection = _connect(conninfo)
        self._with = ""
        self.info = info = self._connection.info
        # Of several hosts, later connections must reach the one that answered.
        self.conninfo = make_conninfo(
            conninfo, host=info.host, port=info.port, hostaddr=info.hostaddr or None
        )
        locking = f"LOCK TABLE {lock} IN ACCESS SHARE MODE" if lock else ""
        try:
            self._connection.execute(
                f"BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; {_SETTINGS}; {locking}"
            )
            return
        except psycopg.Error as error:
            failure = _failure(error)
        self.close()
        raise failure

    def rows(self, query: str, lookups: Sequence[Lookup] = ()) -> Generator[Row, None, None]:
        tables = [Jsonb({key.hex(): cell.hex() for key, cell in one.items()}) for one in lookups]
        chunk = _CHUNK_ROWS if psycopg.capabilities.has_stream_chunked() else 1
        try:
            cursor = self._connection.cursor()
            yield from cursor.stream(f"{self._with} {query}", tables, binary=True, size=chunk)
            return
        except psycopg.Error as error:
            failure = _failure(error)
        raise failure

    def define(self, relations: Mapping[str, str]) -> None:
        # A read-only transaction can create no table, not even a temporary one.
        self._with = "WITH " + ", ".join(
            f"{name} AS ({query})" for name, query in relations.items()
        )

    def close(self) -> None:
        self._connection.close()


def _connect(conninfo: str) -> psycopg.Connection[Row]:
    try:
        # A raw cursor gives no meaning to a % in a name.
        return psycopg.connect(
            conninfo, autocommit=True, cursor_factory=psycopg.RawCursor, prepare_threshold=None
        )
    except (psycopg.Error, ValueError, OSError) as error:
        words = str(error)
    cause = next(cause for pattern, cause in _REFUSALS if re.search(pattern, words))
    raise InputError(f"The PostgreSQL server {cause}.")


def _failure(error: psycopg.Error) -> InputError:
    state = error.sqlstate or ""
    mend = next(mend for start, mend in _FAILURES if state.startswith(start))
    return InputError(
        f"PostgreSQL could not count the table{f' (SQLSTATE {state})' if state else ''}. {mend}. "
        "The server's own message is in its log; it is withheld here as it may quote a cell."
    )
