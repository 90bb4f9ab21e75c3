import bz2
import datetime as dt
import gzip
import io
import json
import os
import random
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from sanitizers.engines.registry import open_source, open_table
from sanitizers.errors import InputError
from sanitizers.model.axes import CategoryAxis, DateAxis, NumberAxis, OpenAxis
from sanitizers.model.options import InheritedOptions, ReadOptions
from sanitizers.model.source import ScanRequest
from sanitizers.model.view import View
from tests.support.reading import SECRET, Reading, as_csv, refusal, saved, saved_workbook

HEADER = ["city", "age", "pay", "member", "seen"]
TYPED = [
    ["Köln", 41, 0.3, True, dt.datetime(2024, 1, 31)],
    ["NA", None, 4.0, False, dt.datetime(2024, 2, 1, 23, 30)],
    [None, 41, None, None, None],
    ["Köln", 7, 1234.5, True, dt.datetime(2024, 1, 31)],
]
TEXT = [
    ["Köln", "41", "0.3", "true", "2024-01-31"],
    ["NA", "", "4", "false", "2024-02-01T23:30:00Z"],
    ["", "41", "", "", ""],
    ["Köln", "7", "1234.5", "true", "2024-01-31"],
]
CSV = as_csv([HEADER, *TEXT])


def arrow():
    return pa.table(list(map(list, zip(*TYPED, strict=True))), HEADER)


def parquet(folder, table=None):
    pq.write_table(table or arrow(), folder / "table.bin")
    return folder / "table.bin"


def partitioned(folder):
    pq.write_to_dataset(arrow(), folder / "parts", partition_cols=["city", "age"])
    (folder / "parts" / "_SUCCESS").touch()
    return folder / "parts"


def json_lines(folder):
    rows = ([*typed[:-1], text[-1]] for typed, text in zip(TYPED, TEXT, strict=True))
    return saved(folder, "\n".join(json.dumps(dict(zip(HEADER, r, strict=True))) for r in rows))


SOURCES = {
    "csv": lambda folder: saved(folder, CSV),
    "parquet": parquet,
    "parquet folder": partitioned,
    "gzipped parquet": lambda folder: saved(folder, gzip.compress(parquet(folder).read_bytes())),
    "xlsx": lambda folder: saved_workbook(folder, Data=[HEADER, *TYPED]).rename(folder / "t.xls"),
    "json lines": json_lines,
    "pandas": lambda _: pd.DataFrame(TYPED, columns=HEADER),
    "pandas objects": lambda _: pd.DataFrame(TYPED, columns=HEADER, dtype=object),
    "pandas nullable": lambda _: pd.DataFrame(TYPED, columns=HEADER).convert_dtypes(),
    "pandas categories": lambda _: pd.DataFrame(TYPED, columns=HEADER).astype("category"),
    "arrow": lambda _: arrow(),
    "arrow batch": lambda _: arrow().to_batches()[0],
}


def counts_of(source, *axes):
    views = tuple(View(axes=(axis,)) for axis in axes)
    counts = open_source(source, ReadOptions(), pytest.fail).scan(ScanRequest(views))
    return [counts.frequent(v, 0)[0] if v.is_open else counts.dense(v)[0].tolist() for v in views]


@pytest.mark.parametrize("kind", SOURCES)
def test_one_table_gives_the_same_counts_from_every_source(tmp_path, kind):
    months = {"first": dt.date(2024, 1, 1), "last": dt.date(2024, 2, 29), "by": "month"}
    assert counts_of(
        SOURCES[kind](tmp_path),
        *(OpenAxis(column=name) for name in HEADER),
        CategoryAxis(column="member", values=("true", "false")),
        NumberAxis(column="pay", edges=(0, 4, 10), spelling="point"),
        DateAxis(column="seen", spelling="dmy", **months),
    ) == [
        {("Köln",): 2, ("NA",): 1},
        {("41",): 2, ("7",): 1},
        {("0.3",): 1, ("4",): 1, ("1234.5",): 1},
        {("true",): 2, ("false",): 1},
        {("2024-01-31",): 2, ("2024-02-01T23:30:00Z",): 1},
        [2, 1, 0, 1],
        [0, 1, 1, 1, 0, 0, 1],
        [0, 2, 1, 0, 0, 0, 1],
    ]


def test_parquet_nan_and_null_are_both_missing(tmp_path):
    path = parquet(tmp_path, pa.table({"x": [2.0, float("nan"), None, 8.0]}))
    axis = NumberAxis(column="x", edges=(0, 5, 10), spelling="point")
    assert counts_of(path, axis) == [[0, 1, 1, 0, 0, 0, 2]]


def test_parquet_decimals_equal_csv_numbers(tmp_path):
    path = parquet(tmp_path, pa.table({"x": [Decimal("0.30"), Decimal("4.00")]}))
    axis = NumberAxis(column="x", edges=(0, 0.3, 4, 5), spelling="point")
    assert counts_of(path, axis) == counts_of(saved(tmp_path, "x\n0.3\n4\n"), axis)


@pytest.mark.parametrize("kind", SOURCES)
def test_the_fingerprint_follows_the_content(tmp_path, kind):
    def fingerprint(name):
        (tmp_path / name).mkdir()
        return Reading(SOURCES[kind](tmp_path / name)).table.fingerprint()

    first = fingerprint("first")
    assert fingerprint("again") == first
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(globals(), "TYPED", [["Bonn", *TYPED[0][1:]], *TYPED[1:]])
        patch.setitem(globals(), "CSV", CSV.replace("Köln", "Bonn", 1))
        assert fingerprint("changed") != first


def test_label_and_identity(tmp_path):
    path = saved(tmp_path, CSV)
    (tmp_path / "link.csv").symlink_to(path)
    table = Reading(tmp_path / "link.csv").table
    assert (table.label, table.identity) == ("link.csv", str(path.resolve()))
    assert Reading(arrow()).table.identity == "columns: city, age, pay, member, seen"


@pytest.mark.parametrize("kind", ["csv", "gzipped parquet", "xlsx", "json lines"])
def test_standard_input(tmp_path, monkeypatch, kind):
    content = SOURCES[kind](tmp_path).read_bytes()
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    reading = Reading("-")
    assert reading.table.label == "standard input"
    assert sorted(zip(*reading.cells, strict=True)) == sorted(zip(HEADER, *TEXT, strict=True))


def test_a_pipe_is_read_once():
    reader, writer = os.pipe()
    with os.fdopen(reader, "rb"):
        with os.fdopen(writer, "wb") as stream:
            stream.write(CSV.encode())
        reading = Reading(f"/dev/fd/{reader}")
    assert reading.rows == TEXT
    with pytest.raises(InputError, match="only once"):
        list(reading.table.batches([0]))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf\r\n ,\n", "is empty"),
        (bytes(5000), "is not text"),
        (b"\x89PNG\r\n\x1a\n" + random.Random(1).randbytes(5000), "is not text"),
        (b"\xd0\xcf\x11\xe0", "password"),
        (bz2.compress(gzip.compress(b"a,b\n")), "Unpack"),
        (gzip.compress(CSV.encode())[:-3], "cut-off gzip"),
        (gzip.compress(CSV.encode())[:-8] + bytes(8), "cut-off gzip"),
        (f'[{{"a": "{SECRET}"}}]', "JSON array"),
        (f"<?xml version='1.0'?><a>{SECRET}</a>", "XML"),
        (b"PAR1\x15\x04", "cut-off"),
        (b"PK\x03\x04", "cut-off"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_holds_no_table(tmp_path, content, words):
    assert words in refusal(saved(tmp_path, content))


def test_a_place_that_holds_no_table(tmp_path):
    saved(tmp_path, CSV, "orders.csv")
    assert f"Did you mean {tmp_path / 'orders.csv'}?" in refusal(tmp_path / "Order.csv")
    assert "does not exist" in refusal(tmp_path / "no" / "where")
    (tmp_path / "empty").mkdir()
    assert "is a folder" in refusal(tmp_path / "empty")
    assert "cannot be read" in refusal("x" * 5000)
    assert "not fetched" in refusal(f"https://user:{SECRET}@example.invalid/a.csv")
    assert "A list is not a table" in refusal([SECRET])
    assert "not a table" in refusal(pd.Series([SECRET]))


def test_no_permission(tmp_path, monkeypatch):
    path = saved(tmp_path, CSV)

    def deny(*_):
        raise PermissionError

    monkeypatch.setattr(Path, "open", deny)  # File modes do not stop the superuser.
    assert "no permission" in refusal(path)


def test_an_option_that_does_not_apply_is_refused_unless_inherited(tmp_path):
    path = parquet(tmp_path)
    assert "--delimiter" in refusal(path, delimiter=";")
    assert open_table(path, InheritedOptions(delimiter=";"), print).header == tuple(HEADER)


def test_files_are_read_without_importing_pandas(tmp_path):
    paths = []
    for kind in ("csv", "parquet folder", "xlsx", "json lines"):
        (tmp_path / kind).mkdir()
        paths.append(SOURCES[kind](tmp_path / kind))
    script = """
import sys
from sanitizers.model.options import ReadOptions
from sanitizers.engines.registry import open_table
for path in sys.argv[1:]:
    list(open_table(path, ReadOptions(), print).batches(range(5)))
sys.exit("pandas" in sys.modules)
"""
    subprocess.run([sys.executable, "-c", script, *paths], check=True)


@pytest.mark.parametrize(
    "place",
    [
        "jdbc:postgresql:db?password={}",
        "postgresql:/u:{}@/db",
        "u:{}@host/db",
        "u/{}@db",
        "host=x password={}",
        "password = {}",
        "Server=x;Pwd={}",
        "https://u:{}@example.invalid/a.csv",
        "u:{}@" + "x" * 5000,
    ],
    ids=range(9),
)
def test_a_connection_string_is_not_repeated(tmp_path, place):
    for source in (Path(place.format(SECRET)), tmp_path / place.format(SECRET)):
        assert "may hold a password" in refusal(source)


def test_a_file_with_a_name_like_a_connection_string(tmp_path):
    assert Reading(saved(tmp_path, CSV, "me@09:30.csv")).rows == TEXT
    assert "year=2024/month=1" in refusal(tmp_path / "year=2024" / "month=1")
