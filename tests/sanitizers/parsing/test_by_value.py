"""What `by_value` changes on each kind of axis, and that nothing changes without it."""

import datetime as dt

import pyarrow as pa
import pytest

from sanitizers.model import pooled_cells
from sanitizers.model.axes import (
    CategoryAxis,
    DateAxis,
    DigitAxis,
    IntegerAxis,
    NumberAxis,
    OpenAxis,
)
from sanitizers.model.view import View
from sanitizers.parsing.coders import coder_for
from sanitizers.parsing.column import Column
from sanitizers.parsing.lookup import open_texts

NUMBER = NumberAxis(column="x", edges=(0, 2000, 1e6))


def by_value(axis):
    return axis.model_copy(update={"by_value": True})


def labels(axis, texts, missing=(), spelling=None):
    coder = coder_for(axis, missing)
    cells = coder.cells(coder.codes(Column(pa.array(texts))), spelling)
    return [axis.labels()[cell] for cell in cells]


def test_open_cells():
    axis = OpenAxis(column="x", ignore_case=True)
    texts = pa.array(["1.0", "007", "9999.0", "Red"])
    assert open_texts(by_value(axis), texts, ("9999.00",)).to_pylist() == ["1", "007", "", "red"]
    assert open_texts(axis, texts, ("9999.00",)).to_pylist() == ["1.0", "007", "9999.0", "red"]


def test_categories():
    axis = CategoryAxis(column="x", values=("1", "250.0", "250.00", "9", "Red"))
    texts, missing = ["1.0", "01", "250.00", "250", "9.0", "8.0", "RED"], ("8", "9")
    assert labels(by_value(axis), texts, missing) == [
        *("1", "(other)", "250.00", "(other)", "9", "(missing)", "Red")
    ]
    assert labels(axis, ["1.0", "9.0", "8.0"], missing) == ["(other)"] * 3


@pytest.mark.parametrize("axis", [NUMBER, DigitAxis(column="x")])
def test_a_missing_number_in_any_spelling_that_has_its_value(axis):
    def cell(text, spelling, missing=("99",)):
        return labels(by_value(axis), [text], missing, spelling)[0]

    assert cell("99.0", "point") == cell("99,0", "comma") == cell("99.000", "point") == "(missing)"
    assert cell("99.000", "comma") == cell("99000", "comma") != "(missing)"
    assert cell("99.000", "unknown") == "(ambiguous)"
    assert cell("99.000", "comma", ("99.000",)) == "(missing)"
    assert labels(axis, ["99.0"], ("99",), "point") != ["(missing)"]


def test_two_readings_in_one_cell_are_not_ambiguous():
    assert labels(by_value(NUMBER), ["1,234", "2,345"]) == ["0 to <2000", "(ambiguous)"]
    assert labels(NUMBER, ["1,234"]) == ["(ambiguous)"]
    years = DateAxis(column="x", first=dt.date(2024, 1, 1), last=dt.date(2025, 1, 1), by="year")
    assert labels(by_value(years), ["01/02/2024"]) == ["2024"]


def test_a_view_as_written_has_the_same_cells_and_stores_no_rule():
    group = CategoryAxis(column="g", values=("a",))
    view = View(axes=(by_value(NUMBER),), by=by_value(group))
    assert view.as_written() == View(axes=(NUMBER,), by=group) != view
    assert view.has_cells_of(view.as_written())
    assert "by_value" not in view.as_written().model_dump_json(exclude_none=True)


def test_pooled_cells():
    def pooled(axis):
        return {axis.labels()[cell] for cell in pooled_cells.pooled(axis)}

    ordered = {"(below)", "(above)", "(other)", "(ambiguous)"}
    assert pooled(CategoryAxis(column="x", values=("a",))) == {"(other)"}
    assert pooled(NUMBER) == ordered
    assert pooled(IntegerAxis(column="x", low=0, high=9, bin_starts=(0, 5))) == ordered
    assert pooled(IntegerAxis(column="x", low=0, high=9)) == ordered
