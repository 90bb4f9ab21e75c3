"""Counting decimals by sorting gives the counts of counting their texts."""

import random

import numpy as np
import pytest

from sanitizers.engines import counts, decimal_store, spill
from sanitizers.engines.local import LocalSource
from sanitizers.model.axes import ChosenBinsAxis, ChosenValuesAxis, OpenAxis
from sanitizers.model.options import ReadOptions
from sanitizers.model.source import ScanRequest
from sanitizers.model.view import View
from sanitizers.parsing import interning
from sanitizers.parsing.decimals import Decimals
from sanitizers.readers import batching
from tests.support.memory_table import MemoryTable

MISSING = ("-99", "3.0", "none")
EDGES = (-20, -1, 0, 1.5, 7, 12.345, 40, 12_345, 1e8)
CHOSEN = (
    ChosenBinsAxis(column="x", scale="number", edges=EDGES, spelling="plain", by_value=True),
    ChosenBinsAxis(column="x", scale="number", edges=EDGES, spelling="comma", by_value=True),
    ChosenBinsAxis(column="x", scale="number", edges=(0, 9, 30), spelling="plain", whole=True),
    ChosenBinsAxis(column="x", scale="date", edges=(0, 1_704_153_600, 2e9), spelling="dmy"),
    ChosenValuesAxis(column="x", values=("5", "12.345", "NA"), by_value=True),
)
# The same values again in spellings that are not plain, missing codes, and texts of other kinds.
ODD = ["+5", "1e1", "7,5", " 8 ", "6.", "-99.00", "3", "none", "NA", None, "007", "12.345", "-0"]


def column(rows=900):
    rng = random.Random(0)

    def cell():
        number = rng.randrange(-100, 400) / 4
        plain = [f"{number:g}"] * 6 + [f"{number + 100:.3f}"] * 3 + [f"{number:.2f}"]
        return rng.choice([*plain, f"2024010{rng.randrange(1, 4)}", rng.choice(ODD)])

    # The first batch has few texts, and so has the last, most of which are one.
    return ["5", "9.25"] * 50 + [cell() for _ in range(rows)] + ["0"] * 80 + ["1.5", "77"] * 10


def answers(view):
    table = MemoryTable(["x"], [[cell] for cell in column()], 100)
    counted = LocalSource(table, ReadOptions(missing=MISSING)).scan(ScanRequest((view,), None, ()))
    cells = counted.cells_in_group(view, 0)
    found = [
        sorted(pair for pair in zip(cells.keys[0].to_pylist(), cells.rows, strict=True) if pair[0]),
        *(counted.frequent(view, more_than) for more_than in (0, 2)),
        counted.cell_sizes(view),
        counted.rare_rows(view, 3),
        counted.group_rows(view),
        counted.missing_rows(view),
        counted.null_like_rows(view),
        counted.pooled_rows(view),
        [counted.dense(View(axes=(axis,))).tolist() for axis in CHOSEN],
        [counted.vote(axis) for axis in CHOSEN[:-1]],
    ]
    keys = (part.keys[0] for part in counted._cells_of(view))
    return list(map(repr, found)), sum(len(each) for each in keys if isinstance(each, Decimals))


@pytest.fixture(params=[True, None], ids=["by value", "as written"])
def view(request, monkeypatch):
    monkeypatch.setattr(batching, "BATCH_ROWS", 100)
    monkeypatch.setattr(interning, "_MOST_TEXTS", 20)
    return View(axes=(OpenAxis(column="x", by_value=request.param),))


@pytest.fixture
def of_texts(view, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(decimal_store, "_SAMPLE", 0)  # No batch then seems to hold decimals.
        found, decimals = answers(view)
    assert decimals == 0
    return found


@pytest.mark.parametrize("is_small", [False, True], ids=["one part", "many parts and merges"])
def test_decimals_count_as_their_texts_do(view, of_texts, is_small, monkeypatch):
    if is_small:
        monkeypatch.setattr(decimal_store, "_LEAST_BACKLOG", 50)
        monkeypatch.setattr(decimal_store, "_KEYS_IN_A_PART", 61)
        monkeypatch.setattr(counts, "_WORTH_SORTING", 0)
    found, decimals = answers(view)
    assert found == of_texts
    assert decimals > 300


@pytest.mark.parametrize("limit", [0, 4_000])
def test_past_the_memory_limit_they_are_counted_as_texts(view, of_texts, limit, monkeypatch):
    monkeypatch.setattr(spill, "_limit_in_bytes", lambda: limit)
    assert answers(view) == (of_texts, 0)


def test_a_value_that_was_split_over_two_cells_would_show(view, of_texts, monkeypatch):
    monkeypatch.setattr(
        decimal_store, "_may_share_a_cell", lambda keys, _: np.zeros(len(keys), bool)
    )
    assert answers(view)[0] != of_texts
