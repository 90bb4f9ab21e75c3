"""A table in a SQLite file, which is opened read-only."""

import os
import sqlite3
import time
import weakref
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from sanitizers.engines.sql import sqlite_functions
from sanitizers.engines.sql.dialect import (
    RESPELT_STARTS,
    Lookup,
    Row,
    Snapshot,
    changed,
    choose_table,
    quoted,
)
from sanitizers.engines.sql.sqlite_wal import read_only_uri
from sanitizers.errors import InputError
from sanitizers.model.axes import Axis

_PATIENCE_SECONDS = 30
_NAP_SECONDS = 0.1
_MOST_ARGUMENTS = 100  # Of a function; SQLite allows 127.


class SqliteSnapshot:
    def __init__(self, path: Path) -> None:
        self._name = path.name
        self._opened = ExitStack()
        try:
            uri = self._opened.enter_context(read_only_uri(path))
            self._connection = self._opened.enter_context(closing(_connect(uri, path.name)))
            [(encoding,)] = self.rows("PRAGMA encoding")
            sqlite_functions.register(self._connection, encoding)
            # Any call into Python lets Ctrl-C stop a long query.
            self._connection.set_progress_handler(lambda: None, 100_000)
            self._connection.execute("BEGIN")
        except BaseException:
            self.close()
            raise

    def rows(self, query: str, lookups: Sequence[Lookup] = ()) -> Generator[Row, None, None]:
        try:
            if lookups:
                self._connection.create_function(
                    "audit_lookup", 2, lambda number, key: lookups[number].get(key, key)
                )
            yield from self._started(query)
            return
        except sqlite3.Error as error:
            code, text = _code(error), str(error)
        # SQLite swallows what Python raises under it, and our functions accept every value.
        if code == sqlite3.SQLITE_INTERRUPT or text.startswith("user-defined"):
            raise KeyboardInterrupt
        raise InputError(f"{self._name} {_cause_and_mend(code)}.")

    def define(self, relations: Mapping[str, str]) -> None:
        # SQLite copies a WITH clause at each mention, which takes a minute for 500 views.
        for name, query in relations.items():
            list(self.rows(f"CREATE TEMP TABLE {name} AS {query}"))

    def close(self) -> None:
        self._opened.close()

    def _started(self, query: str) -> sqlite3.Cursor:
        """Waits for a writer here, since SQLite's own wait is deaf to Ctrl-C."""
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while True:
            try:
                return self._connection.execute(query)
            except sqlite3.OperationalError as error:
                if _code(error) != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                    raise


def _connect(uri: str, name: str) -> sqlite3.Connection:
    try:
        return sqlite3.connect(
            uri, _NAP_SECONDS, uri=True, isolation_level=None, check_same_thread=False
        )
    except sqlite3.Error:
        raise InputError(f"{name} cannot be opened. Check its permissions.") from None


def _stat(path: Path) -> os.stat_result:
    try:
        return path.stat()
    except OSError:
        raise changed(path.name) from None


def _code(error: sqlite3.Error) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


def _cause_and_mend(code: int) -> str:
    match code:
        case sqlite3.SQLITE_NOTADB | sqlite3.SQLITE_CORRUPT:
            return "is damaged, encrypted or not a SQLite database. Try PRAGMA integrity_check"
        case sqlite3.SQLITE_BUSY | sqlite3.SQLITE_LOCKED:
            return "is locked by a program that is writing to it. Try again when that has finished"
        case sqlite3.SQLITE_READONLY | sqlite3.SQLITE_CANTOPEN:
            return (
                "cannot be read without writing beside it, as after a crash. "
                "Make its folder writable and open it once with sqlite3, or audit a .backup copy"
            )
        case sqlite3.SQLITE_FULL | sqlite3.SQLITE_IOERR:
            return "could not be counted: a disk is full or failing. Free some space in TMPDIR"
    return (
        "could not be counted. If this is a view or a virtual table, check that sqlite3 can read "
        "all of it with no extension loaded. SQLite's message is withheld, as it may quote a cell"
    )


class SqliteTable:
    zoned: frozenset[int] = frozenset()
    bytewise = "BINARY"
    fence = "LIMIT -1 OFFSET 0"

    def __init__(self, path: Path, wanted: str | None) -> None:
        if not path.is_file():
            raise InputError(f"There is no SQLite file at {path}. Check the path.")
        self._path = path.resolve()
        # While the file is held open, no new file can take its number. This takes no lock.
        weakref.finalize(self, _connect(f"{self._path.as_uri()}?mode=ro", path.name).close)
        self._opened = _stat(self._path)
        with closing(self.snapshot()) as snapshot:
            listing = (
                "SELECT 'main', name, 1 FROM sqlite_master WHERE type IN ('table', 'view') "
                "AND name NOT GLOB 'sqlite_*' ORDER BY name"
            )
            tables = list(snapshot.rows(listing))
            name = tables[choose_table(wanted, tables, path.name)][1]
            self._name = name
            self._description = self._described(snapshot)
        encoding, columns = self._description
        self.label = f"{path.name}:{name}"
        self.identity = str(self._path)
        self.columns = tuple(column for column, _ in columns)
        self.relation = f"{quoted('main', name)} AS t"
        self._is_utf8 = encoding == "UTF-8"
        self._kinds = [sqlite_functions.kind_of(declared) for _, declared in columns]

    def snapshot(self) -> SqliteSnapshot:
        return SqliteSnapshot(self._path)

    @contextmanager
    def unchanged(self, snapshot: Snapshot) -> Iterator[None]:
        list(snapshot.rows("SELECT count(*) FROM sqlite_master"))  # This takes the lock.
        [(journal,)] = snapshot.rows("PRAGMA journal_mode")
        locked = self._stat()
        if self._described(snapshot) != self._description:
            raise changed(self.label)
        yield
        after = self._stat()
        # Without WAL the lock keeps SQLite's writers out, but not a copy made over the file.
        # A file opened as immutable has no lock, and never says that it is in WAL mode.
        written = (locked.st_size, locked.st_mtime_ns) != (after.st_size, after.st_mtime_ns)
        if written and journal != "wal":
            raise changed(self.label)

    def key(self, position: int) -> str:
        cell, kind = self._cell(position), self._kinds[position]
        if kind == sqlite_functions.TIMESTAMP and position in self.zoned:
            kind = sqlite_functions.ZONED_TIMESTAMP
        general = f"audit_key({kind}, typeof({cell}) = 'text', {_argument(cell)})"
        if kind != sqlite_functions.PLAIN or not self._is_utf8:
            return general
        # Calling Python is slow, and most cells are integers or printable ASCII. The lengths
        # differ if there is a NUL, where GLOB would stop looking.
        return f"""CASE
            WHEN typeof({cell}) = 'integer' THEN CAST({cell} AS BLOB)
            WHEN typeof({cell}) = 'text' AND {cell} NOT GLOB '*[^ -~]*'
                AND length({cell}) = length(CAST({cell} AS BLOB)) THEN CAST(trim({cell}) AS BLOB)
            ELSE {general} END"""

    def grouping(self, position: int) -> str:
        return f"{self._cell(position)} COLLATE BINARY, typeof({self._cell(position)})"

    def value(self, key: str, position: int) -> str:
        general, text = f"audit_value({key})", f"CAST({key} AS TEXT)"
        if not self._is_utf8:
            return general
        return f"""CASE WHEN {text} GLOB '[{RESPELT_STARTS}]*' AND {text} GLOB '*[^0-9]*'
            THEN {general} ELSE {key} END"""

    def ranking_text(self, key: str, position: int, blanks: Sequence[str]) -> str:
        return f"audit_ranking_text({key}, {self.literal(sqlite_functions.listed(blanks))})"

    def bucket(self, key: str, position: int, axis: Axis, missing: str) -> None:
        """The engine runs in this process, so there is no wire to spare."""

    def literal(self, key: bytes) -> str:
        return f"x'{key.hex()}'"

    def lookup(self, number: int, key: str) -> str:
        return f"audit_lookup({number}, {key})"

    def digest(self, keys: Sequence[str]) -> str:
        return f"audit_md5({_packed('audit_message', keys)})"

    def short_md5(self, text: str) -> str:
        return f"audit_md5({text})"

    def content_query(self) -> str:
        cells = [_argument(self._cell(position)) for position in range(len(self.columns))]
        pieces = ", ".join(cells) if len(cells) <= _MOST_ARGUMENTS else _packed("audit_pack", cells)
        kinds = "".join(map(str, self._kinds))
        return f"SELECT count(*), audit_sum_of_hashes({pieces}), '{kinds}' FROM {self.relation}"

    def _described(self, snapshot: Snapshot) -> tuple[str, list[tuple[str, str]]]:
        """The file's encoding, and the name and declared type of each column."""
        [(encoding,)] = snapshot.rows("PRAGMA encoding")
        columns = snapshot.rows(f"PRAGMA main.table_xinfo({quoted(self._name)})")
        return encoding, [(name, kind) for _, name, kind, *_, hidden in columns if hidden != 1]

    def _stat(self) -> os.stat_result:
        """Of the file that was opened, which the path must still lead to."""
        now = _stat(self._path)
        if not os.path.samestat(now, self._opened):
            raise changed(self.label)
        return now

    def _cell(self, position: int) -> str:
        # Unqualified, the name of a column that has gone would be read as a string.
        return f"t.{quoted(self.columns[position])}"


def _argument(cell: str) -> str:
    """Text goes as a blob, since Python would refuse bad UTF-8 and stop at a NUL."""
    return f"CASE typeof({cell}) WHEN 'text' THEN CAST({cell} AS BLOB) ELSE {cell} END"


def _packed(function: str, arguments: Sequence[str]) -> str:
    """As few calls as can take all the arguments."""
    starts = range(0, len(arguments), _MOST_ARGUMENTS)
    return ", ".join(f"{function}({', '.join(arguments[i : i + _MOST_ARGUMENTS])})" for i in starts)
