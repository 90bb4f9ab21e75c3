"""`-o` destroys no input, and keeps no verdict from an earlier run."""

import errno
import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pyarrow.parquet as pq
import pytest
from junitparser import JUnitXml

import audit
from audit.cli.inputs import is_input
from reports.formats import FORMATS
from reports.recognition import format_of_report
from tests.support.runs import cli, table

pytestmark = pytest.mark.usefixtures("small_table")

NAMES = dict(zip(FORMATS, ("r.txt", "r.json", "r.xml", "r.md", "r.html"), strict=True))
ALL_OUTPUTS = [word for name in NAMES.values() for word in ("-o", name)]
NAMING = """
[[checks]]
kind = "entropy"
column = "x"
min = 0.1
[[checks]]
kind = "closeness"
column = "y"
against = "../base.json"
max = 0.1
[[checks]]
kind = "identity"
column = "y"
reference = "~/census.csv"
max = 0.1
"""


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def report():
    return audit.check(table(x={"a": 300, "b": 200}), ledger=False)


@pytest.fixture
def earlier_reports(report, small_table):
    for format_name, name in NAMES.items():
        Path(name).write_text(report.render(format_name), "utf-8")


@pytest.mark.parametrize("command", ["check --format json", "release"])
@pytest.mark.parametrize(
    "arguments",
    [
        "t.csv -o link",
        "link -o hard",
        "t.csv -o ~/t.csv",
        "t.csv --against census.csv -o census.csv",
        "t.csv --policy ~/rules/p.toml -o rules/p.toml",
        "t.csv --policy rules/p.toml --column x -o base.json",
        "t.csv --policy rules/p.toml --column x -o census.csv",
        "t.csv -o ledger.sqlite",
        "t.csv --ledger ~/new -o new",
        "t.csv --ledger new -o new-journal",
        "parts -o parts/k=1/a.parquet",
        "parts -o parts/new.json",
        "parts -o elsewhere.parquet",
        "sqlite:///d.db -o d.db",
        "duckdb:///d.db -o d.db",
        "d.db -o d.db.wal",
    ],
)
def test_an_output_is_never_an_input(command, arguments):
    for folder in ("rules", "parts/k=1"):
        Path(folder).mkdir(parents=True)
    Path("rules/p.toml").write_text(NAMING)
    Path("link").symlink_to("t.csv")
    Path("hard").hardlink_to("t.csv")
    for name in ("census.csv", "base.json"):
        shutil.copy("t.csv", name)
    for name in ("parts/k=1/a.parquet", "elsewhere.parquet"):
        pq.write_table(table(x=["a"]), name)
    Path("parts/k=1/b.parquet").symlink_to("../../elsewhere.parquet")
    with closing(sqlite3.connect("d.db")) as database:
        database.executescript("pragma synchronous = off; create table t (x)")
    before = contents()
    result = cli(*command.split(), *arguments.split())
    assert (result.exit_code, contents()) == (2, before)
    assert "would destroy an input" in result.stderr


def test_a_file_on_standard_input_is_an_input(monkeypatch):
    with Path("t.csv").open() as redirected:
        monkeypatch.setattr("sys.stdin", redirected)
        assert is_input(Path("t.csv"), ["-"])
        assert not is_input(Path("other.csv"), ["-"])


def test_a_starter_policy_does_not_take_the_ledgers_place(private_ledger):
    assert cli("init", "t.csv", "-o", private_ledger).exit_code == 2
    assert not private_ledger.exists()


def test_a_piped_policy_is_read_once():
    reader, writer = os.pipe()
    os.write(writer, b'[[checks]]\nkind = "entropy"\ncolumn = "x"\nmax = 60\nname = "piped"')
    os.close(writer)
    cli("check", "t.csv", "--policy", f"/dev/fd/{reader}", "-o", "r.json")
    os.close(reader)
    assert "piped" in Path("r.json").read_text()


def assert_no_verdict_is_left():
    assert [path.name for path in Path().glob("r.*")] == ["r.xml"]
    suites = JUnitXml.fromfile("r.xml")
    assert (suites.tests, suites.errors) == (1, 1)


@pytest.mark.usefixtures("earlier_reports")
@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        ("check absent.csv", 2),
        ("check t.csv --policy absent.toml", 2),
        ("check t.csv --policy t.csv", 2),
        ("check t.csv --format jsn", 2),
        ("check t.csv -o absent/r.json", 2),
        ("check t.csv --epsilon much", 2),
        ("check t.csv --no-such-flag", 2),
        ("check", 2),
        ("chekc t.csv", 2),
        ("check t.csv --policy capped.toml", 4),
    ],
)
def test_a_refused_run_leaves_no_verdict(arguments, code):
    Path("capped.toml").write_text("[privacy]\nbudget = 0.5")
    assert cli(*arguments.split(), *ALL_OUTPUTS).exit_code == code
    assert_no_verdict_is_left()


@pytest.mark.usefixtures("earlier_reports")
@pytest.mark.parametrize(("error", "code"), [(KeyboardInterrupt, 130), (ValueError, 70)])
@pytest.mark.parametrize("step", ["audit.pipeline.run.run_check", "audit.cli.outputs._show"])
def test_a_broken_off_run_leaves_no_verdict(monkeypatch, step, error, code):
    def fail(*_):
        raise error

    monkeypatch.setattr(step, fail)
    assert cli("check", "t.csv", *ALL_OUTPUTS).exit_code == code
    assert_no_verdict_is_left()


@pytest.mark.usefixtures("earlier_reports")
@pytest.mark.parametrize("slip", [[], ["--no-such-flag"]])
def test_a_refused_run_loses_nothing_else(slip):
    audit.release("t.csv", ledger=False).save("old.json")
    Path("mine.json").write_text('{"format": 1, "verdict": "pass"}')
    Path("notes.md").write_text("My notes\n\n" + Path("r.md").read_text("utf-8"), "utf-8")
    Path("p.toml").write_text('[[checks]]\nagainst = "r.json"\nmax = .5')
    before = contents()
    for arguments in (
        "release absent.csv -o old.json",
        "check absent.csv -o old.json -o mine.json -o notes.md",
        "check r.json -o r.json",
        "check t.csv --policy=p.toml --output=r.json",
        "init t.csv -o r.json",
    ):
        assert cli(*arguments.split(), *slip).exit_code == 2
    assert cli("check", "-o", "r.json", "--help").exit_code == 0
    assert contents() == before


@pytest.mark.parametrize("format_name", FORMATS)
@pytest.mark.parametrize("limit", [0.01, 1.0, 30])
def test_a_report_is_recognised_whatever_its_verdict(format_name, limit):
    report = audit.check("t.csv", ledger=False, min_entropy=limit)
    Path("report").write_text(report.render(format_name), "utf-8")
    assert format_of_report(Path("report")) == format_name


@pytest.mark.parametrize(
    "output", ["loop.json", "n" * 300 + ".json", "t.csv/r.json", "shut/r.json"]
)
def test_an_output_that_cannot_be_written_spends_nothing(output, monkeypatch, private_ledger):
    def stat(path, **options):
        if "shut" in path.parts[:-1]:
            raise PermissionError(errno.EACCES, "Permission denied")
        return real(path, **options)

    real = Path.stat
    monkeypatch.setattr(Path, "stat", stat)
    Path("loop.json").symlink_to("loop.json")
    for command in ("check", "release", "init"):
        result = cli(command, "t.csv", "-o", output)
        assert (result.exit_code, "Cannot write" in result.stderr) == (2, True)
    assert not private_ledger.exists()
