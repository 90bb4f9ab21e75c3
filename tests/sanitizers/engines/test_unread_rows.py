"""The counts of rows whose values could not be told."""

from sanitizers.model.axes import CategoryAxis, IntegerAxis, NumberAxis, OpenAxis
from sanitizers.model.options import ReadOptions
from sanitizers.model.source import ScanRequest
from sanitizers.model.view import View
from tests.support.memory_table import memory_source

ROWS = [
    ("a", "1", "red"),
    ("a", "1,234", "NULL"),
    ("a", "word", "n/a"),
    ("b", "word", "red"),
    ("b", None, "Unknown"),
    ("c", "9000000", None),
]
GROUP = CategoryAxis(column="group", values=("a", "b"))
COLOUR = CategoryAxis(column="colour", values=("red",))
TEXT = OpenAxis(column="colour", by_value=True)


def counts_of(view, **options):
    source = memory_source(("group", "x", "colour"), ROWS, ReadOptions(**options))
    return source.scan(ScanRequest((view.without_spelling(),)))


def pooled(*axes, by=None):
    view = View(axes=axes, by=by)
    return counts_of(view).pooled_rows(view).tolist()


def test_pooled_rows_follow_the_spelling_and_leave_out_the_groups_own_other():
    unknown, point = (
        NumberAxis(column="x", edges=(0, 9, 1e7), spelling=s) for s in ("unknown", "point")
    )
    assert pooled(unknown, by=GROUP) == [2, 1, 0, 0]
    assert pooled(point, by=GROUP) == [1, 1, 0, 0]


def test_rows_out_of_range_are_pooled():
    assert pooled(NumberAxis(column="x", edges=(0, 9), spelling="point"), by=GROUP) == [2, 1, 1, 0]


def test_a_row_is_pooled_once_in_joint_open_and_huge_views():
    whole = IntegerAxis(column="x", low=0, high=1_000_000, spelling="point")
    assert pooled(whole, COLOUR) == pooled(whole, whole, whole, whole, COLOUR) == [5]
    assert pooled(TEXT, whole) == [3]
    assert pooled(TEXT) == [0]


def test_null_like_rows_are_not_the_missing_ones():
    view = View(axes=(TEXT,), by=GROUP)
    assert counts_of(view).null_like_rows(view).tolist() == [2, 1, 0, 0]
    assert counts_of(view, missing=("n/a",)).null_like_rows(view).tolist() == [1, 1, 0, 0]


def test_a_column_scanned_by_value_is_recounted_as_it_was_written():
    source = memory_source(["x"], [["1.0"], ["1"], ["1,5"]])
    counts = source.scan(ScanRequest((View(axes=(OpenAxis(column="x", by_value=True),)),)))
    written = View(axes=(CategoryAxis(column="x", values=("1.0", "1")),))
    assert counts.dense(written).tolist() == [[1, 1, 1, 0]]
    assert counts.vote(NumberAxis(column="x", edges=(0, 9))) == 0
