"""Input past each limit is refused by a process that has little memory."""

import gzip
import json
import random
import subprocess
import sys
import zipfile

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from sanitizers.readers.limits import MAX_CELL_BYTES, MAX_COLUMNS, MIB
from tests.support.reading import Reading, saved, saved_workbook

CAPPED = """
import json, resource, sys
from sanitizers.errors import InputError
from sanitizers.model.options import ReadOptions
from sanitizers.engines.registry import open_table

resource.setrlimit(resource.RLIMIT_DATA, (768 << 20, 768 << 20))
outcomes = {}
for path in sys.argv[1:]:
    try:
        table = open_table(path, ReadOptions(), print)
        next(table.batches(range(len(table.header))), None)
        outcomes[path] = str(sum(batch.num_rows for batch in table.batches([0])))
    except InputError as error:
        outcomes[path] = str(error)
print(json.dumps(outcomes))
"""


def header(columns):
    return ",".join(f"c{i}" for i in range(columns)) + "\n"


def gigabyte_after(folder, start):
    """A sparse file, whose NULs take no room on the disk."""
    with (path := saved(folder, start)).open("ab") as stream:
        stream.truncate(1024 * MIB)
    return path


def parquet(folder, column):
    pq.write_table(pa.table({"a": column}), folder / "t", compression="zstd", store_schema=False)
    return folder / "t"


def repeated(text, times):
    return pa.DictionaryArray.from_arrays(pa.repeat(0, times), [text])


def far_cell(folder):
    return saved_workbook(folder, Data=[["a"], *[[]] * 20_000, {"XFD": 1}])


def workbook_bomb(folder):
    path = saved_workbook(folder, Data=[["a"]])
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet2.xml", b" " * (33 * MIB))
    return path


def long_text_in_every_cell(folder):
    path = saved_workbook(folder, Data=[["a"]])
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    text = random.Random(0).randbytes(16_000).hex()
    parts["xl/sharedStrings.xml"] = f"<sst><si><t>{text}</t></si></sst>"
    cells = '<row><c t="s"><v>0</v></c></row>' * 100_000
    parts["xl/worksheets/sheet1.xml"] = f"<worksheet><sheetData>{cells}</sheetData></worksheet>"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


CASES = {
    "columns": (lambda f: saved(f, header(MAX_COLUMNS + 1)), "limit of 10,000"),
    "many columns": (lambda f: saved(f, "a," * 1_000_000 + "\n"), "limit of 10,000"),
    "name": (lambda f: saved(f, "a" * 1001 + ",b\n"), "limit of 1,000 characters"),
    "cell": (lambda f: saved(f, "a\n" + "x" * (MAX_CELL_BYTES + 1)), "limit of 1 MiB"),
    "header line": (lambda f: gigabyte_after(f, "a" * 99_999), "Line 1 of table.csv is longer"),
    "line": (lambda f: gigabyte_after(f, "a,b\n1,"), "Line 2 of table.csv is longer"),
    "open quote": (lambda f: gigabyte_after(f, 'a,b\n1,"x\n'), "Line 2 of table.csv has an unc"),
    "json line": (lambda f: gigabyte_after(f, '{"a": "'), "Line 1 of table.csv is longer"),
    "gzip bomb": (
        lambda f: saved(
            f, gzip.compress(b"a\n") + gzip.compress((b"x" * 1023 + b"\n") * 4096) * 999
        ),
        "250 times",
    ),
    "parquet cell": (lambda f: parquet(f, ["x" * (5 * MIB)]), "limit of 1 MiB"),
    "parquet repeats": (lambda f: parquet(f, repeated("x" * 2 * MIB, 9999)), "limit of 1 MiB"),
    "sheet range": (far_cell, "25,000,000 cells"),
    "workbook bomb": (workbook_bomb, "250 times"),
    "workbook repeats": (long_text_in_every_cell, "1,024 MiB"),
    "padding stays bounded": (lambda f: saved(f, header(5000) + "x,y\n" * 200_000), "200000"),
}


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    paths = {name: str(make(tmp_path_factory.mktemp("big"))) for name, (make, _) in CASES.items()}
    command = [sys.executable, "-c", CAPPED, *paths.values()]
    by_path = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    return {name: by_path[path] for name, path in paths.items()}


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap is Linux's")
@pytest.mark.parametrize("case", CASES)
def test_under_a_memory_cap(outcomes, case):
    assert CASES[case][1] in outcomes[case]


def test_input_at_the_limits_is_read(tmp_path):
    assert len(Reading(saved(tmp_path, header(MAX_COLUMNS))).header) == MAX_COLUMNS
    cell = "x" * MAX_CELL_BYTES
    assert Reading(saved(tmp_path, header(7) + ",".join([cell] * 7))).rows == [[cell] * 7]
