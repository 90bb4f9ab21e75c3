import datetime as dt
import zipfile

import openpyxl
import pytest

from sanitizers.errors import InputError
from tests.support.reading import SECRET, Reading, refusal, saved_workbook

TABLE = [["name", "age"], ["Al", 41], ["Bo", 7.5], ["Cy", None]]
CELLS = [["name", "age"], ["Al", "41"], ["Bo", "7.5"], ["Cy", ""]]


@pytest.mark.parametrize(
    "rows",
    [
        [["Staff"], [], *TABLE],
        [["Staff"], *TABLE],
        [[], [], *([None, None, *row] for row in TABLE)],
        [*TABLE[:2], [], [" "], *TABLE[2:]],
        [TABLE[0], [*TABLE[1], None, "a note"], *TABLE[2:], [None, None, None, "another"]],
    ],
)
def test_ordinary_sheets(tmp_path, rows):
    assert Reading(saved_workbook(tmp_path, Data=rows)).cells == CELLS


def test_dates_and_times(tmp_path):
    row = [dt.date(2024, 2, 29), dt.datetime(2024, 1, 1, 9, 30), dt.time(9, 30), "007"]
    [texts] = Reading(saved_workbook(tmp_path, Data=[list("abcd"), row])).rows
    assert texts == ["2024-02-29", "2024-01-01T09:30:00Z", "09:30:00", "007"]


def test_choosing_a_sheet(tmp_path):
    path = saved_workbook(tmp_path, Staff=TABLE, Pay=[["pay"], [1]], Blank=[])
    assert "--sheet" in refusal(path)
    assert "Did you mean 'Staff'?" in refusal(path, sheet="Stuff")
    assert "empty" in refusal(path, sheet="Blank")
    reading = Reading(path, sheet="pay")
    assert (reading.header, reading.table.identity) == (["pay"], str(path.resolve()))


def test_notes_and_blank_sheets_need_no_choice(tmp_path):
    assert Reading(saved_workbook(tmp_path, Notes=[["Hi"]], Blank=[], Staff=TABLE)).cells == CELLS


def test_a_sheet_with_no_header(tmp_path):
    path = saved_workbook(tmp_path, Data=[[], [SECRET, 3], *TABLE[1:]])
    assert "row 2 looks like data" in refusal(path)
    assert Reading(path, names=("name", "age"), skip_rows=2).cells == CELLS
    assert "Row 2" in refusal(path, names=("name",))


def test_another_zip_file(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
        archive.writestr("word/document.xml", "<document/>")
    assert "Unpack" in refusal(tmp_path / "a.zip")


@pytest.mark.parametrize("gap", [[], [[]]])
def test_notes_beside_one_column_do_not_make_its_name_a_title(tmp_path, gap):
    rows = [["Patient"], *gap, [SECRET, "clinic"], ["Bo", "call back"], ["Cy", "moved"], ["Di"]]
    assert f"--skip-rows {1 + len(gap)}" in refusal(saved_workbook(tmp_path, Data=rows))


def test_a_title_over_words_that_recur(tmp_path):
    rows = [["name", "city"], *([f"p{i}", "AB"[i % 2]] for i in range(20))]
    assert Reading(saved_workbook(tmp_path, Data=[["Staff"], [], *rows])).cells == rows


@pytest.mark.parametrize("shown", ["yyyy-mm-dd", "[h]:mm:ss", "h:mm"])
@pytest.mark.parametrize("value", [-1e20, 1e20, -1e300, 1e300, -1e9, 1e10, 3e6, -1e6])
def test_a_date_out_of_range_is_read_or_placed(tmp_path, capfd, value, shown):
    book = openpyxl.Workbook()
    for row in (["day"], [1], [value]):
        book.active.append(row)
    book.active["A3"].number_format = shown
    book.save(tmp_path / "t.xlsx")
    try:
        outcome = f"{len(Reading(tmp_path / 't.xlsx').rows)} rows"
    except InputError as error:
        outcome = str(error)
    assert outcome.startswith(("2 rows", "Row 3 of t.xlsx has a date"))
    assert capfd.readouterr().err == ""
