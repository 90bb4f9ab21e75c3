"""What differs between databases, and the naming of tables, which does not.

A new database is a `SqlTable`, its `Snapshot`, and a row in `DIALECTS`.
"""

from collections.abc import Generator, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any, NamedTuple, Protocol

from sanitizers.errors import InputError
from sanitizers.model.axes import Axis
from sanitizers.model.names import matches, suggestion, tidy

Row = tuple[Any, ...]
Lookup = Mapping[bytes, bytes]

# A text that starts with anything else, or is all digits, is already spelt as its value.
RESPELT_STARTS = "-+.0123456789tTfF"


class Dialect(NamedTuple):
    """How to recognise a kind of database, and which class reads it."""

    name: str
    schemes: tuple[str, ...]
    magic: bytes | None  # A pattern for the first bytes of its files. A server has none.
    table_class: str  # In this package. It takes a file's path or a server's URL, and --table.
    extra: str | None  # What to install for it.


DIALECTS = (
    Dialect("SQLite", ("sqlite",), rb"SQLite format 3\0", "sqlite.SqliteTable", None),
    Dialect("DuckDB", ("duckdb",), rb".{8}DUCK..\0\0", "duckdb.DuckdbTable", "duckdb"),
    Dialect("PostgreSQL", ("postgresql", "postgres"), None, "postgres.PostgresTable", "sql"),
)


class Snapshot(Protocol):
    """One read-only transaction: every query sees the same rows."""

    def rows(self, query: str, lookups: Sequence[Lookup] = ()) -> Generator[Row, None, None]:
        """Run a query.

        Args:
            query: SQL that was put together from the table's expressions.
            lookups: The mappings of keys that `SqlTable.lookup` refers to by number.

        Yields:
            The rows of the answer, as they arrive.

        Raises:
            InputError: The query failed. The message holds none of the driver's text.
        """

    def define(self, relations: Mapping[str, str]) -> None:
        """Give names to the answers of queries, in order, for later queries to read."""

    def close(self) -> None:
        """End the transaction."""


class Bucket(NamedTuple):
    """Keys with equal `expression` fall in the same cell, for which `example` picks one of them."""

    expression: str
    example: str


class SqlTable(Protocol):
    """One table, and its database's way to write each piece of a query.

    A key is a cell's cleaned text as bytes, which no collation can merge. It is never
    null. Expressions on a column refer to `relation`.
    """

    label: str
    identity: str
    columns: tuple[str, ...]
    relation: str
    zoned: frozenset[int]  # Columns with a `timezone`, set for each scan: see `typed_text`.
    bytewise: str  # The name of a collation.
    fence: str  # Ends a subquery whose columns must be worked out once, not at each mention.

    def snapshot(self) -> Snapshot:
        """Begin the transaction in which a scan runs."""

    def unchanged(self, snapshot: Snapshot) -> AbstractContextManager[None]:
        """Around a scan. Raises `changed` unless it reads the very table that was opened."""

    def key(self, position: int) -> str:
        """SQL for the key of the column at `position` in `columns`."""

    def grouping(self, position: int) -> str:
        """What to group by, more cheaply than by `key`, so that each group has a single key."""

    def value(self, key: str, position: int) -> str:
        """`parsing.values.canonical` of a key. It is `key` itself if its type ensures so."""

    def ranking_text(self, key: str, position: int, blanks: Sequence[str]) -> str:
        """`unit_rank.ranking_text` of a key."""

    def bucket(self, key: str, position: int, axis: Axis, missing: str) -> Bucket | None:
        """A coarser grouping, if one is exact. `missing` is a list of key literals."""

    def literal(self, key: bytes) -> str:
        """SQL for a constant that compares equal to this key."""

    def lookup(self, number: int, key: str) -> str:
        """The key's entry in the query's `lookups[number]`, or else the key itself."""

    def digest(self, keys: Sequence[str]) -> str:
        """The hash of a list of fields that `unit_rank` defines."""

    def short_md5(self, text: str) -> str:
        """As many hexadecimal digits as a digest has."""

    def content_query(self) -> str:
        """One row: the count of rows, then hashes of every cell that ignore the rows' order."""


def changed(label: str) -> InputError:
    return InputError(
        f"{label} was replaced, or its columns changed, between being opened and being counted. "
        "Run again when nothing is rebuilding it."
    )


def literals(table: SqlTable, texts: Iterable[str]) -> str:
    """A list of keys, for IN."""
    return ", ".join(table.literal(text.encode(errors="replace")) for text in texts)


def quoted(*names: str) -> str:
    return ".".join('"' + name.replace('"', '""') + '"' for name in names)


def choose_table(wanted: str | None, tables: Sequence[tuple[str, str, bool]], database: str) -> int:
    """The position of the table meant. Each is its schema, its name, and if that alone finds it."""
    if not tables:
        raise InputError(f"{database} has no table that you may read.")
    full = [tidy(f"{schema}.{name}") for schema, name, _ in tables]
    bare = [tidy(name) for _, name, _ in tables]
    usual = [bare[i] if visible else full[i] for i, (_, _, visible) in enumerate(tables)]
    if wanted is None:
        if len(tables) == 1:
            return 0
        raise InputError(
            f"{database} has {len(tables)} tables. Name one with --table. {suggestion('', usual)}"
        )
    spellings = (
        usual,
        full,
        bare,
        [quoted(schema, name) for schema, name, _ in tables],
        [f"{schema}.{quoted(name)}" for schema, name, _ in tables],
        [quoted(name) for _, name, _ in tables],
    )
    found = next(filter(None, (matches(wanted, names) for names in spellings)), [])
    if not found:
        nearest = suggestion(wanted, full if "." in wanted else usual)
        raise InputError(f"{database} has no table {wanted!r} that you may read. {nearest}")
    if len(found) > 1:
        choices = " or ".join(repr(quoted(*tables[i][:2])) for i in found)
        raise InputError(f"The table name {wanted!r} is ambiguous. Give --table {choices}.")
    return found[0]
