"""Where one feature meets another: forecasts, advice, hand-overs and starter policies."""

import logging
import tomllib

import pytest

import audit
from audit.cli.progress import _Progress
from audit.pipeline.forecast import forecast
from tests.support.runs import NO_NOISE, SURE, category, cli, policy, report, table, write_csv

SEX = category("F", "M")
HIRING = {"sex": {"F": 1000, "M": 1000}, "hired": {"1": 250, "0": 750 + 500, "1.0": 500}}
PARITY = {"kind": "parity", "column": "hired", "equals": 1, "by": "sex", "min": 0.8}


def text_of(found):
    return " ".join(found.render("terminal").split())


@pytest.mark.parametrize(
    ("outcome", "declared"),
    [
        ({"equals": 1}, {}),
        ({"equals": "offer"}, {}),
        ({"equals": "no"}, {"hired": category("yes", "no")}),
        ({"between": [0.5, 1]}, {}),
        ({"between": [3, 4]}, {"hired": {"type": "integer", "range": [1, 5]}}),
    ],
)
@pytest.mark.usefixtures("quick_forecast")
def test_parity_is_forecast_for_any_outcome(outcome, declared):
    """Each rate rests on 10,000 rows with noise of about 3, so 0.1 is hundreds of deviations."""
    check = {"kind": "parity", "column": "hired", "by": "sex", "min": 0.8, **outcome}
    (line,) = forecast(policy(check, sex=SEX, **declared), 100_000, {}).checks
    assert 0 < line.width < 0.1
    assert line.epsilon_needed < 1


def test_a_failed_parity_names_its_worst_group_and_invents_no_rate():
    rules = policy(PARITY, sex=category("F", "M", "X"))
    found = audit.check(table(**HIRING), rules, ledger=False, epsilon=NO_NOISE)
    assert "The worst group of sex is 'F'." in found.to_dict()["next_step"]
    assert "X 0 to 0 unknown 0.0% to 100.0%" in text_of(found)


def test_the_made_up_cells_of_an_outcome_stay_out_of_sight(tmp_path):
    path = tmp_path / "hiring.release.json"
    audit.release(table(**HIRING), policy(PARITY, sex=SEX), ledger=False).save(path)
    assert "hired (1, or not) by sex" in cli("query", path).output
    assert list(tomllib.loads(cli("init", path).stdout)["columns"]) == ["sex"]


@pytest.mark.parametrize(
    ("keys", "whose"),
    [({"by": "sex"}, "rows in each group"), ({"where": {"sex": "F"}}, "rows that `where` keeps")],
)
def test_advice_says_whose_rows_it_counts(keys, whose):
    """The limit is inside the range, but not at the estimate: the release is tried twice."""
    data = table(sex=["F", "M"] * 4000, hired={"1": 4000, "0": 4000})
    share = {"kind": "share", "column": "hired", "equals": 1, "max": 0.9, **keys}
    columns = {"sex": SEX, "hired": category(0, 1)}
    release = audit.release(data, policy(share, **columns), ledger=False)
    (first,) = report(release, policy(share, **columns))["checks"]
    share["max"] = (first["estimate"] + 3 * first["high"]) / 4
    found = report(release, policy(share, **columns))
    assert whose in found["checks"][0]["advice"]
    assert "only the curator can make" in found["next_step"]


def test_a_column_is_noted_once_however_many_checks_count_it():
    shares = [
        {"kind": "share", "column": "pay", "between": ends, "max": 0.9} for ends in ([1, 2], [3, 4])
    ]
    data = table(pay={"1": 300, "3": 300, "N": 300})
    notes = report(data, policy(*shares), epsilon=NO_NOISE)["notes"]
    assert " ".join(notes).count("pay") == 1


@pytest.mark.parametrize("flags", [{"columns": ["sex"]}, {"ignore": ["hired"]}])
def test_flags_choose_the_bars_of_a_release_too(flags):
    release = audit.release(table(**HIRING), ledger=False, epsilon=NO_NOISE)
    assert [each["columns"] for each in report(release, **flags)["histograms"]] == [["sex"]]


def test_both_sides_learn_that_a_look_at_two_tables_is_not_handed_over(tmp_path):
    """The histograms' noise on 400 cells is many times the limit, and the look's far below it."""
    cells = {"a": [i % 20 for i in range(4000)], "b": [i // 200 for i in range(4000)]}
    sides = [write_csv(tmp_path / name, **cells) for name in ("new.csv", "old.csv")]
    sides[1].write_text(sides[1].read_text() + "0,0\n")
    fidelity = {"kind": "fidelity", "columns": ["a", "b"], "max": 0.1}
    rules = policy(fidelity, privacy={"budget": 5, "confidence": SURE})
    kept = {"ledger": tmp_path / "ledger"}
    curators = audit.check(sides[0], rules, against=sides[1], **kept)
    assert curators.verdict == "pass"
    assert "in neither release" in curators.to_dict()["next_step"]
    assert "A second look measured the fidelity" in text_of(curators)
    new, old = (audit.release(side, rules, **kept) for side in sides)
    auditors = report(new, against=old)
    assert auditors["verdict"] == "inconclusive"
    assert auditors["checks"][0]["advice"].startswith("Compare two tables, not release files")
    assert any("curator's report may have decided more" in note for note in auditors["notes"])


def test_a_starter_policy_allows_no_flood_of_missing_values(tmp_path):
    """Most of these values are too rare to release, and any of them might spell missing."""
    path = write_csv(tmp_path / "t.csv", code=["x"] * 3000 + [f"c{i // 4}" for i in range(3000)])
    kept = ["--ledger", tmp_path / "ledger"]
    cli("check", path, *kept)
    checks = tomllib.loads(cli("init", path, *kept).stdout).get("checks", [])
    assert all(check["max"] <= 0.3 for check in checks if check.get("missing"))


def test_the_ignore_flag_comes_with_its_price():
    new, old = (table(year={year: 500}) for year in (2025, 2024))
    step = report(new, against=old, epsilon=NO_NOISE)["next_step"]
    assert step.endswith("spends again). If so, add --ignore year")


def test_the_release_that_lacks_a_pair_is_the_one_named(tmp_path):
    new, old = (write_csv(tmp_path / name, **HIRING) for name in ("new.csv", "old.csv"))
    joint = policy({"kind": "closeness", "columns": ["sex", "hired"], "max": 0.1})
    releases = audit.release(new, joint, ledger=False), audit.release(old, ledger=False)
    with pytest.raises(audit.InputError, match=r"the release of old\.csv does not hold"):
        report(releases[0], against=releases[1])


def test_windows_are_not_called_two_tables():
    data = table(year={1: 200, 2: 200}, sex={"F": 300, "M": 100})
    windows = {"kind": "identity", "column": "sex", "by": "year", "reference": "first", "max": 0.1}
    rules = policy(windows, sex=SEX, year={"type": "integer", "range": [1, 2]})
    page = audit.check(data, rules, ledger=False, epsilon=NO_NOISE).render("html")
    assert "sex in 2, against an earlier group" in page
    assert "other table" not in page


def test_a_batch_in_a_history_does_not_read_as_a_time(tmp_path):
    (tmp_path / "p.toml").write_text('[[checks]]\nkind = "entropy"\ncolumn = "sex"\nmin = 0.5\n')
    flags = ["--policy", tmp_path / "p.toml", "--ledger", tmp_path / "ledger", "--dataset", "d"]
    cli("check", write_csv(tmp_path / "t.csv", **HIRING), *flags, "--batch", "2016")
    assert " (2016)" in cli("history", *flags, "--format", "markdown").stdout


def test_a_log_names_each_step_of_a_forecast_once(monkeypatch, capsys):
    handler, steps = _Progress(), ["Reading", "Adding noise"] * 3

    def next_step(_seconds):
        if steps:
            handler.emit(logging.makeLogRecord({"msg": steps.pop(0), "levelno": logging.INFO}))
        else:
            handler.finished.set()

    monkeypatch.setattr(handler.finished, "wait", next_step)
    handler.show()
    assert capsys.readouterr().err == "Reading...\nAdding noise...\n"
