import pytest

from sanitizers.engines.sql.queries import Queries
from sanitizers.errors import InputError
from sanitizers.model.axes import OpenAxis
from sanitizers.model.source import ScanRequest, Unit
from sanitizers.model.view import View
from sanitizers.readers.limits import MAX_CELL_BYTES
from tests.support.databases import ctrl_c_in_a_query, with_duckdb

X, WHO = (View(axes=(OpenAxis(column=name),)) for name in ("x", "who"))
COLUMNS = {"who": "text", "x": "text"}
ROWS = [("ann", "red"), ("ann", "red"), ("bob", "blue")]


def values(source, view=X, unit=None):
    [cells] = source.scan(ScanRequest((view,), unit)).frequent(view, 0)
    return {text: rows for (text,), rows in cells.items()}


def test_choosing_the_table(database):
    database.run("CREATE TABLE gone (x int); DROP TABLE gone")
    with pytest.raises(InputError, match="has no table"):
        database.open()
    database.create(COLUMNS, ROWS)
    assert database.open().header == ("who", "x")
    database.run("CREATE VIEW reds AS SELECT x FROM people WHERE x = 'red'")
    with pytest.raises(InputError, match=r"--table.*'people', 'reds'"):
        database.open()
    with pytest.raises(InputError, match="Did you mean 'people'"):
        database.open(table="peple")
    schema = "main" if database.is_sqlite else "public"
    sources = [database.open(table=t) for t in ("REDS", f"{schema}.reds", f'"{schema}"."reds"')]
    assert [values(source) for source in sources] == [{"red": 2}] * 3
    [identity] = {source.identity for source in sources}
    # A SQLite file is one dataset; a server holds many.
    is_server = identity.startswith("postgresql://")
    assert (identity != database.open(table="people").identity) == is_server


def test_options_for_files_are_refused(sqlite):
    with pytest.raises(InputError, match="--delimiter"):
        sqlite.open(delimiter=";")


@pytest.mark.parametrize(
    "name", ['a"; DROP TABLE t; --', "it's 100%s %(x)s :x $1 ? {} \\", "a.b", "kept", "c0", "n"]
)
def test_odd_names_stay_names(database, name):
    database.create({name: "text", "size": "text"}, [(x, who) for who, x in ROWS], name)
    source, view = database.open(table=name), View(axes=(OpenAxis(column=name),))
    assert values(source, view) == {"red": 2, "blue": 1}
    counts = source.scan(ScanRequest((view,), Unit("size", 1), (view,)))
    assert counts.rare_rows(view, 2).tolist() == [2]


@with_duckdb
def test_the_fingerprint_follows_the_content_alone(database):
    tables = {
        "first": ROWS,
        "shuffled": ROWS[::-1],
        "one more copy": [*ROWS, ROWS[0]],
        "other pair": [("cy", "red"), ("cy", "red"), ROWS[2]],
        "swapped": [ROWS[0], ("bob", "red"), ("ann", "blue")],
        "shifted": [*ROWS[:2], ("bo", "bblue")],
    }
    fingerprints = []
    for name, rows in tables.items():
        database.create(COLUMNS, rows, name)
        fingerprints.append(database.open(table=name).scan(ScanRequest((X,))).fingerprint)
    assert fingerprints[0] == fingerprints[1]
    assert len(set(fingerprints)) == len(tables) - 1


def test_the_fingerprint_reaches_the_last_of_many_columns(database):
    columns = {f"c{i}": "double precision" for i in range(130)}
    fingerprints = set()
    for name, last in [("first", 0.3), ("second", 0.1 + 0.2)]:
        database.create(columns, [[*[0.0] * 129, last]], name)
        fingerprints.add(database.open(table=name).scan(ScanRequest(())).fingerprint)
    assert len(fingerprints) == 2


@pytest.mark.parametrize("unit", [None, Unit("who", 5)])
def test_a_concurrent_writer_changes_no_count(database, monkeypatch, unit):
    if database.is_sqlite:
        database.run("PRAGMA journal_mode = WAL")
    database.create(COLUMNS, ROWS)
    source = database.open()

    def after_a_write(build):
        def query(*arguments):
            database.run("INSERT INTO people VALUES ('cy', 'red')")
            return build(*arguments)

        return query

    for name in ("view", "bounded_views", "rare_rows"):
        monkeypatch.setattr(Queries, name, after_a_write(getattr(Queries, name)))
    counts = source.scan(ScanRequest((X, WHO), unit, (X,)))
    assert (counts.rows, *counts.group_rows(X), *counts.group_rows(WHO)) == (3, 3, 3)
    assert counts.rare_rows(X, 2).tolist() == [3 if unit else 1]
    assert source.scan(ScanRequest(())).rows == 5


@with_duckdb
def test_no_lock_outlives_the_counts(database):
    database.create(COLUMNS, ROWS)
    if not database.is_duckdb:
        database.run(
            "PRAGMA busy_timeout = 0" if database.is_sqlite else "SET lock_timeout = '20s'"
        )
    plain = database.open().scan(ScanRequest((X,), Unit("who", 1)))
    rare = database.open().scan(ScanRequest((X,), Unit("who", 1), (X,)))
    del rare
    database.run("DROP TABLE people")
    assert plain.rows == 2


@with_duckdb
def test_a_failing_view_quotes_no_cell(database):
    database.create(COLUMNS, [("ann", "secret")])
    failing = "json_extract('{}', x)" if database.is_sqlite else "x::int"
    database.run(f"CREATE VIEW failing AS SELECT {failing} AS x FROM people")
    with pytest.raises(InputError, match="withheld") as caught:
        values(database.open(table="failing"))
    assert "secret" not in str(caught.value)
    assert caught.value.__context__ is None


@with_duckdb
def test_a_column_that_has_gone_is_an_error(database):
    database.create(COLUMNS, ROWS)
    source = database.open()
    database.run("ALTER TABLE people RENAME COLUMN x TO y")
    with pytest.raises(InputError, match="count"):
        values(source)


@pytest.mark.parametrize(
    "change",
    [
        "ALTER TABLE people RENAME x TO y; ALTER TABLE people RENAME who TO x;"
        "ALTER TABLE people RENAME y TO who",
        "ALTER TABLE people DROP x; ALTER TABLE people ADD x boolean",
        "ALTER TABLE people ADD y text",
        "ALTER TABLE people RENAME TO old; CREATE TABLE people (x text, who text)",
    ],
)
def test_columns_that_change_after_opening_are_an_error(database, change):
    database.create(COLUMNS, ROWS)
    source = database.open()
    database.run(change)
    with pytest.raises(InputError, match="its columns changed"):
        values(source)


@with_duckdb
def test_ctrl_c_stops_an_endless_query(database):
    endless = "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT i FROM n"
    database.run(f"CREATE VIEW people AS SELECT max(i) AS x FROM ({endless}) AS e")
    source = database.open()
    with ctrl_c_in_a_query(), pytest.raises(KeyboardInterrupt):
        values(source)


def test_an_overlong_cell_is_refused(database):
    database.create(COLUMNS, [("ann", "x" * (MAX_CELL_BYTES + 1))])
    with pytest.raises(InputError, match="longer than the limit"):
        values(database.open())
