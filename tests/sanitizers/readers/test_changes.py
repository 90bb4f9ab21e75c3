"""An input that changes after its header is read is refused."""

import gzip
import os
import sys

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from sanitizers.engines.registry import open_table
from sanitizers.errors import InputError
from sanitizers.model.options import ReadOptions
from sanitizers.readers import byte_stream as origin
from tests.support.reading import saved, saved_workbook


def parquet(folder, a, b):
    pq.write_table(pa.table({a: ["x"] * 50, b: ["y"] * 50}), folder / "t.parquet")
    return folder / "t.parquet"


WRITERS = {
    "csv": lambda f, a, b: saved(f, f"{a},{b}\n" + "x,y\n" * 50),
    "gzip": lambda f, a, b: saved(f, gzip.compress(f"{a},{b}\nx,y\n".encode(), mtime=0)),
    "json lines": lambda f, a, b: saved(f, f'{{"{a}": "x", "{b}": "y"}}\n' * 50),
    "xlsx": lambda f, a, b: saved_workbook(f, Data=[[a, b], ["x", "y"]]),
    "parquet": parquet,
}


def rewrite(path, other):
    before = path.stat()
    # Only the time of the last change can tell, and many systems count it in ticks of some ms.
    while path.stat().st_ctime_ns == before.st_ctime_ns:
        path.write_bytes(other.read_bytes())
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def move_link(path, other):
    (path.parent / "latest").unlink()
    (path.parent / "latest").symlink_to(other)


CHANGES = {
    "replaced": lambda path, other: other.replace(path),
    "rewritten": rewrite,
    "truncated": lambda path, _: os.truncate(path, 8),
    "appended to": lambda path, _: path.write_bytes(path.read_bytes() * 2),
    "deleted": lambda path, _: path.unlink(),
    "link moved": move_link,
}


def scan(source):
    return open_table(source, ReadOptions(), print).batches([0, 1])


@pytest.mark.parametrize("started", [False, True])
@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("kind", WRITERS)
def test_a_file(tmp_path, monkeypatch, kind, change, started):
    monkeypatch.setattr(origin, "CHUNK_BYTES", 64)
    (tmp_path / "new").mkdir()
    path, other = WRITERS[kind](tmp_path, "a", "b"), WRITERS[kind](tmp_path / "new", "b", "a")
    (tmp_path / "latest").symlink_to(path)
    batches = scan(tmp_path / "latest")
    if started:
        next(batches)
    CHANGES[change](path, other)
    with pytest.raises(InputError, match="latest changed while"):
        list(batches)


@pytest.mark.parametrize("name", ["t.parquet", "more.parquet", "_SUCCESS"])
def test_a_folder_changes_with_its_data_files_alone(tmp_path, name):
    parquet(tmp_path, "a", "b")
    batches = scan(tmp_path)
    next(batches)
    pq.write_table(pa.table({"a": ["z"], "b": ["z"]}), tmp_path / name)
    if name == "_SUCCESS":
        assert list(batches) == []
    else:
        with pytest.raises(InputError, match="changed while"):
            list(batches)


def test_a_file_on_standard_input(tmp_path, monkeypatch):
    path = WRITERS["csv"](tmp_path, "a", "b")
    with path.open() as stream:
        monkeypatch.setattr(sys, "stdin", stream)
        batches = scan("-")
        os.truncate(path, 8)
        with pytest.raises(InputError, match="standard input changed"):
            list(batches)
