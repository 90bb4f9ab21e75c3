"""The right counts for particular tables."""

import subprocess
import sys
from collections import Counter

import pytest

from sanitizers.engines import tally_store
from sanitizers.errors import InputError
from sanitizers.model.axes import (
    CategoryAxis,
    DateAxis,
    DigitAxis,
    IntegerAxis,
    NumberAxis,
    OpenAxis,
)
from sanitizers.model.options import ReadOptions
from sanitizers.model.source import ScanRequest, Unit
from sanitizers.model.view import View
from sanitizers.parsing import interning
from sanitizers.readers import batching
from tests.support.memory_table import memory_source

OPEN = OpenAxis(column="x")
NUMBER = NumberAxis(column="x", edges=(0, 5, 10))
MONTHS = DateAxis(column="x", first="2024-01-01", last="2024-12-31", by="month")


def scanned(axis, cells, missing=()):
    source = memory_source(["x"], [[cell] for cell in cells], ReadOptions(missing=missing))
    return source.scan(ScanRequest((View(axes=(axis,)),)))


def filled_cells(counts, axis):
    (rows,) = counts.dense(View(axes=(axis,)))
    return {label: n for label, n in zip(axis.labels(), rows.tolist(), strict=True) if n}


def histogram(axis, cells, missing=()):
    return filled_cells(scanned(axis, cells, missing), axis)


def listed(sizes):
    return dict(zip(sizes.sizes.tolist(), sizes.times.tolist(), strict=True))


def test_one_odd_row_first_or_last_is_one_more_in_other():
    axis, cells = IntegerAxis(column="x", low=0, high=99), ["41"] * 300
    for table in (["unknown", *cells], [*cells, "unknown"]):
        assert histogram(axis, table) == {"41": 300, "(other)": 1}


def test_extremes_fall_below_and_above():
    assert histogram(NUMBER, ["-inf", "-1e308", "3", "7", "inf", "NaN"]) == {
        **{"(below)": 2, "0 to <5": 1, "5 to 10": 1, "(above)": 1, "(missing)": 1}
    }


def test_a_value_on_an_edge_is_counted_once():
    axis = NumberAxis(column="x", edges=(10, 20, 30))
    assert histogram(axis, [10, 10, 20, 30]) == {"10 to <20": 2, "20 to 30": 2}


def test_equal_values_share_a_bin_however_they_are_written():
    axis = NumberAxis(column="x", edges=(0.07, 0.3, 4, 5))
    assert histogram(axis, ["0.070", "0.30", "4.00"]) == histogram(axis, ["7%", "0.3", "4"])


def test_every_declared_cell_is_listed_and_the_rest_is_other():
    axis = CategoryAxis(column="x", values=("red", "green", "blue"))
    counts = scanned(axis, ["red", " RED", "green", "eel"])
    assert counts.dense(View(axes=(axis,))).tolist() == [[2, 1, 0, 1, 0]]


@pytest.mark.parametrize("axis", [NUMBER, MONTHS, DigitAxis(column="x")])
def test_the_usual_spellings_are_missing_in_numbers_and_dates(axis):
    assert histogram(axis, ["NA", "n/a", "NaN", "NULL", "None", "", None]) == {"(missing)": 7}


def test_na_is_a_value_in_a_category():
    cells, view = ["NA", "NA", "EU", "", None], View(axes=(OPEN,))
    declared = CategoryAxis(column="x", values=("NA", "EU"))
    assert histogram(declared, cells) == {"NA": 2, "EU": 1, "(missing)": 2}
    counts = scanned(OPEN, cells)
    assert counts.frequent(view, 0) == [{("NA",): 2, ("EU",): 1}]
    assert counts.frequent(view, 1) == [{("NA",): 2}]
    assert counts.missing_rows(view).tolist() == [2]


def test_the_missing_option_yields_only_to_an_exact_declared_value():
    cells, missing = ["N", "y", "-999", "3"], ("N", "y", " -999")
    declared = CategoryAxis(column="x", values=("Y", "N"))
    assert histogram(declared, cells, missing) == {"N": 1, "(other)": 1, "(missing)": 2}
    assert histogram(NUMBER, cells, missing) == {"0 to <5": 1, "(missing)": 3}
    assert scanned(OPEN, cells, missing).frequent(View(axes=(OPEN,)), 0) == [{("3",): 1}]


@pytest.mark.parametrize(
    ("spelling", "expected"),
    [
        ("point", {"0 to <5": 7, "(above)": 8, "(other)": 16}),
        ("comma", {"0 to <5": 25, "(above)": 4, "(other)": 2}),
        ("plain", {"0 to <5": 23, "(ambiguous)": 8}),
        ("unknown", {"0 to <5": 19, "(ambiguous)": 12}),
    ],
)
def test_one_scan_answers_for_each_number_spelling(spelling, expected):
    counts = scanned(NUMBER, ["3"] + ["1.5"] * 2 + ["1.234"] * 4 + ["1,234"] * 8 + ["1,5"] * 16)
    assert filled_cells(counts, NUMBER.model_copy(update={"spelling": spelling})) == expected
    assert counts.vote(NUMBER) == 2 - 16


@pytest.mark.parametrize(
    ("spelling", "expected"),
    [
        ("dmy", {"2024-05": 1, "2024-02": 2, "2024-03": 4, "(other)": 8}),
        ("mdy", {"2024-05": 1, "2024-01": 2, "(other)": 4, "2024-04": 8}),
        ("unknown", {"2024-05": 1, "(ambiguous)": 2, "2024-03": 4, "2024-04": 8}),
    ],
)
def test_one_scan_answers_for_each_date_spelling(spelling, expected):
    counts = scanned(MONTHS, ["5/5/24"] + ["1/2/24"] * 2 + ["13/3/24"] * 4 + ["4/13/24"] * 8)
    assert filled_cells(counts, MONTHS.model_copy(update={"spelling": spelling})) == expected
    assert counts.vote(MONTHS) == 4 - 8


def test_first_digits():
    cells = ["0.3", "-30", "1,234", "1.234", "0,0", "inf", "x"]
    assert histogram(DigitAxis(column="x"), cells) == {"1": 2, "3": 2, "(zero)": 1, "(other)": 2}
    strict = DigitAxis(column="x", spelling="comma")
    assert histogram(strict, cells) == {"1": 2, "3": 1, "(zero)": 1, "(other)": 3}


@pytest.mark.parametrize("unit", [None, Unit("x", 2)])
def test_a_table_with_no_rows(unit):
    views = (View(axes=(NUMBER,)), View(axes=(OPEN,)), View(axes=(OPEN, MONTHS)))
    counts = memory_source(["x"], []).scan(ScanRequest(views, unit, views))
    assert (counts.rows, counts.vote(NUMBER), listed(counts.unit_sizes())) == (0, 0, {})
    assert filled_cells(counts, NUMBER) == filled_cells(counts, MONTHS) == {}
    for view in views:
        assert counts.frequent(view, 0) == [{}]
        assert listed(counts.cell_sizes(view)[0]) == {}
        assert counts.rare_rows(view, 2).tolist() == counts.group_rows(view).tolist() == [0]


def test_rows_are_counted_with_no_view():
    counts = memory_source(["x"], [["a"], ["b"]]).scan(ScanRequest(()))
    assert (counts.rows, listed(counts.unit_sizes())) == (2, {1: 2})


def test_a_profile_of_more_joint_cells_than_64_bits_can_number():
    header = [f"c{i}" for i in range(70)]
    view = View(axes=tuple(IntegerAxis(column=name, low=0, high=9) for name in header))
    rows = [[9] * 70] * 3 + [[1] + [9] * 69, [9] * 69 + [1], [None] * 70]
    counts = memory_source(header, rows).scan(ScanRequest((view,), None, (view,)))
    assert listed(counts.cell_sizes(view)[0]) == {1: 2, 3: 1}
    assert counts.rare_rows(view, 2).tolist() == [2]
    assert counts.frequent(view, 1) == [{(10,) * 70: 3}]
    all_below = memory_source(header, [[-1] * 70]).scan(ScanRequest((view,)))
    assert all_below.frequent(view, 0) == [{(0,) * 70: 1}]


def test_all_of_a_units_rows_may_land_in_one_cell_which_is_still_rare():
    rows = [["ann", f"2024-01-0{day}"] for day in (1, 2, 3)]
    rows += [["bo", "2024-02-01"], ["Bo", "2024-02-01"], [" ", "2024-03-01"], ["?", "2024-03-01"]]
    view = View(axes=(MONTHS,))
    source = memory_source(["id", "x"], rows, ReadOptions(missing=("?",)))
    counts = source.scan(ScanRequest((view,), Unit("ID", 3), (view,)))
    assert filled_cells(counts, MONTHS) == {"2024-01": 3, "2024-02": 2}
    assert counts.rare_rows(view, 2).tolist() == [3]
    assert (counts.rows, listed(counts.unit_sizes())) == (5, {1: 2, 3: 1})


def test_an_unknown_or_ambiguous_column_is_refused():
    with pytest.raises(InputError, match="has no column 'x'"):
        memory_source(["y"], []).scan(ScanRequest((View(axes=(OPEN,)),)))
    with pytest.raises(InputError, match="ambiguous"):
        memory_source(["x", "x"], []).scan(ScanRequest((), Unit("x", 1)))


def test_what_was_not_requested_is_refused():
    view = View(axes=(NUMBER,))
    counts = memory_source(["x"], [[1]]).scan(ScanRequest((view,), Unit("x", 1)))
    with pytest.raises(LookupError, match="not requested"):
        counts.dense(View(axes=(MONTHS,)))
    with pytest.raises(LookupError, match="not requested"):
        counts.rare_rows(view, 2)


WITHOUT_PANDAS = """
import sys
import pyarrow as pa
from sanitizers.parsing.arrays import text_array
from sanitizers.model.axes import *
from sanitizers.model.view import View
from sanitizers.engines.local import LocalSource
from sanitizers.model.options import ReadOptions
from sanitizers.model.source import ScanRequest
from sanitizers.model.source import Unit
from tests.support.awkward_cells import AWKWARD_CELLS

class Table:
    header, label, fingerprint = ("x",), "", str
    def batches(self, positions):
        cells = pa.concat_arrays([text_array(filter(None, AWKWARD_CELLS)), pa.nulls(1, "string")])
        return [pa.RecordBatch.from_arrays([cells], ["x"])] * 2

view = View(by=CategoryAxis(column="x", values=("red",)), axes=(
    OpenAxis(column="x", ignore_case=True), DigitAxis(column="x"),
    DateAxis(column="x", first="2024-01-01", last="2024-02-01"),
))
source = LocalSource(Table(), ReadOptions(missing=("?",)))
counts = source.scan(ScanRequest((view,), Unit("x", 1), (view,)))
counts.frequent(view, 0), counts.cell_sizes(view), counts.rare_rows(view, 2)
assert "pandas" not in sys.modules
"""


def test_counting_does_not_import_pandas(pytestconfig):
    subprocess.run([sys.executable, "-c", WITHOUT_PANDAS], check=True, cwd=pytestconfig.rootpath)


@pytest.mark.parametrize("words", [("Name",), ("TRUE", "False")], ids=["names", "booleans"])
def test_a_long_batch_of_unlike_texts_is_counted_whatever_its_case(words, monkeypatch):
    monkeypatch.setattr(batching, "BATCH_ROWS", 64)
    monkeypatch.setattr(interning, "_MOST_TEXTS", 2)
    monkeypatch.setattr(tally_store, "_LEAST_BACKLOG", 2)
    monkeypatch.setattr(tally_store, "_MOST_KEYS_UNSPLIT", 2)
    cells = [f"Name{n}" for n in range(1_000)]
    cells[::100] = words * (10 // len(words))
    axis = OpenAxis(column="x", ignore_case=True, by_value=True)
    found = scanned(axis, cells).frequent(View(axes=(axis,)), 0)
    assert found == [Counter((cell.lower(),) for cell in cells)]
