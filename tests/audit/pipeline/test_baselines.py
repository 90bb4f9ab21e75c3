"""A table in two roles: audited one night, and compared with on another.

At epsilon 20 the tables lie so far from the limits that no verdict flips 1e-8 of the time.
"""

import json
import shutil
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import audit
from sanitizers.ledger import Ledger
from tests.support.runs import (
    NO_NOISE,
    SURE,
    category,
    cli,
    covers,
    policy,
    report,
    table,
    write_csv,
)

FIXTURES = Path(__file__).parents[2] / "fixtures"
CLOSE = {"kind": "closeness", "column": "sex", "max": 0.1}
SHARE = {"kind": "share", "column": "dx", "equals": "a", "max": 0.9}
COLUMNS = {"sex": category("F", "M"), "dx": category("a", "b")}
ONE_DATASET = {"dataset": "d", "against_dataset": "d"}
HISTORY = f"""
[privacy]
dataset = "d"
confidence = {SURE}
[columns.sex]
type = "category"
values = ["F", "M"]
[[checks]]
column = "sex"
max = 0.1
"""


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def cells(women):
    ids = [i // 4 for i in range(1000)]
    return {"sex": {"F": women, "M": 1000 - women}, "dx": ["a", "b"] * 500, "id": ids}


def night(women):
    return table(**cells(women))


def as_csv(women):
    return write_csv(Path(f"{women}.csv"), **cells(women))


def as_parquet(women):
    pq.write_table(night(women), path := f"{women}.parquet")
    return path


def rules(*checks, columns=COLUMNS, **privacy):
    amount = {} if "runs" in privacy else {"epsilon": 20}
    return policy(*checks or [CLOSE], privacy=ONE_DATASET | amount | privacy, **columns)


def check(source, against, chosen=None):
    return report(source, chosen or rules(), against=against, ledger="l")


def paid():
    (account,) = Ledger("l").accounts()
    return account.releases


def history(*flags, kind="uniformity"):
    Path("p.toml").write_text(f'{HISTORY}kind = "{kind}"\n')
    result = cli("history", "--policy", "p.toml", "--ledger", "l", "--format", "json", *flags)
    found = json.loads(result.stdout)
    return result.exit_code, [run["verdict"] for run in found["runs"]], " ".join(found["notes"])


def test_a_baseline_is_not_the_latest_however_often_it_is_compared_with():
    check(night(800), night(500))
    code, verdicts, notes = history()
    assert (code, verdicts, "left out" in notes) == (1, ["fail"], True)
    check(night(510), night(500))
    check(night(810), night(500))
    check(night(810), night(490))
    assert history()[:2] == (1, ["fail", "pass", "fail"])


def test_the_table_that_was_audited_last_is_the_latest_even_if_it_was_reused():
    alike = rules(columns={"sex": COLUMNS["sex"]})
    check(night(500), night(800), alike)
    check(night(800), night(500), alike)
    assert history()[:2] == (1, ["pass", "fail"])
    check(night(500), night(800), alike)
    before = Path("l").read_bytes()
    check(night(500), night(800), alike)
    assert Path("l").read_bytes() == before
    assert (history()[:2], paid()) == ((0, ["pass", "fail", "pass"]), 2)


@pytest.mark.parametrize("was_audited", [False, True])
def test_a_baseline_that_is_exported_afterwards_is_not_the_latest(was_audited):
    if was_audited:
        check(night(500), night(490))
    check(night(800), night(500))
    audit.release(night(500), rules(), ledger="l").save("base.json")
    assert history("--against", "base.json", kind="closeness")[0] == 1


def test_exporting_an_earlier_table_does_not_hide_the_latest_failure():
    alone = rules({"kind": "uniformity", "column": "sex", "max": 0.1})
    for women in (500, 800):
        check(night(women), None, alone)
    audit.release(night(500), alone, ledger="l")
    assert history()[:2] == (1, ["pass", "fail"])


def test_a_dataset_of_baselines_alone_has_a_history():
    check(night(500), night(800), rules(dataset="other"))
    assert history()[:2] == (1, ["fail"])


def test_roles_and_repeats_of_format_2_are_read():
    shutil.copy(FIXTURES / "format-2/roles.ledger.sqlite", "l")
    roles = [each.role for each in Ledger("l").releases("d")]
    assert roles == ["audited", "compared", "audited", "audited"]
    assert history()[:2] == (1, ["fail", "pass", "fail"])


def test_format_1_gives_the_worse_verdict_until_a_table_is_checked_again():
    shutil.copy(FIXTURES / "format-1/compared.ledger.sqlite", "l")
    for flags in ([], ["--last", 1]):
        code, _, notes = history(*flags)
        assert (code, "did not record" in notes) == (1, True)
    even, skewed = (night(women).select(["sex"]) for women in (500, 800))
    check(even, skewed, rules(columns={"sex": COLUMNS["sex"]}))
    code, _, notes = history()
    assert (code, "did not record" in notes, paid()) == (0, False, 2)


@pytest.mark.parametrize("source", [night, as_csv, as_parquet])
@pytest.mark.parametrize("privacy", [{}, {"unit": "id", "max_rows": 2}], ids=["rows", "unit"])
def test_a_chain_pays_for_one_table_a_night(source, privacy):
    chosen = rules(CLOSE, SHARE, **privacy)
    check(source(520), source(500), chosen)
    found = check(source(800), source(520), chosen)
    assert paid() == 3
    assert covers(found["checks"][0], 0.28)


def test_a_chain_takes_one_run_a_night_up_to_the_last():
    chosen = rules(runs=4, budget=40)
    for women in (501, 502, 503):
        check(night(women), night(women - 1), chosen)
    with pytest.raises(audit.BudgetError):
        check(night(504), night(503), chosen)
    assert paid() == 4


@pytest.mark.parametrize("as_file", [False, True])
def test_two_sides_never_share_a_release(as_file):
    release = audit.release(night(500), rules(), ledger="l")
    release.save("r.json")
    found = check("r.json" if as_file else night(500), night(500))
    assert found["release_digest"] != found["against"][0]["release_digest"]
    assert paid() == 2


def test_a_release_that_kept_other_rows_is_not_reused():
    chosen = rules(unit="id", max_rows=2)
    check(night(500), night(490).drop(["dx"]), chosen)
    check(night(510), night(500), chosen)
    assert paid() == 4


@pytest.mark.parametrize("releases", [3, 2])
def test_a_spelling_in_doubt_is_read_anew_if_there_is_room_and_never_refused(releases):
    """Any noise would tilt the tied vote on the old table up to once in a thousand runs."""
    columns = {"x": {"type": "number", "edges": [0, 10, 2000]}, "dx": COLUMNS["dx"]}
    amounts = {"epsilon": NO_NOISE, "budget": releases * NO_NOISE}
    chosen = rules(CLOSE | {"column": "x"}, columns=columns, **amounts)
    old = table(x={"1.234": 1000}, dx={"a": 1000})
    new = table(x={"1.234": 500, "1234,5": 500}, dx={"a": 1000})
    audit.release(old, chosen, ledger="l")
    (found,) = check(new, old, chosen)["checks"]
    assert (paid(), found["verdict"] == "pass") == (releases, False)


def test_a_comparison_that_may_need_a_second_look_gets_new_releases_with_reserves():
    values = [f"v{i}" for i in range(400)]
    columns = {"x": category(*values), "dx": COLUMNS["dx"]}
    chosen = rules(CLOSE | {"column": "x"}, columns=columns, epsilon=1)
    first, second, third = (table(x=values * n, dx=["a"] * 400 * n) for n in (5, 6, 7))
    audit.release(first, chosen, ledger="l")
    for new, old in ((second, first), (third, second)):
        check(new, old, chosen)
    (account,) = Ledger("l").accounts()
    # Both nights take a look, and each look is entered for both of its tables.
    assert (account.epsilon, account.releases, account.second_looks) == (5, 5, 4)
