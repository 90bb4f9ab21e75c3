"""Opening a DuckDB file so that it can be read, and nothing else can be read, written or fetched.

DuckDB's errors quote cells. So each is reduced to a fixed message, raised outside its `except`
block to leave no chain.
"""

import re
import tempfile
from collections.abc import Callable, Generator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any, TypeVar

import duckdb
import pyarrow as pa

from sanitizers.engines.sql.dialect import Lookup, Row, quoted
from sanitizers.engines.unit_rank import ranking_text
from sanitizers.errors import InputError
from sanitizers.model.names import tidy
from sanitizers.parsing.values import canonical_texts
from sanitizers.readers.encoding import decode_cell
from sanitizers.readers.typed_text import array_text

_Answer = TypeVar("_Answer")

_CHUNK_ROWS = 2048
_NAP_SECONDS = 0.05
_RESERVED_NAMES = ("main", "memory", "system", "temp")

_NO_EXTENSIONS = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
_SETTINGS = (
    "SET TimeZone = 'UTC'; SET enable_progress_bar = false; SET preserve_insertion_order = false; "
    # Otherwise a name in a view could stand for a file, or for one of our Python variables.
    "SET python_enable_replacements = false; SET enable_external_access = false; "
    "SET lock_configuration = true"
)

# By the kind of error and the start of its text, which no cell can reach.
_FAILURES = (
    (
        "IO.*(?:set lock|another process)|(?:Binder|ResourceInUse).*already attached",
        "is open in a program that may write to it. Close it there, or open it read-only",
    ),
    ("IO.*Permission denied", "cannot be opened. Check its permissions"),
    (
        "Permission",
        "has a view that reads other files or needs an extension, which an audit does not allow. "
        "Audit those files, or store the view as a table",
    ),
    ("OutOfMemory|IO.*No space", "could not be counted: memory or TMPDIR is full. Free some"),
    (
        "IO|Serialization|.*Corrupt",
        "is damaged, encrypted or from a newer DuckDB. Check that your duckdb package opens it",
    ),
    (
        "",
        "could not be counted. If this is a view, check that DuckDB can read all of it with no "
        "extension and no other file. DuckDB's message is withheld, as it may quote a cell",
    ),
)


class DuckdbSnapshot:
    """While it is open, DuckDB's lock on the file keeps writers out."""

    def __init__(self, path: Path) -> None:
        self._name = path.name
        self._lookups: Sequence[Lookup] = ()
        # Views may name their database, which DuckDB calls after its file.
        stem = path.name.lstrip(".").partition(".")[0]
        self.database = f"{stem}_db" if stem.lower() in ("", *_RESERVED_NAMES) else stem
        # Only its owner can enter this. DuckDB would spill rows beside the file.
        self._spill = tempfile.TemporaryDirectory(prefix="audit-")
        self._worker = ThreadPoolExecutor(1)
        # An instance of its own, in which the file's macros replace no function of our queries.
        self._connection = duckdb.connect(
            ":memory:", config={**_NO_EXTENSIONS, "temp_directory": self._spill.name}
        )
        try:
            self._register()
            file = str(path).replace("'", "''")
            attach = f"ATTACH '{file}' AS {quoted(self.database)} (TYPE duckdb, READ_ONLY)"
            self._run(lambda: self._connection.execute(f"{attach}; {_SETTINGS}"))
        except BaseException:
            self.close()
            raise

    def rows(self, query: str, lookups: Sequence[Lookup] = ()) -> Generator[Row, None, None]:
        self._lookups = lookups
        self._run(lambda: self._connection.execute(query))
        while chunk := self._run(lambda: self._connection.fetchmany(_CHUNK_ROWS)):
            yield from chunk

    def define(self, relations: Mapping[str, str]) -> None:
        for name, query in relations.items():
            list(self.rows(f"CREATE TEMP TABLE {name} AS {query}"))

    def close(self) -> None:
        self._worker.shutdown()
        self._connection.close()
        self._spill.cleanup()

    def _run(self, step: Callable[[], _Answer]) -> _Answer:
        """On another thread, since DuckDB would take Ctrl-C in one of our functions for a fault."""
        running = self._worker.submit(step)
        try:
            return running.result()
        except (duckdb.Error, UnicodeError) as error:
            words = f"{type(error).__name__} {error}"
        finally:
            while not running.done():
                self._connection.interrupt()
                wait([running], _NAP_SECONDS)
        cause = next(cause for pattern, cause in _FAILURES if re.match(pattern, words))
        raise InputError(f"{self._name} {cause}.")

    def _register(self) -> None:
        """What DuckDB would spell its own way is left to the code that spells every source."""

        def lookup(numbers: pa.ChunkedArray, keys: pa.ChunkedArray) -> pa.Array:
            cells = self._lookups[numbers[0].as_py()] if len(keys) else {}
            return _each(keys, lambda key: cells.get(key, key))

        create: Any = self._connection.create_function
        create("audit_key", _keys, None, "BLOB", type="arrow")
        create("audit_zoned_key", _zoned_keys, None, "BLOB", type="arrow")
        create("audit_value", _values, ["BLOB"], "BLOB", type="arrow")
        create("audit_ranking_text", _ranking_texts, ["BLOB"], "BLOB", type="arrow")
        create("audit_lookup", lookup, ["INTEGER", "BLOB"], "BLOB", type="arrow")


def _keys(cells: pa.ChunkedArray) -> pa.Array:
    texts = array_text(cells.combine_chunks()).cast(pa.binary())
    if not (pa.types.is_nested(cells.type) or cells.type in (pa.binary(), pa.large_binary())):
        return texts  # Numbers and times are spelt in clean ASCII.
    return _each(texts, lambda text: tidy(decode_cell(text or b"")).encode())


def _zoned_keys(cells: pa.ChunkedArray) -> pa.Array:
    return array_text(cells.combine_chunks(), zoned=True).cast(pa.binary())


def _values(keys: pa.ChunkedArray) -> pa.Array:
    return canonical_texts(keys.combine_chunks().cast(pa.string())).cast(pa.binary())


def _ranking_texts(keys: pa.ChunkedArray) -> pa.Array:
    return _each(keys, lambda key: ranking_text(key.decode()).encode())


def _each(keys: pa.Array | pa.ChunkedArray, change: Callable[[bytes], bytes]) -> pa.Array:
    listed = keys.to_pylist()
    changed = {key: change(key) for key in set(listed)}
    return pa.array([changed[key] for key in listed], pa.binary())
