"""The tables lie so far from the limits, at epsilon 20, that no verdict flips 1e-8 of the time."""

import json
import shutil
from pathlib import Path

import jsonschema
import pytest

from reports.formats import FORMATS, render
from reports.model import History
from reports.text import printable
from tests.support.runs import SURE, cli, covers, write_csv
from tests.support.sample_findings import HOSTILE

HEAD = f"""
[privacy]
epsilon = 20
confidence = {SURE}
[columns.sex]
type = "category"
values = ["F", "M"]
"""
EVEN = '[[checks]]\nname = "even"\nkind = "uniformity"\ncolumn = "sex"\nmax = 0.1\n'
PAID = '[[checks]]\nname = "paid"\nkind = "share"\ncolumn = "paid"\nequals = "y"\nmin = 0.5\n'
CLOSE = '[[checks]]\nkind = "closeness"\ncolumn = "sex"\nmax = 0.1\n'
WOMEN = (500, 800, 510)


def rules(*checks):
    Path("p.toml").write_text(HEAD + "".join(checks))
    return "--policy", "p.toml"


@pytest.fixture(scope="module")
def nights(tmp_path_factory):
    """Three nights, of which the second drifted. The first was made before `paid` was checked."""
    folder = tmp_path_factory.mktemp("nights")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        for night, women in enumerate(WOMEN):
            path = Path(f"{night}.csv")
            write_csv(path, sex={"F": women, "M": 1000 - women}, paid={"y": 900, "n": 100})
            run = path, *rules(EVEN, PAID * bool(night)), "--dataset", "orders", "--ledger", "l"
            cli("check", *run, "--batch", f"night {night}", "-o", f"{night}.json")
            if not night:
                cli("release", *run, "-o", "0.release.json")
    return folder


@pytest.fixture(autouse=True)
def workplace(nights, tmp_path, monkeypatch):
    shutil.copytree(nights, tmp_path / "copy")
    monkeypatch.chdir(tmp_path / "copy")


def history(*arguments, dataset="orders"):
    return cli("history", "--dataset", dataset, "--ledger", "l", *arguments)


def runs(*arguments, **options):
    return json.loads(history(*arguments, "--format", "json", **options).stdout)["runs"]


def test_runs_come_oldest_first_as_they_were_reported_and_for_free():
    before = Path("l").read_bytes()
    for table in Path().glob("*.csv"):
        table.unlink()
    found = runs(*rules(EVEN, PAID))
    assert Path("l").read_bytes() == before
    assert [run["verdict"] for run in found] == ["inconclusive", "fail", "pass"]
    assert [run["batch"] for run in found] == ["night 0", "night 1", "night 2"]
    assert [run["time"] for run in found] == sorted(run["time"] for run in found)
    assert all(covers(r["checks"][0], n / 1000 - 0.5) for r, n in zip(found, WOMEN, strict=True))
    that_night = json.loads(Path("2.json").read_text())["checks"]
    for key in ("estimate", "low", "high"):
        assert [check[key] for check in found[2]["checks"]] == [check[key] for check in that_night]


def test_a_check_with_no_answer_keeps_its_place_and_stops_no_other():
    result = history(*rules(PAID, EVEN), "--format", "json")
    report = json.loads(result.stdout)
    paid, even = report["runs"][0]["checks"]
    assert (paid["verdict"], paid["estimate"], even["verdict"]) == ("inconclusive", None, "pass")
    assert "'paid'" in paid["reason"]
    jsonschema.validate(report, json.loads(cli("schema", "history").stdout))


def test_the_exit_code_is_the_latest_releases():
    result = history(*rules(EVEN))
    assert result.exit_code == 0
    assert "Failed in 1 earlier release: even" in result.stdout
    assert history(*rules(EVEN.replace("max = 0.1", "min = 0.2"))).exit_code == 1
    assert [run["number"] for run in runs(*rules(EVEN), "--last", 2)] == [2, 3]


def test_the_guarantee_is_the_datasets_total():
    cli("check", "0.csv", *rules(EVEN), "--epsilon", 5, "--dataset", "orders", "--ledger", "l")
    report = json.loads(history(*rules(EVEN), "--format", "json").stdout)
    assert (report["privacy"]["charged_epsilon"], report["disclosure"]["epsilon"]) == (0, 25)
    assert "Declared batches" in [term["name"] for term in report["disclosure"]["composition"]]


def test_closeness_is_against_a_release_file():
    found = runs(*rules(CLOSE), "--against", "0.release.json")
    assert [run["verdict"] for run in found] == ["pass", "fail", "pass"]
    assert covers(found[0]["checks"][0], 0)


@pytest.mark.parametrize("against", ["", 'against = "0.csv"\n'])
def test_closeness_with_no_release_is_never_a_pass(against):
    result = history(*rules(EVEN, CLOSE + against), "-o", "out.xml")
    assert result.exit_code == 3
    assert "No release can answer 'closeness of sex'" in result.stdout
    assert 'errors="1"' in Path("out.xml").read_text()


@pytest.mark.parametrize(
    ("checks", "flags", "dataset", "message"),
    [
        ([EVEN], [], "order", "'orders'"),
        ([EVEN], ["--ledger", "absent"], "orders", "is --ledger right"),
        ([], [], "orders", "no [[checks]]"),
        ([PAID.replace('column = "paid"', 'column = "z"')], [], "orders", "No release of"),
        ([CLOSE], ["--against", "0.csv"], "orders", "not a release file"),
        ([EVEN], ["--against", "0.release.json"], "orders", "No check of the policy compares"),
        ([EVEN], ["--format", "json", "-o", "l"], "orders", "destroy an input"),
        (
            [EVEN, CLOSE.replace("closeness", "identity") + 'reference = "1.csv"'],
            [],
            "orders",
            "audited as private",
        ),
    ],
)
def test_bad_input_is_named_and_changes_nothing(checks, flags, dataset, message):
    before = Path("l").read_bytes()
    result = history(*rules(*checks), *flags, dataset=dataset)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert Path("l").read_bytes() == before
    assert not Path("absent").exists()


def test_a_dataset_may_be_a_path_which_the_report_does_not_show():
    cli("check", "0.csv", *rules(EVEN), "--ledger", "l")
    result = history(*rules(EVEN), "--format", "json", dataset="0.csv")
    assert len(json.loads(result.stdout)["runs"]) == 1
    assert str(Path.cwd()) not in result.stdout


def test_a_ledger_of_format_1_is_read_and_left_as_it_is():
    old = Path(__file__).parents[2] / "fixtures/format-1/runs.sqlite"
    shutil.copy(old, "l")
    Path("p.toml").write_text(
        f'[privacy]\nconfidence = {SURE}\n[[checks]]\nkind = "share"\ncolumn = "x"\nequals = 1\n'
        "max = 0.05\n"
    )
    [run] = runs("--policy", "p.toml", dataset="one spelling")
    assert run["verdict"] == "fail"
    assert covers(run["checks"][0], 0.3)
    assert Path("l").read_bytes() == old.read_bytes()


def test_a_failed_history_leaves_no_earlier_one_behind():
    outputs = [word for end in ("html", "json", "md", "txt") for word in ("-o", f"out.{end}")]
    history(*rules(EVEN), *outputs)
    assert len(list(Path().glob("out.*"))) == 4
    history(*rules(EVEN), *outputs, dataset="none")
    assert not list(Path().glob("out.*"))


def test_a_year_is_short_and_users_text_stays_text():
    found = History.model_validate_json(history(*rules(EVEN, PAID), "--format", "json").stdout)
    text = "".join(HOSTILE[:8])
    year = [
        found.runs[min(day, 2)].model_copy(update={"number": day + 1, "batch": text})
        for day in range(365)
    ]
    long = found.model_copy(update={"runs": tuple(year), "source": text})
    pages = {name: render(long, name) for name in FORMATS if name != "json"}
    assert len(pages["terminal"].splitlines()) < 100
    assert "364 passed, 1 with no answer" in pages["terminal"]
    assert pages["html"].count('class="range"') == 365 + 364
    assert "<script" not in pages["html"]
    assert all(printable(line) == line for page in pages.values() for line in page.split("\n"))
