import openpyxl
import pytest

from tests.support.reading import SECRET, Reading, refusal

RECORDS = [["A", 70, 68], ["B", 80, 81], ["C", 60, 61]]
NAMES = ["site", "weight.before", "weight.after"]


def merged(folder, rows, *ranges):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in ranges:
        book.active.merge_cells(cells)
    book.save(folder / "t.xlsx")
    return folder / "t.xlsx"


def test_each_cell_of_a_range_takes_its_value(tmp_path):
    rows = [["Staff"], ["site", "x", "y"], ["A", 1, 2], [None, 3], [None], [None, 5, 6]]
    path = merged(tmp_path, rows, "A1:C1", "A3:A5", "B4:C4")
    expected = [["A", "1", "2"], ["A", "3", "3"], ["A", "", ""], ["", "5", "6"]]
    assert Reading(path).cells == [["site", "x", "y"], *expected]


@pytest.mark.parametrize(
    ("top", "ranges"),
    [
        ([["site", "weight"], [None, "before", "after"]], ["A1:A2", "B1:C1"]),
        ([["site", "weight"], [None, "before", "after"]], ["B1:C1"]),
        ([["Trial"], ["site", "weight"], [None, "before", "after"]], ["A1:C1", "A2:A3", "B2:C2"]),
    ],
)
def test_a_header_of_two_rows(top, ranges, tmp_path):
    reading = Reading(merged(tmp_path, top + RECORDS, *ranges))
    assert (reading.header, len(reading.rows)) == (NAMES, 3)


def test_years_below_a_group(tmp_path):
    path = merged(tmp_path, [["site", "beds"], [None, 2023, 2024], *RECORDS], "A1:A2", "B1:C1")
    assert Reading(path).header == ["site", "beds.2023", "beds.2024"]


def test_a_record_is_not_taken_for_a_second_row_of_names(tmp_path):
    path = merged(tmp_path, [["site", "weight"], [SECRET, 70, 68], *RECORDS], "B1:C1")
    assert "--skip-rows 1 if it is a record" in refusal(path)
    assert len(Reading(path, skip_rows=1, names=NAMES).rows) == 4


def test_a_merge_that_only_widens_a_column(tmp_path):
    path = merged(tmp_path, [["site", None, "x"], ["A", None, 1], ["B", None, 2]], "A1:B1")
    assert Reading(path).cells == [["site", "", "x"], ["A", "", "1"], ["B", "", "2"]]
