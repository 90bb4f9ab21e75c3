"""A table or view in PostgreSQL."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager

from sanitizers.engines.sql.dialect import Bucket, Snapshot, changed, choose_table, literals, quoted
from sanitizers.engines.sql.postgres_buckets import bucket
from sanitizers.engines.sql.postgres_connection import PostgresSnapshot, first_accepted
from sanitizers.engines.sql.postgres_text import INTEGERS, TIMESTAMPS, TYPED, zoned_timestamp
from sanitizers.engines.sql.postgres_url import connection_strings
from sanitizers.engines.sql.postgres_values import ascii_lower, canonical
from sanitizers.engines.unit_rank import BOOLEAN_DIGITS, DIGEST_DIGITS
from sanitizers.errors import InputError
from sanitizers.model.axes import Axis
from sanitizers.parsing.text import ASCII_WHITESPACE, WHITESPACE
from sanitizers.parsing.values import NULL_LIKE

_OLDEST_SERVER = 13  # The first that can normalise Unicode.
# Types whose keys are already spelt as their values.
_ONE_SPELLING = (*INTEGERS, *TIMESTAMPS, "bool", "date", "time", "uuid")

# Partitions and the tables of extensions can be named, but do not stop a lone table being lone.
_TABLES = """
    SELECT nspname, relname, pg_table_is_visible(c.oid), c.oid,
        relkind IN ('r', 'p', 'v') AND has_table_privilege(c.oid, 'SELECT'),
        relispartition
            OR (c.tableoid, c.oid) IN (SELECT classid, objid FROM pg_depend WHERE deptype = 'e')
    FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
    WHERE relkind IN ('r', 'p', 'v', 'm', 'f') AND nspname !~ '^(pg_|information_schema$)'
        AND has_schema_privilege(n.oid, 'USAGE') AND has_any_column_privilege(c.oid, 'SELECT')
    ORDER BY 1, 2"""

# The columns that may be read, each with the type beneath any domains if it is a built-in one.
_COLUMNS = """
    WITH RECURSIVE typed AS (
        SELECT attnum, attname, atttypid FROM pg_attribute
        WHERE attrelid = {oid} AND attnum > 0 AND NOT attisdropped
            AND has_column_privilege(attrelid, attnum, 'SELECT')
        UNION ALL SELECT attnum, attname, typbasetype
        FROM typed JOIN pg_type t ON t.oid = atttypid WHERE typtype = 'd'
    )
    SELECT attname, CASE WHEN typnamespace = 'pg_catalog'::regnamespace THEN typname ELSE '' END
    FROM typed JOIN pg_type t ON t.oid = atttypid WHERE typtype <> 'd' ORDER BY attnum"""

_NAME = """
    SELECT nspname, relname FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
    WHERE c.oid = {oid}"""


class PostgresTable:
    zoned: frozenset[int] = frozenset()
    bytewise = '"C"'
    fence = "OFFSET 0"

    def __init__(self, url: str, wanted: str | None) -> None:
        with closing(first_accepted(connection_strings(url))) as snapshot:
            self._conninfo, info = snapshot.conninfo, snapshot.info
            if info.server_version < _OLDEST_SERVER * 10_000:
                raise InputError(f"PostgreSQL {_OLDEST_SERVER} or later is needed. Export to CSV.")
            # These named a real server and database, so they are no stray part of a password.
            server, database = f"{info.host}:{info.port}", info.dbname
            self._encoding = info.parameter_status("server_encoding")
            tables = [row for row in snapshot.rows(_TABLES) if wanted or not row[-1]]
            chosen = choose_table(wanted, [row[:3] for row in tables], f"The database {database}")
            schema, name, _, oid, lockable, _ = tables[chosen]
            columns = list(snapshot.rows(_COLUMNS.format(oid=oid)))
        self.label = f"{database}:{schema}.{name}"
        self.identity = f"postgresql://{server}/{self.label}"
        self.columns = tuple(column for column, _ in columns)
        self.relation = f"{quoted(schema, name)} AS t"
        self._kinds = [kind for _, kind in columns]
        self._lock = quoted(schema, name) if lockable else None
        self._description = {
            _NAME.format(oid=oid): [(schema, name)],
            _COLUMNS.format(oid=oid): columns,
        }

    def snapshot(self) -> PostgresSnapshot:
        return PostgresSnapshot(self._conninfo, self._lock)

    @contextmanager
    def unchanged(self, snapshot: Snapshot) -> Iterator[None]:
        # Any query locks the table until the snapshot ends, even one that LOCK would refuse.
        list(snapshot.rows(f"SELECT 1 FROM {self.relation} LIMIT 0"))
        if any(list(snapshot.rows(query)) != rows for query, rows in self._description.items()):
            raise changed(self.label)
        yield

    def key(self, position: int) -> str:
        kind, value = self._kinds[position], self.grouping(position)
        if kind == "bytea":
            return f"btrim(coalesce({value}, ''), {self.literal(ASCII_WHITESPACE.encode())})"
        if kind in TIMESTAMPS and position in self.zoned:
            text = f"coalesce({zoned_timestamp(value, kind)}, '')"
        elif kind in TYPED:
            text = f"coalesce({TYPED[kind][1](value)}, '')"
        elif self._encoding == "UTF8":
            text = f"""CASE WHEN octet_length({value}) = length({value})
                THEN btrim({value}, '{ASCII_WHITESPACE}')
                ELSE normalize(btrim({value}, '{WHITESPACE}'), NFC) END"""
        else:
            text = f"btrim({value}, '{ASCII_WHITESPACE}')"
        # SQL_ASCII means unchecked bytes, which are decoded here as a file's are.
        return f"convert_to({text}, '{'SQL_ASCII' if self._encoding == 'SQL_ASCII' else 'UTF8'}')"

    def grouping(self, position: int) -> str:
        kind, cell = self._kinds[position], f"t.{quoted(self.columns[position])}"
        if kind in TYPED:
            return TYPED[kind][0].format(cell)
        # `concat` writes any type as psql shows it, and a null as the empty text.
        return cell if kind == "bytea" else f'(concat({cell}) COLLATE "C")'

    def value(self, key: str, position: int) -> str:
        one_spelling = self._kinds[position] in _ONE_SPELLING and position not in self.zoned
        return key if one_spelling else canonical(key)

    def ranking_text(self, key: str, position: int, blanks: Sequence[str]) -> str:
        text = self.value(key, position)
        if self._kinds[position] not in INTEGERS:
            words = {**dict.fromkeys(NULL_LIKE, ""), **BOOLEAN_DIGITS}
            cases = (f"WHEN {literals(self, [w])} THEN {literals(self, [words[w]])}" for w in words)
            text = f"CASE {ascii_lower(key)} {' '.join(cases)} ELSE {text} END"
        if not blanks:
            return text
        return f"CASE WHEN {text} IN ({literals(self, blanks)}) THEN ''::bytea ELSE {text} END"

    def bucket(self, key: str, position: int, axis: Axis, missing: str) -> Bucket | None:
        return bucket(key, self._kinds[position], axis, missing)

    def literal(self, key: bytes) -> str:
        return f"decode('{key.hex()}', 'hex')"

    def lookup(self, number: int, key: str) -> str:
        return f"coalesce(decode(${number + 1} ->> encode({key}, 'hex'), 'hex'), {key})"

    def digest(self, keys: Sequence[str]) -> str:
        fields = (f"decode(octet_length({key}) || ':', 'escape') || {key}" for key in keys)
        return self.short_md5(" || ".join(fields))

    def short_md5(self, text: str) -> str:
        return f"left(md5({text}), {DIGEST_DIGITS})"

    def content_query(self) -> str:
        cells = ", ".join(map(self.grouping, range(len(self.columns))))
        halves = (f"sum(('x' || substr(h, {start}, 16))::bit(64)::int8)" for start in (1, 17))
        # OFFSET keeps the hash from being worked out once for each half.
        hashes = f"SELECT md5(ROW({cells})::text) AS h FROM {self.relation} OFFSET 0"
        kinds = ",".join(self._kinds)
        return f"SELECT count(*), {', '.join(halves)}, '{kinds}' FROM ({hashes}) AS hashes"
