"""A database gives the counts that the local engine gives."""

import datetime as dt
import math
import random
import struct
import sys
import uuid
from contextlib import closing
from decimal import Decimal
from functools import cache

import numpy as np
import pytest

from sanitizers.engines.sql import batches
from sanitizers.model.axes import (
    CategoryAxis,
    DateAxis,
    DigitAxis,
    IntegerAxis,
    NumberAxis,
    OpenAxis,
)
from sanitizers.model.options import ReadOptions
from sanitizers.model.source import ScanRequest, Unit
from sanitizers.model.view import View
from sanitizers.parsing.values import canonical
from sanitizers.readers.typed_text import value_text
from tests.support import visits
from tests.support.awkward_cells import AWKWARD_CELLS, TEXTS, WITHOUT_NUL
from tests.support.databases import answers, postgres_database, sqlite_database, with_duckdb
from tests.support.groupings import filtered_views
from tests.support.memory_table import memory_source
from tests.support.spellings import awkward_values

MISSING = ("n/a", "41", "caf\xe9", "it's")
UNITS = [None, Unit("who", 2)]
BY_VALUE = Unit("who", 2, ranked_by=("x",))


def lone(*axes):
    return [View(axes=(axis,)) for axis in axes]


def ordered_axes(column):
    return (
        NumberAxis(column=column, edges=(-7, 0, 0.3, 1.234, 41, 1234, 1e4)),
        IntegerAxis(column=column, low=-5, high=2000, bin_starts=(-5, 0, 7, 1000)),
        DigitAxis(column=column),
        DateAxis(column=column, first=dt.date(2024, 1, 1), last=dt.date(2024, 2, 1)),
    )


@cache
def local_answers(header, texts, *request):
    """Worked out once for all the databases."""
    return answers(memory_source(header, texts, ReadOptions(missing=MISSING)), *request)


def assert_same(database, header, rows, views, unit, rare_views=()):
    texts = tuple(tuple(map(value_text, row)) for row in rows)
    expected = local_answers(tuple(header), texts, tuple(views), unit, tuple(rare_views))
    assert answers(database.open(missing=MISSING), views, unit, rare_views) == expected
    return expected


@pytest.mark.parametrize("unit", [*UNITS, BY_VALUE])
@with_duckdb
def test_awkward_texts(database, unit, monkeypatch):
    monkeypatch.setattr(batches, "_BATCH_BYTES", 70_000)
    pick = random.Random(1).choice
    cells = AWKWARD_CELLS if database.is_sqlite or database.is_duckdb else WITHOUT_NUL
    shades = [cell for cell in cells if cell in TEXTS[:13] or not cell]
    rows = [(cell, pick(cells), pick(shades)) for cell in cells * 2]
    rows += rows[:100] * 2
    columns = {"x": "text", "who": "text", "Shade": "text"}
    database.create(columns, rows)
    shade = CategoryAxis(column="shade", values=("red", "caf\xe9"))
    number, *others = ordered_axes("x")
    rare = [
        *lone(OpenAxis(column="x"), OpenAxis(column="x", ignore_case=True), number),
        View(axes=(OpenAxis(column="x"),), by=shade),
        View(axes=(others[1], OpenAxis(column="Shade"), OpenAxis(column="X"))),
        *filtered_views(number, shade, OpenAxis(column="who")),
    ]
    views = [*rare, *lone(*others, shade, OpenAxis(column="who"))]
    expected = assert_same(database, columns, rows, views, unit, rare)
    assert (expected["rows"] < len(rows)) == bool(unit)
    assert 0 < expected[rare[0], "rare"][0] < expected["rows"]


@pytest.mark.parametrize("exact_ids", [False, True])
@with_duckdb
def test_units_keep_the_same_rows_in_any_spelling(database, exact_ids):
    rows = visits.spelt(visits.visits(), seed=1)
    database.create(dict.fromkeys(visits.HEADER, "text"), rows)
    views = [visits.view_of("id", "amount", "note"), visits.view_of("note", by_value=True)]
    unit, options = Unit("id", 2, visits.RANKED_BY, exact_ids), ReadOptions(missing=visits.MISSING)
    expected = answers(memory_source(visits.HEADER, rows, options), views, unit, views)
    assert answers(database.open(missing=visits.MISSING), views, unit, views) == expected


def test_typed_columns_keep_the_rows_that_their_texts_keep(database):
    kinds = (
        "double precision",
        "real",
        "int" if database.is_sqlite else "bool",
        "timestamp",
        "text",
    )
    rows = visits.visits()
    stored = [(*row[:3], str(row[3]), row[4]) for row in rows]
    database.create(dict(zip(visits.HEADER, kinds, strict=True)), stored)
    texts = memory_source(visits.HEADER, visits.spelt(rows, 2), ReadOptions(missing=visits.MISSING))
    assert visits.kept(database.open()) == visits.kept(texts)


@with_duckdb
def test_the_database_spells_each_value_as_python_does(database):
    texts = [*awkward_values(3000), "1\\", "1.0\xe9", "2024-00-10 10:00", "2024-01-00 10:00"]
    database.create({"n": "int", "x": "text"}, list(enumerate(texts)))
    table = database.open()._table
    keys = f"SELECT n, {table.key(1)} AS k FROM {table.relation} {table.fence}"
    with closing(table.snapshot()) as snapshot:
        found = snapshot.rows(f"SELECT {table.value('k', 1)} FROM ({keys}) AS s ORDER BY n")
        assert [value.decode() for (value,) in found] == list(map(canonical, texts))


def test_another_spelling_of_a_missing_number_is_not_binned_with_its_neighbours(postgres):
    rows = [(1, Decimal(text)) for text in ("40.0", "41.0", "41.00", "42.0", "41")]
    postgres.create({"who": "int", "x": "numeric"}, rows)
    [view] = views = lone(NumberAxis(column="x", edges=(0, 100), spelling="point", by_value=True))
    for unit in (None, Unit("who", 9, ())):
        found = assert_same(postgres, ("who", "x"), rows, views, unit, views)
        assert found[view][1] == [3]


def random_floats(code, count):
    size, generator = struct.calcsize(code), random.Random(2)
    return [struct.unpack(code, generator.randbytes(size))[0] for _ in range(count)]


ROUND = [float(f"{digits}e{power}") for digits in (1, 3355445, 72) for power in range(-8, 30)]
PLAIN = [0, -0.0, 41, 0.1, 0.3, 1.234, 1.235, -1.234, 1.5, 9.999, 10.001, 12.5, 1234, 1e4, 7.5]
FLOATS = [*map(float, PLAIN), *ROUND, math.nan, math.inf, -math.inf]
DOUBLES = [*FLOATS, 1e15 + 0.5, 2.0**63, -(2.0**63), 2.0**62, 5e-324, 1.7976931348623157e308]
INSTANTS = [
    dt.datetime(2024, 1, 5) + dt.timedelta(seconds=seconds)
    for seconds in (0, 0.5, 1e-6, 600, 86399.999, -1, 86400, 3e6, -6e10)
]
EAST = dt.timezone(dt.timedelta(hours=5, minutes=30))
DECIMALS = ["0.30", "0.3", "4.00", "1.234", "1.000", "9.000", "10.001", "NaN", "-0.001", "7", "7.0"]

SHARED_TYPES = {
    "bigint": [*range(-9, 45), 999, 1000, 2000, 2001, 2**63 - 1, -(2**63)],
    "double precision": [*DOUBLES, *random_floats("d", 100)],
    "boolean": [True, False],
    "timestamp": INSTANTS,
    "timestamptz": [moment.replace(tzinfo=zone) for moment in INSTANTS for zone in (dt.UTC, EAST)],
    "date": [dt.date(2024, 1, 5), dt.date(1, 1, 1)],
    "bytea": [b"red", b" red ", b"a\x00b", b"caf\xc3\xa9", b""],
}
POSTGRES_TYPES = {
    "real": [np.float32(value) for value in (*FLOATS, *random_floats("f", 100))],
    "numeric": [*map(Decimal, DECIMALS), Decimal("1e40"), Decimal("-Infinity")],
    "time": [dt.time(0), dt.time(10, 30, 0, 500_000)],
    "interval": [dt.timedelta(days=1), dt.timedelta(seconds=-1.5)],
    "uuid": [uuid.UUID(int=7)],
    "char(5)": ["red", "Red"],
}


def assert_same_typed(database, kind, values):
    def storable(value):
        if isinstance(value, np.float32):
            return float(value)
        return str(value) if database.is_sqlite and isinstance(value, dt.date) else value

    pick = random.Random(3).randrange
    rows = [(pick(len(values) + 1), value) for value in [*values, None] * 3]
    database.create({"who": "int", "x": kind}, [(who, storable(x)) for who, x in rows])
    number, whole, digit, date = ordered_axes("x")
    joint = View(axes=(digit, OpenAxis(column="who")))
    rare = lone(date if kind.startswith("timestamp") else number)
    extreme = [NumberAxis(column="x", edges=(-1e308, top)) for top in (0, sys.float_info.max)]
    views = [*lone(OpenAxis(column="x"), number, whole, digit, date, *extreme), joint]
    for unit in UNITS:
        assert_same(database, ("who", "x"), rows, views, unit, rare)
    assert_same(database, ("who", "x"), rows, views[:1], BY_VALUE)


@pytest.mark.parametrize("kind", SHARED_TYPES)
def test_typed_values(database, kind):
    assert_same_typed(database, kind, SHARED_TYPES[kind])


@pytest.mark.parametrize(
    ("kind", "values"),
    [
        ("numeric", [*map(Decimal, ["0.30", "0.4", "7", "7.0", "7.000", "8.000", "7.50", "7.6"])]),
        ("double precision", [7.0, 8.0, 7.5, 7.25, 0.3, 0.4, 1e300]),
        ("timestamp", INSTANTS),
    ],
)
def test_missing_values_in_another_spelling(database, kind, values):
    missing = ("7.00", "7,5", "3E-1", "1e+999", "2024-01-05 01:10+01", "2024-02-30 10:00", "\\'")
    rows = [(at % 5, value) for at, value in enumerate(values * 2)]
    stored = [(who, value_text(x) if database.is_sqlite else x) for who, x in rows]
    database.create({"who": "int", "x": "text" if database.is_sqlite else kind}, stored)
    axes = (OpenAxis(column="x"), *ordered_axes("x"))
    views = lone(*(axis.model_copy(update={"by_value": True}) for axis in axes))
    texts = [[value_text(cell) for cell in row] for row in rows]
    local = memory_source(("who", "x"), texts, ReadOptions(missing=missing))
    assert answers(database.open(missing=missing), views, None) == answers(local, views, None)


@pytest.mark.parametrize("kind", ["timestamp", "timestamptz"])
@with_duckdb
def test_typed_times_in_a_time_zone(database, kind):
    rows = [(at % 3, moment) for at, moment in enumerate(SHARED_TYPES[kind])]
    database.create({"who": "int", "x": kind}, [(who, str(x)) for who, x in rows])
    texts = [(str(who), value_text(x, zoned=True)) for who, x in rows]
    days = {"first": dt.date(2024, 1, 4), "last": dt.date(2024, 1, 6)}
    views = lone(DateAxis(column="x", timezone="America/Lima", **days), OpenAxis(column="x"))
    for unit in (None, BY_VALUE):
        expected = answers(memory_source(("who", "x"), texts), views, unit)
        assert answers(database.open(), views, unit) == expected


def test_duckdbs_floats(duckdb):
    assert_same_typed(duckdb, "double precision", SHARED_TYPES["double precision"])


def test_long_keys_in_several_of_duckdbs_batches(duckdb):
    rows = [
        (f"{n % 1500}.50000000000000", f"caf\xe9 number {n % 2500} of many") for n in range(5000)
    ]
    duckdb.create({"who": "text", "x": "text"}, rows)
    views = lone(OpenAxis(column="x", ignore_case=True))
    assert_same(duckdb, ("who", "x"), rows, views, BY_VALUE, views)


def test_types_that_only_duckdb_has(duckdb):
    cells = {
        "0.3::DECIMAL(2, 2)": "0.30",
        "1e-8::DECIMAL(38, 9)": "0.000000010",
        "0.1::FLOAT": "0.1",
        f"{2**127 - 1}::HUGEINT": str(2**127 - 1),
        f"{2**64 - 1}::UBIGINT": str(2**64 - 1),
        "' glad'::ENUM(' glad')": "glad",
        f"'{uuid.UUID(int=7)}'::UUID": str(uuid.UUID(int=7)),
        "'10:30:00.5'::TIME": "10:30:00.5",
        "'10:30:00+01'::TIMETZ": "10:30:00",
        "'2024-01-05 10:30:00.000000001'::TIMESTAMP_NS": "2024-01-05T10:30:00.000000001Z",
        "'infinity'::DATE": "infinity",
        "INTERVAL 1 DAY": "86400",
        "[1.0::DOUBLE, NULL]": '["1",null]',
        "{'b': 1, 'a': 'x'}": '{"a":"x","b":"1"}',
        "'\\xE9t\\xE9 '::BLOB": "\xe9t\xe9",
        "'{}'::JSON": "{}",
        "'01'::BIT": "01",
    }
    header = [f"c{i}" for i in range(len(cells))]
    selected = ", ".join(f"{cell} AS {name}" for cell, name in zip(cells, header, strict=True))
    duckdb.run(f"CREATE TABLE t AS SELECT {selected}; INSERT INTO t (c0) VALUES (NULL)")
    views = lone(*(OpenAxis(column=name) for name in header))
    assert_same(duckdb, header, [list(cells.values()), [None] * len(cells)], views, None)


@pytest.mark.parametrize("kind", POSTGRES_TYPES)
def test_types_that_only_postgres_has(postgres, kind):
    assert_same_typed(postgres, kind, POSTGRES_TYPES[kind])


@pytest.mark.parametrize("unit", UNITS)
@with_duckdb
def test_no_rows_and_no_views(database, unit):
    database.create({"who": "text", "x": "real"}, [])
    views = lone(OpenAxis(column="x"), ordered_axes("x")[0])
    assert_same(database, ("who", "x"), [], views, unit, views)
    database.run("INSERT INTO people VALUES ('a', 1), (NULL, NULL)")
    assert_same(database, ("who", "x"), [("a", 1), (None, None)], [], unit)


def test_a_wide_table(database):
    width = 510 if database.is_sqlite else 110
    header = ["who", *(f"c{i}" for i in range(width))]
    rows = [[0, *([i] * width)] for i in range(4)]
    database.create(dict.fromkeys(header, "int"), rows)
    views = lone(*(OpenAxis(column=name) for name in header))
    request = ScanRequest(tuple(views), Unit("who", 2))
    local, found = (each.scan(request) for each in (memory_source(header, rows), database.open()))
    [kept] = local.frequent(views[1], 0)
    assert len(kept) == 2
    assert [found.frequent(view, 0) for view in views] == [[{("0",): 2}], *[[kept]] * width]
    assert_same(database, header, rows, views[:2], Unit("who", 2, tuple(header)))


@pytest.mark.parametrize("unit", UNITS)
@with_duckdb
def test_collations_and_types_merge_nothing(database, unit):
    kinds = ["text COLLATE NOCASE", "text COLLATE RTRIM"]
    if database.is_duckdb:
        kinds = ["text COLLATE NOCASE", "text COLLATE NOACCENT"]
    elif not database.is_sqlite:
        database.run(
            "CREATE EXTENSION citext; CREATE DOMAIN word AS citext; CREATE COLLATION blind "
            "(provider = icu, locale = 'und-u-ks-level1', deterministic = false)"
        )
        kinds = ["word", "text COLLATE blind"]
    rows = [(text, text) for text in ("red", "Red", "RED", "r\xe9d", "red ", "red", "red")]
    database.create({"who": kinds[0], "x": kinds[1]}, rows)
    views = lone(OpenAxis(column="who"), OpenAxis(column="x"))
    assert_same(database, ("who", "x"), rows, views, unit, views)


@pytest.mark.parametrize("unit", [*UNITS, BY_VALUE])
def test_sqlite_cells_of_mixed_types_and_bad_bytes(sqlite, unit):
    cells = [41, 41.0, "41", "41.0", b"41", 7, 7.0, 2.0**63, 2**63 - 1, b"\xe9t\xe9", "\xe9t\xe9"]
    cells += ["a\0b\t", "a\0b"]
    rows = [(who, x) for who in cells for x in cells]
    sqlite.create({"who": "", "x": ""}, rows)
    sqlite.run("INSERT INTO people VALUES (CAST(x'ff' AS TEXT), CAST(x'e974e9' AS TEXT))")
    rows.append((b"\xff", b"\xe9t\xe9"))
    assert_same(sqlite, ("who", "x"), rows, lone(OpenAxis(column="x")), unit)


def test_postgres_bytes_that_are_not_text(postgres):
    rows = [(b"\xff\x00", b"\xe9t\xe9"), (b"\xfe", "\xe9t\xe9".encode())] * 3
    postgres.create({"who": "bytea", "x": "bytea"}, rows)
    views = lone(OpenAxis(column="x"))
    for unit in (*UNITS, BY_VALUE):
        assert_same(postgres, ("who", "x"), rows, views, unit, views)


@pytest.mark.parametrize("encoding", ["UTF-16be", "LATIN1", "SQL_ASCII"])
def test_other_encodings(tmp_path, encoding):
    wide = encoding.startswith("UTF-16")
    with sqlite_database(tmp_path / "db") if wide else postgres_database(encoding) as database:
        if wide:
            database.run(f"PRAGMA encoding = '{encoding}'")
        texts = ["\xe9t\xe9", " \xe9t\xe9", "caf\xe9", "a", "\xc9T\xc9", "1", "1.0", None]
        rows = [(who, x) for who in texts for x in texts]
        database.create({"who": "text", "x": "text"}, rows)
        if encoding == "SQL_ASCII":
            database.run(r"INSERT INTO people VALUES ('b', E'\xe9t\xe9')")
            rows.append(("b", "\xe9t\xe9"))
        views = lone(OpenAxis(column="x", ignore_case=True))
        for unit in (*UNITS, BY_VALUE):
            assert_same(database, ("who", "x"), rows, views, unit, views)
