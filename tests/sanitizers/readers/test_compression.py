import bz2
import gzip
import io
import lzma
import sys
import zipfile

import pyarrow as pa
import pytest

from sanitizers.readers import byte_stream, compression, limits
from tests.support.reading import SECRET, Reading, refusal, saved, saved_workbook

CELLS = [["name", "age"], *([f"{SECRET}{i}", str(i % 90)] for i in range(300))]
CSV = "".join(f"{name},{age}\n" for name, age in CELLS).encode()


def zipped(content, *others):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in others:
            archive.writestr(name, b"x")
        archive.writestr("export/t.csv", content)
    return file.getvalue()


STREAMS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lambda content: lzma.compress(content, preset=0),
    "zstd": lambda content: pa.compress(content, "zstd", asbytes=True),
}
PACKERS = {**STREAMS, "zip": zipped}


@pytest.mark.parametrize("name", PACKERS)
def test_a_packed_table_is_the_same_table(name, tmp_path, monkeypatch):
    plain = Reading(saved(tmp_path, CSV)).table.fingerprint()
    for module in (byte_stream, compression):
        monkeypatch.setattr(module, "CHUNK_BYTES", 200)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(PACKERS[name](CSV))))
    for source in (saved(tmp_path, PACKERS[name](CSV)), "-"):
        reading = Reading(source)
        assert (reading.cells, reading.table.fingerprint()) == (CELLS, plain)


@pytest.mark.parametrize("name", STREAMS)
def test_every_stream_is_read_or_the_file_is_refused(name, tmp_path):
    first, second = STREAMS[name](CSV[:999]), STREAMS[name](CSV[999:])
    assert Reading(saved(tmp_path, first + second)).cells == CELLS
    for damaged in (b"??" + second[2:], second[:-9], bytes(5000)):
        assert f"cut-off {name} file" in refusal(saved(tmp_path, first + damaged))


@pytest.mark.parametrize("name", PACKERS)
def test_a_bomb_is_refused(name, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FREE_EXPANSION_BYTES", 1000)
    assert "250 times" in refusal(saved(tmp_path, PACKERS[name](b"a,b\n" + b"\n" * 400_000)))


def test_what_else_a_zip_archive_may_hold(tmp_path):
    litter = ("export/", "__MACOSX/export/._t.csv", "export/.DS_Store", "README.txt")
    assert Reading(saved(tmp_path, zipped(CSV, *litter))).cells == CELLS
    assert "several files" in refusal(saved(tmp_path, zipped(CSV, f"{SECRET}.csv")))
    workbook = saved_workbook(tmp_path, Data=CELLS[:3]).read_bytes()
    assert Reading(saved(tmp_path, zipped(workbook))).cells == CELLS[:3]


def test_a_damaged_or_locked_zip_archive(tmp_path):
    whole = zipped(CSV)
    for damaged in (whole[:-30], whole[:200] + b"??" + whole[202:]):
        assert "cut-off zip file" in refusal(saved(tmp_path, damaged))
    locked = bytearray(whole)
    locked[whole.rindex(b"PK\1\2") + 8] |= 1
    assert "password" in refusal(saved(tmp_path, bytes(locked)))
