"""The ledger knows the paths, content and units behind a dataset."""

import gzip
import json
import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import audit
from sanitizers.ledger import Ledger
from tests.support.runs import category, cli, policy, table, write_csv

ENTROPY = policy({"kind": "entropy", "column": "x", "min": 0.5}, x=category("a", "b"))
CLOSENESS = policy({"kind": "closeness", "column": "x", "max": 0.5}, x=category("a", "b"))
PERSON = {"unit": "person", "max_rows": 1}


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def people(name, rows=40):
    columns = {"x": ["a", "b"] * rows, "person": [f"p{i}" for i in range(2 * rows)]}
    columns["home"] = columns["person"]
    Path(name).parent.mkdir(exist_ok=True)
    if name.endswith(".parquet"):
        pq.write_table(table(**columns), name)
    else:
        write_csv(Path(name), **columns)
    return name


def release_with(reference):
    check = {"kind": "identity", "column": "person", "reference": str(reference), "max": 1}
    return audit.release(people("subject.csv", 7), policy(check))


def hard_link_then_grow(name):
    os.link(name, "other")
    Path(name).write_text(Path(name).read_text() + "a,q,q\n")


def gzipped(name):
    Path("other").write_bytes(gzip.compress(Path(name).read_bytes()))


@pytest.mark.parametrize(
    ("name", "disguise"),
    [
        ("t.csv", lambda name: Path("other").symlink_to(name)),
        ("t.csv", hard_link_then_grow),
        ("t.csv", gzipped),
        ("t.csv", lambda name: Path(name).rename("other")),
        ("t.parquet", lambda name: Path(name).rename("other")),
        ("other/t.parquet", lambda name: people("other/u.parquet", 9)),
    ],
)
def test_a_private_table_is_no_reference_in_any_guise(name, disguise, private_ledger):
    audit.check(people(name), ENTROPY, dataset="named")
    disguise(name)
    before = private_ledger.read_bytes()
    with pytest.raises(audit.InputError, match=r"'named'.*--declare-public"):
        release_with("other")
    assert private_ledger.read_bytes() == before


def test_nor_is_a_new_part_of_a_private_folder_or_a_compared_table():
    people("parts/t.parquet")
    audit.check("parts", CLOSENESS, against=people("old.csv", 8), against_dataset="old")
    for reference in (people("parts/u.parquet", 9), "old.csv"):
        with pytest.raises(audit.InputError, match="has the path"):
            release_with(reference)
    assert release_with(people("public.csv", 10)).digest


def test_nor_is_a_table_whose_release_was_reused():
    audit.check(people("t.csv"), ENTROPY, dataset="d")
    reused = audit.check(shutil.copy("t.csv", "u.csv"), ENTROPY, dataset="d")
    assert reused.to_dict()["privacy"]["origin"] == "reused"
    with pytest.raises(audit.InputError, match="has the path"):
        release_with(people("u.csv", 11))


def test_nor_is_a_private_database_or_a_copy_of_the_subject():
    with closing(sqlite3.connect("db.sqlite")) as db:
        db.executescript("CREATE TABLE t (x, person); INSERT INTO t VALUES ('a', 'p')")
    audit.check("sqlite:///db.sqlite", ENTROPY, dataset="d")
    for reference in ("db.sqlite", shutil.copy("db.sqlite", "copy"), people("same.csv", 7)):
        with pytest.raises(audit.InputError, match="read without noise"):
            release_with(reference)


@pytest.mark.parametrize("end", [lambda: people("t.csv", 9), lambda: audit.check("t.csv", ENTROPY)])
def test_a_table_is_declared_public_until_it_changes_or_is_audited(end):
    audit.check(people("t.csv"), ENTROPY)
    assert cli("budget", "t.csv", "--declare-public").exit_code == 0
    assert release_with("t.csv").digest
    end()
    with pytest.raises(audit.InputError, match="has the path"):
        release_with("t.csv")


@pytest.mark.parametrize(
    ("first", "second"), [({}, PERSON), (PERSON, {}), (PERSON, PERSON | {"unit": "home"})]
)
def test_a_cap_is_about_one_unit(first, second, private_ledger):
    audit.check(people("t.csv"), ENTROPY, dataset="d", **first)
    Ledger(private_ledger).set_cap("d", 100)
    with pytest.raises(audit.BudgetError, match="earlier releases protect"):
        audit.check("t.csv", ENTROPY, dataset="d", **second)
    again = audit.check("t.csv", ENTROPY, dataset="d", epsilon=2, **first).to_dict()
    assert again["privacy"]["total_epsilon"] == 3


def test_mixed_units_are_kept_apart_and_bound_only_a_row(private_ledger, caplog, tmp_path):
    audit.check(people("t.csv"), ENTROPY)
    mixed = audit.check("t.csv", ENTROPY, epsilon=2, **PERSON).to_dict()
    assert mixed["privacy"]["total_epsilon"] == 2
    assert "earlier ones" in mixed["notes"][0]
    assert "earlier ones" in caplog.text
    assert str(tmp_path) not in json.dumps(mixed)
    (shown,) = json.loads(cli("budget", "--format", "json").stdout)["datasets"]
    assert [(u["unit"], u["epsilon"]) for u in shown["units"]] == [(None, 1), ("person", 2)]
    assert shown["row_epsilon"] == 5
    Ledger(private_ledger).set_cap(shown["dataset"], 6)
    for refused in ({"epsilon": 1.5}, {"epsilon": 0.1, **PERSON}):
        with pytest.raises(audit.BudgetError):
            audit.check("t.csv", ENTROPY, **refused)
    assert audit.check("t.csv", ENTROPY, epsilon=0.5).to_dict()["privacy"]["total_epsilon"] == 5.5


@pytest.mark.parametrize(("target", "typed"), [("{}/t.csv", "latest"), ("{}", "latest/t.csv")])
def test_a_link_that_moves_is_warned_of(target, typed, caplog):
    for night in (1, 2):
        assert not caplog.text
        people(f"{night}/t.csv", 10 + night)
        Path("latest").unlink(missing_ok=True)
        Path("latest").symlink_to(target.format(night))
        audit.check(typed, ENTROPY)
    assert f"--dataset {Path('1/t.csv').resolve()}" in caplog.text


def test_a_new_name_for_a_path_or_for_content_is_told_to_the_curator_alone(caplog):
    audit.check(people("t.csv"), ENTROPY, dataset="first")
    copied = audit.check(shutil.copy("t.csv", "u.csv"), ENTROPY, epsilon=2).to_dict()
    assert "same content" in caplog.text
    assert not copied["notes"]
    audit.check(people("t.csv", 41), ENTROPY)
    assert "same path" in caplog.text
    assert str(Path("t.csv").resolve()) in cli("budget", "first").stdout


def test_a_compared_table_outside_the_cap_is_warned_of(caplog, private_ledger):
    audit.check(people("t.csv"), CLOSENESS, against=people("u.csv", 41), dataset="d")
    Ledger(private_ledger).set_cap("d", 9)
    audit.check("t.csv", CLOSENESS, against=people("v.csv", 42), dataset="d", against_dataset="d")
    assert not caplog.text
    audit.check("t.csv", CLOSENESS, against=people("w.csv", 43), dataset="d")
    assert "--against-dataset d" in caplog.text
