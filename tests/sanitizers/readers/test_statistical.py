import datetime as dt
import gzip
import sys

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from sanitizers.readers import statistical
from sanitizers.readers.statistical_dates import date_conversion
from sanitizers.readers.typed_text import value_text
from tests.support.reading import SECRET, Reading, refusal, saved

FRAME = pd.DataFrame(
    {
        "name": [SECRET, "Zoë", ""],
        "age": [41, None, 7.5],
        "day": [dt.date(2024, 2, 29), dt.date(1931, 1, 1), None],
        "seen": [dt.datetime(2024, 1, 1, 9, 30), None, dt.datetime(2024, 1, 2)],
    }
)
CELLS = [
    ["name", "age", "day", "seen"],
    [SECRET, "41", "2024-02-29", "2024-01-01T09:30:00Z"],
    ["Zoë", "", "1931-01-01", ""],
    ["", "7.5", "", "2024-01-02"],
]


@pytest.mark.parametrize("kind", ["dta", "sav", "xport"])
def test_cells_from_a_whole_file_and_none_from_a_cut_one(kind, tmp_path, monkeypatch):
    monkeypatch.setattr(statistical, "_CELLS_AT_ONCE", 8)
    getattr(pyreadstat, f"write_{kind}")(FRAME, tmp_path / "t")
    content = (tmp_path / "t").read_bytes()
    assert Reading(tmp_path / "t").cells == CELLS
    assert Reading(saved(tmp_path, gzip.compress(content))).cells == CELLS
    assert "cut-off" in refusal(saved(tmp_path, content[:-110]))


def test_stata_codes_labels_and_single_precision(tmp_path):
    path, labels = tmp_path / "t.dta", {"sex": {1: "F", "a": "Refused"}}
    frame = pd.DataFrame({"sex": [1, 2, "a"]})
    pyreadstat.write_dta(
        frame, path, missing_user_values={"sex": ["a"]}, variable_value_labels=labels
    )
    assert Reading(path).rows == [["F"], ["2"], [""]]
    assert Reading(path, value_labels=False).rows == [["1"], ["2"], [""]]
    frame = pd.DataFrame({"x": np.float32([0.1]), "sex": pd.Categorical(["F"])})
    frame.to_stata(path, write_index=False)
    assert Reading(path).rows == [["0.1", "F"]]


def test_what_an_spss_file_declares_missing(tmp_path):
    pyreadstat.write_sav(
        pd.DataFrame({"x": [1, 97, 99, -1], "s": ["a", "DK", "b", "c"]}),
        tmp_path / "t.sav",
        missing_ranges={"x": [{"lo": 97, "hi": 99}, -1], "s": ["DK"]},
        variable_value_labels={"x": {99: "Refused"}},
    )
    assert Reading(tmp_path / "t.sav").rows == [["1", "a"], ["", ""], ["", "b"], ["", "c"]]


@pytest.mark.parametrize(
    ("program", "shown_as", "number", "text"),
    [
        ("Stata", "%tdCCYY-NN-DD", -1, "1959-12-31"),
        ("Stata", "%tm", 769, "2024-02-01"),
        ("Stata", "%tq", -1, "1959-10-01"),
        ("Stata", "%tw", 53, "1961-01-08"),
        ("Stata", "%tC", 2019686400000 + 27000, "2024-01-01"),
        ("Stata", "%td", 1e30, "(unreadable)"),
        ("SPSS", "TIME8", 34200, "09:30:00"),
        ("SAS", "YYMMDD10", 23377, "2024-01-02"),
        ("SAS", "E8601DT19.", 90, "1960-01-01T00:01:30Z"),
    ],
)
def test_dates_by_their_format(program, shown_as, number, text):
    assert value_text(date_conversion(program, shown_as)(number)) == text


def test_another_encoding_and_the_extra_are_named(tmp_path, monkeypatch):
    pyreadstat.write_xport(FRAME, tmp_path / "t")
    path = saved(tmp_path, (tmp_path / "t").read_bytes().replace("ë".encode(), b"\xeb "))
    assert "--encoding" in refusal(path)
    assert Reading(path, encoding="cp1252").cells == CELLS
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    assert "pip install '.[stats]'" in refusal(path)
