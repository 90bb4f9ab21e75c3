import secrets
import socket

import pytest
from psycopg.conninfo import conninfo_to_dict
from sqlalchemy.engine import make_url

from sanitizers.engines.sql import open_database
from sanitizers.engines.sql.postgres_connection import PostgresSnapshot
from sanitizers.engines.sql.postgres_url import connection_strings
from sanitizers.errors import InputError
from sanitizers.model.axes import NumberAxis, OpenAxis
from sanitizers.model.options import ReadOptions
from sanitizers.model.source import ScanRequest, Unit
from sanitizers.model.view import View

X = View(axes=(OpenAxis(column="x"),))


def opened(url, **options):
    return open_database(url, ReadOptions(**options), pytest.fail)


def written(url):
    return url.render_as_string(hide_password=False)


def assert_refused(attempt, url, message):
    with pytest.raises(InputError, match=message) as caught:
        attempt(url)
    assert "hunter" not in repr(caught.value)
    assert (caught.value.__cause__, caught.value.__context__) == (None, None)


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://ann:x@hunter2@host/db",
        "postgresql://ann:x@hunter2?y@host/db",
        "postgresql://ann:hunter2/db",
        "postgresql://ann:hunter2@host:port/db",
        "postgresql://host:5432/db?password=x@hunter2",
        "postgresql://host/db?password=x&hunter2=y",
        "postgresql://host/db?password=x&port=hunter2",
        "postgresql://host/db?password=x&autocommit=hunter2",
        "postgresql://ann:hunter2\udcff@host/db",
        "postgresql://ann:hunter2%00@host/db",
        "postgresql:/ann:hunter2@host/db",
    ],
)
def test_a_malformed_url_is_refused_before_any_connection(url):
    assert_refused(connection_strings, url, "malformed")


@pytest.mark.parametrize("url", ["mysql://ann:hunter2@/db", "sqlite://ann:hunter2@/db"])
def test_other_urls_are_not_repeated(url):
    assert_refused(opened, url, "SQLite")


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("a:1,b:2/db", {"host": "a,b", "port": "1,2", "dbname": "db"}),
        ("ann:1/+%40@a:1,b/db", {"host": "a,b", "port": "1,", "password": "1/+@"}),
        ("[::1]:1,[::2]:2/db", {"host": "::1,::2", "port": "1,2"}),
        ("[::1]:1/db", {"host": "::1", "port": "1"}),
        ("%2Fvar%2Frun:5433/db", {"host": "/var/run", "port": "5433", "user": None}),
        ("ann@%2Ftmp/db", {"host": "/tmp", "user": "ann", "password": None}),
        ("ann:a+b@h/db", {"password": "a+b"}),
        ("h/db?password=a+b&options=-c+x%3D1", {"password": "a+b", "options": "-c x=1"}),
        ("/db?host=a:1&host=b:2", {"host": "a,b", "port": "1,2"}),
        ("ann@corp:50%@h/db", {"user": "ann@corp", "password": "50%"}),
    ],
)
def test_urls_in_either_form(url, expected):
    found = conninfo_to_dict(connection_strings(f"postgresql://{url}")[0])
    assert {key: found.get(key) for key in expected} == expected


def test_the_host_that_answers_names_the_dataset(postgres):
    postgres.create({"x": "int"}, [(1,)])
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        source = opened(postgres.location.replace("@", f"@127.0.0.1:{held.getsockname()[1]},"))
        assert source.scan(ScanRequest(())).rows == 1
    assert source.identity == postgres.open().identity


@pytest.mark.parametrize("password", ["a+b", "a b"])
def test_a_plus_in_the_password_option(postgres, password):
    user, url = f"reader_{secrets.token_hex(4)}", make_url(postgres.location)
    postgres.create({"x": "int"}, [(1,)])
    postgres.run(f"CREATE USER {user} PASSWORD '{password}' IN ROLE pg_read_all_data")
    try:
        source = opened(f"postgresql://{user}@{url.host}:{url.port}/{url.database}?password=a+b")
        assert source.scan(ScanRequest(())).rows == 1
    finally:
        postgres.run(f"DROP USER {user}")


def test_a_closed_port():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        url = f"postgres://ann:hunter2@127.0.0.1:{held.getsockname()[1]}/hunter2"
        assert_refused(opened, url, "could not be reached")


def test_a_wrong_password_or_database(postgres):
    url = make_url(postgres.location)
    assert_refused(opened, written(url.set(password="hunter2")), "user or password")
    assert_refused(opened, written(url.set(database="hunter2")), "no such database")


def test_every_spelling_of_the_url_is_one_dataset_with_no_password(postgres):
    postgres.create({"x": "int"}, [(1,)])
    url = make_url(postgres.location)
    drivers = ("postgresql", "postgres", "postgresql+psycopg", "postgresql+psycopg2")
    urls = [written(url.set(drivername=driver)) for driver in drivers]
    server = f"{url.host}:{url.port}/{url.database}"
    urls.append(f"postgresql://{url.username}@{server}?password={url.password}")
    assert {(source.label, source.identity) for source in map(opened, urls)} == {
        (f"{url.database}:public.people", f"postgresql://{server}:public.people")
    }


def test_schemas_partitions_and_materialized_views(postgres):
    postgres.run(
        "CREATE SCHEMA a; CREATE TABLE a.t (x int) PARTITION BY LIST (x);"
        "CREATE TABLE a.part PARTITION OF a.t DEFAULT; INSERT INTO a.t VALUES (1), (2)"
    )
    assert postgres.open().scan(ScanRequest(())).rows == 2
    postgres.run("CREATE SCHEMA b; CREATE MATERIALIZED VIEW b.t AS SELECT 1 AS x")
    assert postgres.open(table="b.t").scan(ScanRequest(())).rows == 1
    with pytest.raises(InputError, match="ambiguous"):
        postgres.open(table="t")


def test_a_user_who_may_read_only_some_columns(postgres):
    user, password = f"reader_{secrets.token_hex(4)}", "p@ss/w:rd?&%'"
    postgres.create({"hidden": "text", "x": "text"}, [("a", "b")])
    postgres.run(f"CREATE USER {user} PASSWORD $${password}$$")
    try:
        postgres.run(f"GRANT SELECT (x) ON people TO {user}")
        source = opened(written(make_url(postgres.location).set(username=user, password=password)))
        assert source.header == ("x",)
        assert source.scan(ScanRequest((X,))).frequent(X, 0) == [{("b",): 1}]
    finally:
        postgres.run(f"DROP OWNED BY {user}; DROP USER {user}")


def test_a_view_cannot_write(postgres):
    postgres.run("CREATE SEQUENCE s; CREATE VIEW v AS SELECT nextval('s') AS x")
    with pytest.raises(InputError, match="tries to write"):
        postgres.open().scan(ScanRequest((X,)))


def test_odd_values_and_session_settings(postgres):
    postgres.run(
        "CREATE DOMAIN moment AS timestamptz; CREATE TYPE mood AS ENUM ('glad');"
        "CREATE TABLE t (a moment, b float8, c mood, d json, e int[], f inet, g timetz);"
        "INSERT INTO t VALUES ('2024-01-05 01:00+01', 0.30000000000000004, 'glad', '{}', '{1,2}',"
        "'10.0.0.1', '10:00+01'); INSERT INTO t (a) VALUES ('infinity')"
    )
    settings = "-cDateStyle=German%20-cTimeZone=Asia/Tokyo%20-cextra_float_digits=-3"
    view = View(axes=tuple(OpenAxis(column=name) for name in "abcdefg"))
    plain, odd = (
        opened(postgres.location + query).scan(ScanRequest((view,)))
        for query in ("", f"?options={settings}")
    )
    first = ("2024-01-05", "0.30000000000000004", "glad", "{}", "{1,2}", "10.0.0.1", "10:00:00")
    assert odd.frequent(view, 0) == [{first: 1, ("infinity", *[None] * 6): 1}]
    assert odd.fingerprint == plain.fingerprint


@pytest.mark.parametrize("unit", [None, Unit("who", 2)])
def test_only_a_few_groups_and_no_unit_cross_the_wire(postgres, monkeypatch, unit):
    postgres.run(
        "CREATE TABLE t AS SELECT 'person' || i / 3 AS who, i / 7.0::float8 AS x "
        "FROM generate_series(1, 5000) AS i"
    )
    source, stream, received = postgres.open(), PostgresSnapshot.rows, []

    def recorded(*arguments):
        for row in stream(*arguments):
            received.append(row)
            yield row

    monkeypatch.setattr(PostgresSnapshot, "rows", recorded)
    view = View(axes=(NumberAxis(column="x", edges=(0, 1, 500), spelling="point"),))
    counts = source.scan(ScanRequest((view,), unit, (view,)))
    assert counts.dense(view).sum() == (3334 if unit else 5000)
    assert counts.rare_rows(view, 2).tolist() == [0]
    assert 3 < len(received) < 20
    assert "person" not in repr(received)
