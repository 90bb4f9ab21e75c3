"""Backslash escapes, and R's `write.table`."""

import pytest

from sanitizers.readers import byte_stream
from tests.support.reading import Reading, refusal, saved

LINES = {
    r'"said \"no\", left",F': 'said "no", left',
    r'"{\"a\":1,\"b\":\"c\\d\"}",F': r'{"a":1,"b":"c\d"}',
    r'"5\"",F': '5"',
    r'"C:\temp\",F': "C:\\temp\\",
    r'"a \""b\"" c",F': r"a \"b\" c",
    r"\\server,F": r"\\server",
}


@pytest.mark.parametrize("lines", [*([line] * 3 for line in LINES), list(LINES)])
def test_each_line_is_read_by_its_own_text(lines, tmp_path):
    reading = Reading(saved(tmp_path, "\n".join(["note,sex", *lines])))
    assert reading.cells == [["note", "sex"], *([LINES[line], "F"] for line in lines)]


def test_escapes_in_cells_that_span_lines_must_be_declared(tmp_path, monkeypatch):
    monkeypatch.setattr(byte_stream, "CHUNK_BYTES", 7)
    text = 'note,sex\n"said \\"no\\"\nand left",F\n"a\\\\",M\n'
    assert "escape" in refusal(saved(tmp_path, text))
    rows = Reading(saved(tmp_path, text), escape="backslash").rows
    assert rows == [['said "no"\nand left', "F"], ["a\\", "M"]]
    assert "never closed" in refusal(saved(tmp_path, text + '"a\\",M\n'), escape="backslash")


ROWS = [['"New York"', "41"], ['"NA"', "7"], ["NA", "NA"], [r'"a \"b\" NA c"', "3"]]
CELLS = [["city", "age"], ["New York", "41"], ["NA", "7"], ["", ""], ['a "b" NA c', "3"]]


@pytest.mark.parametrize(("mark", "named"), [(" ", 1), (" ", 0), ("\t", 1), (",", 1)])
@pytest.mark.parametrize("end", ["\n", "\r\n", " \n"])
def test_write_table(mark, named, end, tmp_path):
    rows = [['"city"', '"age"'], *([f'"{i}"'] * named + row for i, row in enumerate(ROWS))]
    assert Reading(saved(tmp_path, end.join(map(mark.join, rows)))).cells == CELLS


def test_one_row_cannot_decide_whether_there_are_row_names(tmp_path):
    text = '"age"\n"1" 41\n"2" 7\n"3" 9\n'
    assert Reading(saved(tmp_path, text)).cells == [["age"], ["41"], ["7"], ["9"]]
    assert "row names" in refusal(saved(tmp_path, text + "5\n"))
    assert "row names" in refusal(saved(tmp_path, text.removesuffix('"3" 9\n')))


def test_a_trailing_separator_is_no_sign_of_row_names(tmp_path):
    assert Reading(saved(tmp_path, '"a","b"\n' + '"x","NA",\n' * 3)).rows == [["x", "NA"]] * 3
