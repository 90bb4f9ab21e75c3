"""`audit check`, as a pipeline sees it: exit codes, streams and files."""

import json
import os
import sqlite3
import subprocess
import sys
from contextlib import closing

import openpyxl
import pytest

from reports.formats import FORMATS
from tests.support.runs import SURE, cli, write_csv

POLICY = f"""
[privacy]
confidence = {SURE}
[columns.x]
type = "category"
values = ["a", "b"]
[[checks]]
kind = "uniformity"
column = "x"
max = 0.5
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_csv(tmp_path / "db.csv", x={"a": 7000, "b": 3000})
    (tmp_path / "policy.toml").write_text(POLICY)


def check(*arguments):
    return cli("check", "db.csv", "--policy", "policy.toml", *arguments)


@pytest.mark.parametrize(
    ("limit", "code", "verdict"), [(0.4, 0, "pass"), (0.05, 1, "fail"), (0.2, 3, "inconclusive")]
)
def test_exit_codes_and_the_json_contract(limit, code, verdict):
    result = check("--max-distance", limit, "--format", "json")
    report = json.loads(result.stdout)
    assert (result.exit_code, report["format"], report["verdict"]) == (code, 1, verdict)
    assert report["privacy"].keys() >= {"epsilon", "delta", "charged_epsilon", "total_epsilon"}
    assert report["rows"].keys() == {"estimate", "low", "high"}
    (line,) = report["checks"]
    assert (line["kind"], line["columns"], line["cells"]) == ("uniformity", ["x"], "values")
    assert (line["gate"], line["method"], line["oracle"]["model"]) == (True, "exact", "dual")
    assert bool(line["advice"]) == (verdict == "inconclusive")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["check", "bd.csv"], "bd.csv"),
        (["check", "db.csv", "--column", "xx"], "Did you mean 'x'"),
        (["check", "db.csv", "--policy", "none.toml"], "Cannot read the policy"),
        (["check", "db.csv", "--format", "jsn"], "Did you mean 'json'"),
        (["check", "db.csv", "--format", "json", "--format", "html"], "one --output each"),
        (["check", "db.csv", "-o", "report.docx"], "format of report.docx"),
        (["check", "db.csv", "-o", "absent/report.html"], "does not exist"),
        (["check", "db.csv", "--format", "json", "-o", "db.csv"], "would destroy an input"),
        (["release", "db.csv", "-o", "./db.csv"], "would destroy an input"),
        (["check", "db.csv", "--epsilon", "nan"], "--epsilon"),
        (["check", "db.csv", "--unit", "x"], "--max-rows"),
    ],
)
def test_bad_input_is_one_message_and_nothing_spent(arguments, message, private_ledger):
    result = cli(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    (line,) = result.stderr.splitlines()
    assert message in line
    assert not private_ledger.exists()


def test_a_cap_refuses_with_exit_4_until_it_is_raised():
    assert cli("budget", "db.csv", "--set-cap", "0.5").exit_code == 0
    refused = check()
    assert (refused.exit_code, refused.stdout) == (4, "")
    cli("budget", "--set-cap", "1")
    assert check().exit_code == 0
    (account,) = json.loads(cli("budget", "--format", "json").stdout)["datasets"]
    assert (account["epsilon"], account["cap"], len(account["spends"])) == (1, 1, 1)
    assert "db.csv" in cli("budget").stdout
    assert cli("budget", "other").exit_code == 2


def test_a_crash_is_exit_70_and_quotes_nothing(monkeypatch):
    def crash(*arguments):
        raise ValueError("a private cell")

    monkeypatch.setattr("sanitizers.tables.private.sanitize", crash)
    result = check()
    assert result.exit_code == 70
    assert "ValueError" in result.stderr
    assert "private cell" not in result.output
    assert "Nothing has been spent" in cli("budget").stdout


def test_one_run_writes_several_formats(tmp_path):
    result = check("-o", "r.json", "-o", "r.xml", "-o", "r.md", "-o", "r.html")
    digest = json.loads((tmp_path / "r.json").read_text())["release_digest"]
    assert digest in result.stdout
    assert all(digest in path.read_text("utf-8") for path in tmp_path.glob("r.*"))
    check("--format", "junit", "--output", "a", "--format", "html", "--output", "b")
    assert "<testsuite" in (tmp_path / "a").read_text()
    assert "<html" in (tmp_path / "b").read_text()


@pytest.mark.parametrize("epsilon", [1, 1e6])
def test_a_value_held_by_one_person_appears_in_no_output(tmp_path, epsilon, private_ledger):
    rows = 3000
    write_csv(
        tmp_path / "db.csv",
        id=[*range(rows), "p", "p", "p"],
        word=["common"] * rows + ["zebedee"] * 3,
        pay=[*range(rows), *[987654321] * 3],
    )
    run = ["db.csv", "--epsilon", epsilon, "--unit", "id", "--max-rows", 3]
    shown = [cli("check", *run, "--format", name).output for name in FORMATS]
    shown += [cli("release", *run, "-o", "r.json").output, (tmp_path / "r.json").read_text()]
    shown += [cli("init", "r.json").output, cli("budget").output]
    assert "common" in shown[0]
    assert not any(secret in text for text in shown for secret in ("zebedee", "987654321"))
    assert b"zebedee" not in private_ledger.read_bytes()


def test_a_closed_pipe_keeps_the_verdicts_exit_code():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "audit", "check", "db.csv", "--policy", "policy.toml"]
    result = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert result.returncode == 0
    assert "Error" not in result.stderr


def test_help_imports_nothing_heavy():
    code = (
        "import sys, audit.cli.commands; print({'numpy', 'pydantic', 'pyarrow'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_a_cap_on_a_file_holds_for_a_database_and_a_workbook():
    with closing(sqlite3.connect("db.sqlite")) as database:
        database.execute("create table t (x)")
    book = openpyxl.Workbook()
    book.active.append(["x"])
    book.save("db.xlsx")
    for name in ("db.sqlite", "db.xlsx"):
        cli("budget", name, "--set-cap", "0")
        assert cli("check", name).exit_code == 4
