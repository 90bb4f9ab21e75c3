import subprocess
import sys
import tempfile

import pytest
from duckdb import connect

from sanitizers.engines.registry import open_source
from sanitizers.engines.sql import duckdb_connection
from sanitizers.errors import InputError
from sanitizers.model.axes import OpenAxis
from sanitizers.model.options import ReadOptions
from sanitizers.model.source import ScanRequest, Unit
from sanitizers.model.view import View
from tests.support.databases import DuckdbDatabase

X = View(axes=(OpenAxis(column="x"),))


def opened(location, **options):
    return open_source(location, ReadOptions(**options), pytest.fail)


@pytest.mark.parametrize("name", ["it's 100% #1.db", "memory.duckdb"])
def test_a_path_and_a_url_name_one_dataset_and_leave_no_file(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    path = tmp_path / name
    DuckdbDatabase(path).create({"x": "int"}, [(1,)])
    before = path.read_bytes()
    by_path, by_url = opened(name), opened(f"duckdb:///{path}")
    assert (by_path.label, by_path.identity) == (f"{name}:people", by_url.identity)
    assert by_url.scan(ScanRequest((X,), Unit("x", 1))).rows == 1
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], before)


def test_a_view_reads_no_other_file_and_macros_change_no_query(duckdb, tmp_path):
    (tmp_path / "other.csv").write_text("x\n1\n")
    duckdb.run(
        f"CREATE VIEW outside AS FROM '{tmp_path}/other.csv'; CREATE TABLE t AS SELECT 'a' AS x;"
        "CREATE VIEW inside AS FROM shop.main.t; CREATE MACRO encode(x) AS 'b'::BLOB"
    )
    with pytest.raises(InputError, match="other file"):
        duckdb.open(table="outside").scan(ScanRequest((X,)))
    assert duckdb.open(table="inside").scan(ScanRequest((X,))).frequent(X, 0) == [{("a",): 1}]


def test_rows_that_are_only_in_the_log_are_counted(duckdb, tmp_path):
    duckdb.run("PRAGMA disable_checkpoint_on_shutdown; CREATE TABLE t AS FROM range(3) r (x)")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert len(before) == 2
    assert duckdb.open().scan(ScanRequest(())).rows == 3
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_file_that_is_absent_or_cut_off(duckdb):
    with pytest.raises(InputError, match="no DuckDB file"):
        opened(f"duckdb:///{duckdb.location}")
    duckdb.create({"x": "int"}, [(1,)])
    duckdb.location.write_bytes(duckdb.location.read_bytes()[:13_000])
    with pytest.raises(InputError, match="damaged"):
        duckdb.open().scan(ScanRequest((X,)))


def test_a_reader_in_this_process_is_undisturbed(duckdb):
    duckdb.create({"x": "int"}, [(1,)])
    with connect(duckdb.location, read_only=True) as theirs:
        assert duckdb.open().scan(ScanRequest(())).rows == 1
        assert theirs.execute("SELECT current_setting('enable_external_access')").fetchone()[0]


def test_a_writer_is_named_as_the_cause(duckdb):
    duckdb.create({"x": "int"}, [(1,)])
    program = "import duckdb, sys; held = duckdb.connect(sys.argv[1]); print(); sys.stdin.read()"
    command = [sys.executable, "-uc", program, duckdb.location]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as writer:
        writer.stdout.readline()
        with pytest.raises(InputError, match="may write to it"):
            duckdb.open()


def test_a_table_that_starts_like_the_magic_is_text(tmp_path):
    (tmp_path / "a.csv").write_text("species,DUCKS\nmallard,many\n")
    assert opened(tmp_path / "a.csv").header == ("species", "DUCKS")


def test_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "duckdb", None)
    for module in (duckdb_connection.__name__, "sanitizers.engines.sql.duckdb"):
        monkeypatch.delitem(sys.modules, module, raising=False)
    with pytest.raises(InputError, match=r"pip install '\.\[duckdb\]'"):
        opened("duckdb:///a.db")
