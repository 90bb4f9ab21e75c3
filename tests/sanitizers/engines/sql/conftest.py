import pytest

from tests.support.databases import DuckdbDatabase, postgres_database, sqlite_database


@pytest.fixture
def sqlite(tmp_path):
    with sqlite_database(tmp_path / "shop.db") as database:
        yield database


@pytest.fixture
def postgres():
    with postgres_database() as database:
        yield database


@pytest.fixture
def duckdb(tmp_path):
    return DuckdbDatabase(tmp_path / "shop.duckdb")


@pytest.fixture(params=["sqlite", "postgres"])
def database(request):
    return request.getfixturevalue(request.param)
