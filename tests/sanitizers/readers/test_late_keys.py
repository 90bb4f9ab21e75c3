"""Keys of JSON Lines that few of the first records hold, but that the user names."""

import json

import pytest

import audit
from sanitizers.engines.registry import open_table
from sanitizers.errors import InputError
from sanitizers.model.options import ReadOptions
from tests.support.reading import SECRET, saved

LATE = {"Error": "E1", SECRET: 1}
LINES = "".join(json.dumps({"g": "a"} | (LATE if i >= 60 else {})) + "\n" for i in range(100))
SHARE = {"kind": "share", "equals": "E1", "max": 0.5}


@pytest.mark.parametrize(
    "given",
    [
        {"columns": ["error"]},
        {"policy": {"columns": {"error": {"type": "category", "values": ["E1"]}}}},
        {"policy": {"checks": [SHARE | {"column": "error"}]}},
    ],
)
def test_a_named_key_is_a_column(given, tmp_path):
    report = audit.check(saved(tmp_path, LINES), ledger=False, **given).to_dict()
    assert {tuple(check["columns"]) for check in report["checks"]} == {("error",)}


def test_a_misspelt_key_stops_the_run_and_shows_no_rare_key(tmp_path):
    with pytest.raises(InputError, match="no column 'hunter3'") as caught:
        audit.check(saved(tmp_path, LINES), {"checks": [SHARE | {"column": "hunter3"}]})
    assert SECRET not in str(caught.value)


def test_a_named_key_is_missing_until_it_starts(tmp_path):
    table = open_table(saved(tmp_path, LINES), ReadOptions().with_columns(["error", "G"]), print)
    assert table.header == ("g", "error")
    assert [batch[0].to_pylist() for batch in table.batches([1])] == [[""] * 60 + ["E1"] * 40]
