"""A table or view in a DuckDB file."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from sanitizers.engines.sql.dialect import (
    RESPELT_STARTS,
    Snapshot,
    changed,
    choose_table,
    literals,
    quoted,
)
from sanitizers.engines.sql.duckdb_connection import DuckdbSnapshot
from sanitizers.engines.unit_rank import DIGEST_DIGITS
from sanitizers.errors import InputError
from sanitizers.model.axes import Axis
from sanitizers.readers.changes import stamp

_TABLES = """
    SELECT table_schema, table_name, table_schema = 'main' FROM system.information_schema.tables
    WHERE table_catalog NOT IN ('memory', 'system', 'temp') ORDER BY 1, 2"""

# Patterns for the names of types. One that fits none is read as the text that DuckDB shows.
_INTEGER = r"U?(?:TINY|SMALL|BIG|HUGE)INT|U?INTEGER"
_SPELT_ALIKE = rf"{_INTEGER}|BOOLEAN|UUID"
_ON_A_CALENDAR = r"DATE|TIMESTAMP[\w ]*"
_SPELT_BY_US = r"FLOAT|DOUBLE|DECIMAL\(\d+,\d+\)|TIME|BLOB"
_NESTED = r"(?s).*\]|(?:STRUCT|MAP)\(.*"
_CONVERTED = {"INTERVAL": "epoch({})", "TIME WITH TIME ZONE": "CAST({} AS TIME)"}


class DuckdbTable:
    zoned: frozenset[int] = frozenset()
    bytewise = '"binary"'
    fence = ""  # DuckDB never copies an expression into each place that mentions it.

    def __init__(self, path: Path, wanted: str | None) -> None:
        if not os.path.isfile(path):  # noqa: PTH113 (never raises)
            raise InputError(f"There is no DuckDB file at {path}. Check the path.")
        self._path = path.resolve()
        self._opened = self._path.stat()
        with closing(self.snapshot()) as snapshot:
            tables = list(snapshot.rows(_TABLES))
            schema, name, in_main = tables[choose_table(wanted, tables, path.name)]
            self.relation = f"{quoted(snapshot.database, schema, name)} AS t"
            self._description = self._described(snapshot)
        self.label = f"{path.name}:{name if in_main else f'{schema}.{name}'}"
        self.identity = str(self._path)
        self.columns = tuple(column for column, _ in self._description)
        self._kinds = [kind for _, kind in self._description]

    def snapshot(self) -> DuckdbSnapshot:
        return DuckdbSnapshot(self._path)

    @contextmanager
    def unchanged(self, snapshot: Snapshot) -> Iterator[None]:
        before = self._stamp()
        if self._described(snapshot) != self._description:
            raise changed(self.label)
        yield
        # The lock keeps DuckDB's writers out, but not a copy made over the file.
        if self._stamp() != before:
            raise changed(self.label)

    def key(self, position: int) -> str:
        kind, cell = self._kinds[position], self.grouping(position)
        spelt, shown = _call("audit_key", cell), f"encode(CAST({cell} AS VARCHAR))"
        if re.fullmatch(_NESTED, kind):
            key = cell
        elif re.fullmatch(_SPELT_ALIKE, kind):
            key = shown
        elif re.fullmatch(_ON_A_CALENDAR, kind):
            spelt = _call("audit_zoned_key", cell) if position in self.zoned else spelt
            key = f"CASE WHEN isfinite({cell}) THEN {spelt} ELSE {shown} END"
        elif re.fullmatch(_SPELT_BY_US, kind) or kind in _CONVERTED:
            key = spelt
        else:
            # Calling Python is slow, and most text is printable ASCII.
            key = f"""CASE WHEN regexp_full_match(decode({cell}), '[ -~]*')
                THEN encode(trim(decode({cell}), ' ')) ELSE {spelt} END"""
        return f"coalesce({key}, ''::BLOB)"

    def grouping(self, position: int) -> str:
        kind, cell = self._kinds[position], self._cell(position)
        if re.fullmatch(_NESTED, kind):
            return _call("audit_key", cell)
        if kind in _CONVERTED:
            return _CONVERTED[kind].format(cell)
        if re.fullmatch(f"{_SPELT_ALIKE}|{_ON_A_CALENDAR}|{_SPELT_BY_US}", kind):
            return cell
        return f"encode(CAST({cell} AS VARCHAR))"  # Bytes have no collation.

    def value(self, key: str, position: int) -> str:
        if re.fullmatch(f"{_INTEGER}|DATE", self._kinds[position]):
            return key
        return f"""CASE WHEN regexp_matches(decode({key}), '^[{RESPELT_STARTS}]')
            AND regexp_matches(decode({key}), '[^0-9]')
            THEN {_call("audit_value", key)} ELSE {key} END"""

    def ranking_text(self, key: str, position: int, blanks: Sequence[str]) -> str:
        # No boolean or null-like word starts with a digit, and values are quicker to work out.
        text = f"""CASE WHEN regexp_matches(decode({key}), '^-?[0-9]')
            THEN {self.value(key, position)} ELSE {_call("audit_ranking_text", key)} END"""
        if not blanks:
            return text
        return f"CASE WHEN {text} IN ({literals(self, blanks)}) THEN ''::BLOB ELSE {text} END"

    def bucket(self, key: str, position: int, axis: Axis, missing: str) -> None:
        """The engine runs in this process, so there is no wire to spare."""

    def literal(self, key: bytes) -> str:
        return f"from_hex('{key.hex()}')"

    def lookup(self, number: int, key: str) -> str:
        return _call("audit_lookup", f"{number}, {key}")

    def digest(self, keys: Sequence[str]) -> str:
        fields = ", ".join(f"octet_length({key}), ':', decode({key})" for key in keys)
        return self.short_md5(f"concat({fields})")

    def short_md5(self, text: str) -> str:
        return f"left(md5({text}), {DIGEST_DIGITS})"

    def content_query(self) -> str:
        cells = map(self._cell, range(len(self.columns)))
        texts = (f'(CAST({cell} AS VARCHAR) COLLATE "binary")' for cell in cells)
        fields = ", ".join(f"strlen({text}), ':', {text}" for text in texts)
        halves = (
            f"sum(CAST(h {half} AS UBIGINT))" for half in (">> 64", f"& {2**64 - 1}::UHUGEINT")
        )
        hashes = f"SELECT md5_number(concat({fields})) AS h FROM {self.relation}"
        kinds = self.literal(",".join(self._kinds).encode())
        return f"SELECT count(*), {', '.join(halves)}, {kinds} FROM ({hashes})"

    def _described(self, snapshot: Snapshot) -> list[tuple[str, str]]:
        """The name and type of each column."""
        return [row[:2] for row in snapshot.rows(f"DESCRIBE SELECT * FROM {self.relation}")]

    def _stamp(self) -> tuple[int, ...]:
        """Of the file that was opened, which the path must still lead to."""
        try:
            if os.path.samestat(now := self._path.stat(), self._opened):
                return stamp(now)
        except OSError:
            pass
        raise changed(self.label)

    def _cell(self, position: int) -> str:
        return f"t.{quoted(self.columns[position])}"


def _call(function: str, arguments: str) -> str:
    """Copies our function's answer: within a CASE, DuckDB 1.5 reads it after it has been freed."""
    return f"({function}({arguments}) || ''::BLOB)"
