import re
import tomllib

import pyarrow.parquet as pq
import pytest

import audit
from sanitizers.ledger import Ledger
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


def test_a_stored_release_fills_in_checks_that_pass_for_free(tmp_path, private_ledger):
    pets, pay = ["cat", 'd"og', "", "cat"] * 500, [i % 50 for i in range(2000)]
    rows, db = table(**{"my pet": pets, "pay": pay}), tmp_path / "db.parquet"
    pq.write_table(rows, db)
    stored = audit.release(db, epsilon=9)
    filled = tomllib.loads(cli("init", db).stdout)
    assert filled["privacy"]["epsilon"] == 9
    assert {check["column"] for check in filled["checks"]} == {"my pet", "pay"}
    # The limits come from this very release, so the pass is certain.
    assert audit.check(stored, filled).verdict == "pass"
    assert [account.epsilon for account in Ledger(private_ledger).accounts()] == [9]

    pq.write_table(table(**{"my pet": ["cat"] * 2000, "pay": pay}), db)
    assert "checks" not in tomllib.loads(cli("init", db).stdout)
    # A share has moved by 0.5, over 50 times the noise.
    assert audit.check(db, filled, ledger=False).verdict == "fail"


@pytest.mark.parametrize("existing", ["db.csv", "policy.toml"])
def test_no_file_is_overwritten(tmp_path, existing):
    for name in ("db.csv", "policy.toml"):
        (tmp_path / name).write_text("x\na\n")
    assert cli("init", tmp_path / "db.csv", "-o", tmp_path / existing).exit_code == 2
    assert (tmp_path / existing).read_text() == "x\na\n"
