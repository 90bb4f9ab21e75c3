"""A row of nulls is a row, whatever the format."""

import hashlib

import pytest

from sanitizers.readers import byte_stream as origin
from tests.support.reading import Reading, refusal, saved, saved_workbook


@pytest.mark.parametrize("chunk", [5, 6, 7, 1 << 20])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_an_empty_line_of_one_column_is_a_null(tmp_path, monkeypatch, end, chunk):
    monkeypatch.setattr(origin, "CHUNK_BYTES", chunk)
    cells = ["", "x", "", "", "y", "z", ""]
    text = "".join(cell + end for cell in cells)
    rows = [[cell] for cell in cells]
    assert Reading(saved(tmp_path, f"{end}plan{end}{text}\x1a")).rows == rows
    assert Reading(saved(tmp_path, text), names=("plan",)).rows == rows
    assert len(Reading(saved(tmp_path, f"plan{end}{text}"), blank_rows="skip").rows) == 3


def test_many_rows_of_separators_are_padding_only_at_the_end(tmp_path):
    nulls = ",\n" * 100
    assert len(Reading(saved(tmp_path, f"a,b\n,\nx,y\n\n{nulls}")).rows) == 1
    path = saved(tmp_path, f"a,b\n{nulls}x,y\n")
    assert "blank_rows" in refusal(path)
    assert [len(Reading(path, blank_rows=way).rows) for way in ("keep", "skip")] == [101, 1]


def test_many_gaps_in_a_sheet_are_asked_about(tmp_path):
    path = saved_workbook(tmp_path, Data=[["plan"], *[[None], ["x"]] * 20])
    assert "blank_rows" in refusal(path)
    assert [len(Reading(path, blank_rows=way).rows) for way in ("keep", "skip")] == [40, 20]


@pytest.mark.parametrize(
    ("header", "body", "same"),
    [
        ("a", 'x\r\n""\r\n', True),
        ("a,b", "x,y\n\n \nx\n", True),
        ("a", "x\n\ny\n", False),
        ("a,b", "x,y\n,\n", True),
    ],
)
def test_only_a_file_with_blank_rows_has_a_new_fingerprint(tmp_path, header, body, same):
    stored = hashlib.sha256(f"{tuple(header.split(','))!r},{body}".encode()).hexdigest()
    assert (Reading(saved(tmp_path, f"{header}\n{body}")).table.fingerprint() == stored) == same
