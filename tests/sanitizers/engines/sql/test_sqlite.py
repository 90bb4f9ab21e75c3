import shutil
import subprocess
import sys
import tempfile
from urllib.parse import quote

import pytest

from sanitizers.engines.registry import open_source
from sanitizers.engines.sql import open_database
from sanitizers.engines.sql.queries import Queries
from sanitizers.errors import InputError
from sanitizers.model.axes import OpenAxis
from sanitizers.model.options import ReadOptions
from sanitizers.model.source import ScanRequest
from sanitizers.model.view import View
from tests.support.databases import ctrl_c_in_a_query, sqlite_database


def opened(location):
    return open_database(location, ReadOptions(), pytest.fail)


def test_paths_and_urls_name_one_dataset_and_write_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = tmp_path / "ab:100% #1.db"
    with sqlite_database(path) as database:
        database.create({"x": "int"}, [(1,)])
    before = path.read_bytes()
    urls = [f"sqlite:///{path}", f"sqlite+pysqlite:///{quote(path.name)}?mode=rwc"]
    for location in (path, path.name, *urls):
        source = open_source(location, ReadOptions(), pytest.fail)
        assert (source.label, source.identity) == (f"{path.name}:people", str(path))
        assert source.scan(ScanRequest(())).rows == 1
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], before)


def test_an_absent_file_is_not_created(tmp_path):
    with pytest.raises(InputError, match="no SQLite file"):
        opened(f"sqlite:///{tmp_path}/absent.db")
    assert list(tmp_path.iterdir()) == []


def test_a_truncated_file(sqlite):
    sqlite.create({"x": "text"}, [("x" * 20_000,)])
    sqlite.location.write_bytes(sqlite.location.read_bytes()[:9000])
    with pytest.raises(InputError, match="damaged"):
        sqlite.open().scan(ScanRequest(()))


def written(path, rows):
    with sqlite_database(path) as database:
        database.create({"x": "text"}, [("red",)] * rows)
    return path


def test_a_file_that_is_replaced_after_opening_is_an_error(tmp_path):
    path = written(tmp_path / "a.db", 1)
    source = opened(path)
    path.unlink()
    written(path, 2)
    with pytest.raises(InputError, match="was replaced"):
        source.scan(ScanRequest(()))


@pytest.mark.parametrize("moved", [True, False])
def test_a_file_that_is_replaced_during_the_scan_is_an_error(tmp_path, monkeypatch, moved):
    path, other = written(tmp_path / "a.db", 1), written(tmp_path / "b.db", 2000)
    build = Queries.view

    def after_replacing(*arguments):
        other.replace(path) if moved else path.write_bytes(other.read_bytes())
        return build(*arguments)

    monkeypatch.setattr(Queries, "view", after_replacing)
    with pytest.raises(InputError, match="was replaced"):
        opened(path).scan(ScanRequest((View(axes=(OpenAxis(column="x"),)),)))


def test_the_wait_for_a_writer_ends_with_ctrl_c_or_with_patience(sqlite, monkeypatch):
    sqlite.create({"x": "text"}, [("red",)])
    source = sqlite.open()
    sqlite.run("BEGIN EXCLUSIVE")
    with ctrl_c_in_a_query(), pytest.raises(KeyboardInterrupt):
        source.scan(ScanRequest(()))
    monkeypatch.setattr("sanitizers.engines.sql.sqlite._PATIENCE_SECONDS", 0.15)
    with pytest.raises(InputError, match="is locked"):
        source.scan(ScanRequest(()))


def test_only_postgres_needs_the_extra(sqlite):
    sqlite.create({"x": "int"}, [(1,)])
    program = """
import sys
sys.modules.update(sqlalchemy=None, psycopg=None)
from sanitizers.model.axes import OpenAxis
from sanitizers.model.view import View
from sanitizers.model.options import ReadOptions
from sanitizers.model.source import ScanRequest
from sanitizers.model.source import Unit
from sanitizers.engines.sql import open_database
view = View(axes=(OpenAxis(column="x"),))
request = ScanRequest((view,), Unit("x", 1), (view,))
counts = open_database(sys.argv[1], ReadOptions(), print).scan(request)
print(counts.rare_rows(view, 2), "pandas" in sys.modules)
open_database("postgresql://a@b@c:d@e@f", ReadOptions(), print)
"""
    command = [sys.executable, "-c", program, sqlite.location]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.stdout == "[1] False\n"
    assert "`sql` extra: pip install" in result.stderr


def files_of(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("writable", [True, False])
def test_a_closed_file_in_wal_mode_is_left_as_it_was(tmp_path, monkeypatch, writable):
    with sqlite_database(tmp_path / "a.db") as database:
        database.run("PRAGMA journal_mode = WAL")
        database.create({"x": "int"}, [(1,)])
    monkeypatch.setattr("os.access", lambda *_: writable)
    before = files_of(tmp_path)
    assert database.open().scan(ScanRequest(())).rows == 1
    assert files_of(tmp_path) == before


@pytest.mark.parametrize("ends", [("", "-wal"), ("", "-wal", "-shm")])
def test_rows_that_are_only_in_the_wal_are_counted(sqlite, tmp_path, monkeypatch, ends):
    sqlite.run("PRAGMA journal_mode = WAL")
    sqlite.create({"x": "int"}, [(1,), (2,)])
    (backup := tmp_path / "backup").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(backup))
    for end in ends:
        shutil.copy(f"{sqlite.location}{end}", backup)
    before = files_of(backup)
    for path in (sqlite.location, backup / "shop.db"):
        assert opened(path).scan(ScanRequest(())).rows == 2
    after = files_of(backup)
    assert after.keys() == before.keys()
    assert all(after[name] == before[name] for name in ("shop.db", "shop.db-wal"))


@pytest.mark.parametrize("writable", [True, False])
def test_a_writer_that_comes_and_goes_during_the_scan(tmp_path, monkeypatch, writable):
    path, build = written(tmp_path / "a.db", 1), Queries.view
    with sqlite_database(path) as database:
        database.run("PRAGMA journal_mode = WAL")

    def after_a_write(*arguments):
        with sqlite_database(path) as writer:
            writer.run("INSERT INTO people VALUES (zeroblob(9000))")
        return build(*arguments)

    monkeypatch.setattr(Queries, "view", after_a_write)
    monkeypatch.setattr("os.access", lambda *_: writable)
    request = ScanRequest((View(axes=(OpenAxis(column="x"),)),))
    if writable:
        assert opened(path).scan(request).rows == 1
    else:
        with pytest.raises(InputError, match="was replaced"):
            opened(path).scan(request)
    assert opened(path).scan(ScanRequest(())).rows == 2
    assert list(tmp_path.iterdir()) == [path]
