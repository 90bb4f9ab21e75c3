import pytest

from tests.support.databases import DuckdbDatabase, postgres_database, sqlite_database

EMPTY_IT = """
DO $$ DECLARE name text; BEGIN
    PERFORM pg_terminate_backend(pid) FROM pg_stat_activity
        WHERE datname = current_database() AND pid <> pg_backend_pid();
    FOR name IN SELECT nspname FROM pg_namespace WHERE nspname !~ '^(pg_|information_schema)' LOOP
        EXECUTE format('DROP SCHEMA %I CASCADE', name);
    END LOOP;
    CREATE SCHEMA public;
    GRANT USAGE ON SCHEMA public TO PUBLIC;
END $$
"""


@pytest.fixture
def sqlite(tmp_path):
    with sqlite_database(tmp_path / "shop.db") as database:
        yield database


@pytest.fixture(scope="session")
def shared_postgres():
    with postgres_database() as database:
        yield database


@pytest.fixture
def postgres(shared_postgres):
    """An empty database. Emptying one is far quicker than making one."""
    yield shared_postgres
    shared_postgres.run("ROLLBACK; RESET ALL")
    shared_postgres.run(EMPTY_IT)


@pytest.fixture
def duckdb(tmp_path):
    return DuckdbDatabase(tmp_path / "shop.duckdb")


@pytest.fixture(params=["sqlite", "postgres"])
def database(request):
    return request.getfixturevalue(request.param)
