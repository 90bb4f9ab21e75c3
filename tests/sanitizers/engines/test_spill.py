"""Counting in partitions, in memory or on disk, gives the counts of counting all at once."""

import errno
import gc
import io
import os
import random
import stat
import tempfile

import numpy as np
import pyarrow as pa
import pytest

from sanitizers.engines import accumulator, counts, partitions, spill, tally_store, unit_spill
from sanitizers.engines.local import LocalSource
from sanitizers.engines.partitions import PARTITIONS, partition_of
from sanitizers.model.axes import CategoryAxis, ChosenBinsAxis, NumberAxis, OpenAxis
from sanitizers.model.grouping import Condition, Grouping
from sanitizers.model.options import ReadOptions
from sanitizers.model.source import ScanRequest, Unit
from sanitizers.model.view import View
from sanitizers.readers import batching
from tests.support.awkward_cells import AWKWARD_CELLS
from tests.support.memory_table import MemoryTable
from tests.support.runs import NO_NOISE, cli, report, write_csv

HEADER, MISSING = ("id", "x", "y"), ("7", "none")
VALUES = View(axes=(OpenAxis(column="x", by_value=True),))
NUMBER = NumberAxis(column="x", edges=(0, 2, 50, 2000), spelling="comma")
LETTER = CategoryAxis(column="y", values=("a", "b"))
UNDER_50 = Condition(axis=NUMBER, met=((1, 3),), doubtful=((5, 7),))
VIEWS = (
    VALUES,
    View(axes=(OpenAxis(column="y", ignore_case=True),), by=Grouping(where=(UNDER_50,))),
    View(axes=(LETTER, NUMBER)),
    View(axes=(NUMBER, OpenAxis(column="y")), by=LETTER),
)
CHOSEN = (
    ChosenBinsAxis(column="x", scale="number", edges=(-1, 1, 1.5, 7, 8, 1e3), spelling="plain"),
    ChosenBinsAxis(column="x", scale="number", edges=(0, 3, 9), spelling="comma", whole=True),
    ChosenBinsAxis(column="x", scale="date", edges=(0, 1_704_153_600, 2e9), spelling="mdy"),
)


def messy_rows(size):
    choice = random.Random(0).choice
    ids = ["1", "1.0", " 1", "2", "2e0", "u", "v", "w", "long " * 20, "7.0", "none", None]
    numbers = [spelt.format(n) for n in range(10) for spelt in ("{}", "{}.0", "{}.5", "{},5")]
    cells = [*numbers, "1.234", "1,234", "1234", "NA", "2024-01-01", "01/02/2024", None]
    return [(choice(ids), choice(cells), choice(["a", "A", "b", "c", None])) for _ in range(size)]


def scan(rows, unit=None, views=VIEWS):
    source = LocalSource(MemoryTable(HEADER, rows, 100), ReadOptions(missing=MISSING))
    return source.scan(ScanRequest(views, unit, views))


def chosen_cells(counted):
    axes = [axis.model_copy(update={"by_value": True}) for axis in CHOSEN]
    return [(counted.dense(View(axes=(a,))).tolist(), counted.vote(a)) for a in axes]


def answers(counted):
    found = [counted.rows, counted.rows_without_unit, counted.unit_sizes(), counted.fingerprint]
    for view in VIEWS:
        found += [counted.group_rows(view), counted.missing_rows(view), counted.pooled_rows(view)]
        found += [counted.null_like_rows(view), counted.frequent(view, 1), counted.cell_sizes(view)]
        found += [counted.rare_rows(view, 3)]
    return list(map(repr, [*found, counted.dense(VIEWS[2]).tolist(), chosen_cells(counted)]))


@pytest.fixture
def files(monkeypatch, tmp_path):
    """Makes every scan spill. Lists the descriptor of each temporary file."""
    opened, make = [], tempfile.TemporaryFile

    def recorded(**options):
        file = make(**options)
        opened.append(file.fileno())
        return file

    (tmp_path / "spill").mkdir()
    monkeypatch.setattr(spill.tempfile, "TemporaryFile", recorded)
    monkeypatch.setenv("TMPDIR", str(tmp_path / "spill"))
    monkeypatch.setenv("AUDIT_SPILL_MIB", "0")
    return opened


@pytest.mark.parametrize(
    "unit", [None, Unit("id", 9), Unit("id", 9, ("x", "y"))], ids=["rows", "written", "by value"]
)
def test_a_spill_changes_no_count(unit, files, monkeypatch):
    rows = messy_rows(250)
    monkeypatch.setattr(batching, "BATCH_ROWS", 100)
    monkeypatch.setattr(partitions, "_BITS", 2)
    monkeypatch.setattr(unit_spill, "PARTITIONS", 4)
    spilled = scan(rows, unit)
    written = os.fstat(*files).st_size
    monkeypatch.delenv("AUDIT_SPILL_MIB")
    assert answers(spilled) == answers(scan(rows, unit))
    # An error after the scan would undo the charge for noise that was drawn.
    assert os.fstat(*files).st_size == written > 0


def test_partitions_in_memory_change_no_count(monkeypatch):
    rows = messy_rows(400)
    expected = answers(scan(rows))
    monkeypatch.setattr(batching, "BATCH_ROWS", 100)
    monkeypatch.setattr(tally_store, "_LEAST_BACKLOG", 2)
    monkeypatch.setattr(tally_store, "_MOST_KEYS_UNSPLIT", 2)
    monkeypatch.setattr(accumulator, "_KEYS_IN_A_PART", 10)
    assert answers(scan(rows)) == expected


def test_sorted_texts_fall_in_the_bins_that_each_would_alone(monkeypatch):
    rows = messy_rows(400) + [("u", cell, "a") for cell in AWKWARD_CELLS]
    expected = chosen_cells(scan(rows, views=(VALUES,)))
    monkeypatch.setattr(counts, "_WORTH_SORTING", 0)
    assert chosen_cells(scan(rows, views=(VALUES,))) == expected


@pytest.mark.parametrize("shape", ["{}", "customer-{:012}", "{:>60}", "{:<200}", "{:>200}"])
def test_partitions_are_even_and_depend_on_the_text_alone(shape):
    texts = pa.array([shape.format(n) for n in range(100 * PARTITIONS)])
    found = partition_of([texts], len(texts))
    assert np.bincount(found).max() < 150
    among_others = pa.concat_arrays([pa.array(["", "x" * 300]), texts[:50]]).cast(pa.large_string())
    assert partition_of([among_others[1:]], 51)[1:].tolist() == found[:50].tolist()


def test_the_file_is_private_has_no_name_and_goes_with_the_counts(files, tmp_path):
    counted = scan(messy_rows(20), views=(VALUES,))
    status = os.fstat(*files)
    assert (stat.S_IMODE(status.st_mode), status.st_nlink) == (0o600, 0)
    assert not list((tmp_path / "spill").iterdir())
    gc.disable()
    try:
        del counted
        with pytest.raises(OSError, match="Bad file descriptor"):
            os.fstat(*files)
    finally:
        gc.enable()


def test_a_spill_shows_in_no_report_and_its_release_is_reused(files, monkeypatch, tmp_path):
    path = write_csv(tmp_path / "t.csv", x={"a": 30, "b": 20})
    settings = {"ledger": tmp_path / "ledger", "epsilon": NO_NOISE}
    report(path, **settings)
    spilled = report(path, **settings)
    monkeypatch.delenv("AUDIT_SPILL_MIB")
    assert report(path, **settings) == spilled
    assert (len(files), spilled["privacy"]["charged_epsilon"]) == (2, 0)


class FullDisk(io.BytesIO):
    def write(self, data):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


@pytest.mark.parametrize("flags", [(), ("--unit", "id", "--max-rows", "2")])
@pytest.mark.parametrize("cause", ["No space left", "No such file", "whole number of MiB"])
def test_a_spill_that_fails_spends_nothing(cause, flags, files, monkeypatch, tmp_path):
    if cause == "No space left":
        monkeypatch.setattr(spill.tempfile, "TemporaryFile", lambda **_: FullDisk())
    elif cause == "No such file":
        (tmp_path / "spill").rmdir()
    else:
        monkeypatch.setenv("AUDIT_SPILL_MIB", "2G")
    path, ledger = write_csv(tmp_path / "t.csv", id="uv", x=["secret", "b"]), tmp_path / "ledger"
    result = cli("check", path, "--ledger", ledger, *flags)
    said = " ".join(result.output.split())
    assert (result.exit_code, cause in said, "AUDIT_SPILL_MIB" in said) == (2, True, True)
    assert "secret" not in said
    assert "t.csv" not in cli("budget", "--ledger", ledger).output
