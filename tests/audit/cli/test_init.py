import re
import tomllib

import pytest

import audit
from tests.support.runs import cli, table, write_csv

HOSTILE = ["net pay", "[red]x[/]", "a.b", "back\\slash", "\x1b[31m", "naïve"]


def test_from_a_header_the_starter_runs_and_holds_no_cell(tmp_path, private_ledger):
    db = write_csv(tmp_path / "db.csv", **{name: ["secret", "hidden"] * 900 for name in HOSTILE})
    assert cli("init", db, "--missing", "?", "-o", tmp_path / "p.toml").exit_code == 0
    text = (tmp_path / "p.toml").read_text("utf-8")
    assert not re.search("secret|hidden|\x1b", text)
    assert not private_ledger.exists()
    assert tomllib.loads(text)["input"] == {"missing": ["?"]}
    assert audit.check(db, tmp_path / "p.toml", epsilon=20).to_dict()["mode"] == "profile"

    uncommented = re.sub(
        r"(?m)^# (?=\[|(type|kind|columns?|max|min|k|reference|missing) =)", "", text
    )
    everything = tomllib.loads(uncommented)
    assert list(everything["columns"]) == HOSTILE
    assert len(audit.check(db, everything, against=db).to_dict()["checks"]) == 5


def test_from_a_release_the_released_cells_are_declared(tmp_path):
    rows = table(pet=["cat", 'd"og'] * 2000, pay=[i / 4 for i in range(4000)])
    audit.release(rows, epsilon=20).save(tmp_path / "r.json")
    columns = tomllib.loads(cli("init", tmp_path / "r.json").stdout)["columns"]
    assert columns["pet"] == {"type": "category", "values": ["cat", 'd"og']}
    assert (columns["pay"]["type"], len(columns["pay"]["edges"]) > 5) == ("number", True)


@pytest.mark.parametrize("existing", ["db.csv", "policy.toml"])
def test_no_file_is_overwritten(tmp_path, existing):
    for name in ("db.csv", "policy.toml"):
        (tmp_path / name).write_text("x\na\n")
    assert cli("init", tmp_path / "db.csv", "-o", tmp_path / existing).exit_code == 2
    assert (tmp_path / existing).read_text() == "x\na\n"
