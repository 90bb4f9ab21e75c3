"""`runs` and `batch`, from the outside. Each statistical claim fails falsely at most 1e-7."""

import datetime as dt
import json
import math

import pytest

import audit
from audit.pipeline.forecast import forecast
from sanitizers.ledger import Ledger
from sanitizers.noise import sampler
from sanitizers.noise.accountant import Accountant
from tests.support.runs import category, cli, policy, report, table, write_csv

EVEN = {"kind": "uniformity", "column": "x", "max": 0.2}
SAME = {"kind": "closeness", "column": "x", "max": 0.3}
RARE = [f"v{i}" for i in range(500)] * 2  # Too rare to release, so only a second look can tell.


def rules(**privacy):
    return policy(EVEN, privacy={"dataset": "d", **privacy}, x=category("a", "b"))


def night(number):
    return table(x={"a": 500 + number, "b": 500})


@pytest.fixture
def ledger(tmp_path):
    return tmp_path / "ledger"


@pytest.fixture
def drawn(monkeypatch):
    """The rho of each Gaussian draw that is made, by OpenDP's map."""
    prices, draw = [], Accountant.draw

    def priced(self, counts, share, sensitivity):
        noisy, noise = draw(self, counts, share, sensitivity)
        if noise.mechanism == "gaussian":
            prices.append(float(sampler.price(noise, sensitivity)))
        return noisy, noise

    monkeypatch.setattr(Accountant, "draw", priced)
    return prices


@pytest.mark.parametrize("delta", [1e-6, 0])
def test_the_runs_fill_the_cap_and_then_only_reruns_are_allowed(ledger, delta):
    nightly = rules(runs=3, budget=2, delta=delta)
    spent = [report(night(n), nightly, ledger=ledger)["privacy"] for n in range(3)]
    assert [each["runs_left"] for each in spent] == [2, 1, 0]
    assert {each["charged_epsilon"] for each in spent} == {spent[0]["total_epsilon"]}
    assert 1.9999 < spent[-1]["total_epsilon"] <= 2
    assert spent[-1]["total_delta"] == spent[-1]["delta"] == delta
    assert spent[-1]["mechanism"] == ("gaussian" if delta else "laplace")
    with pytest.raises(audit.BudgetError, match="all 3 of its `runs`"):
        report(night(3), nightly, ledger=ledger)
    assert report(night(0), nightly, ledger=ledger)["privacy"]["charged_epsilon"] == 0
    (shown,) = json.loads(cli("budget", "--ledger", ledger, "--format", "json").stdout)["datasets"]
    assert (shown["runs"], shown["runs_left"], shown["delta"]) == (3, 0, delta)
    assert "0 of its 3 runs left" in cli("budget", "--ledger", ledger).stdout


@pytest.mark.parametrize(
    ("privacy", "settings", "message"),
    [
        ({"runs": 3}, {}, "needs a `budget`"),
        ({"runs": 0, "budget": 1}, {}, "runs"),
        ({"runs": 3, "budget": 1, "epsilon": 1}, {}, "leave out `epsilon`"),
        ({"runs": 3, "budget": 1}, {"epsilon": 1}, "leave out `epsilon`"),
        ({"batch": ""}, {}, "batch"),
    ],
)
def test_bad_terms_are_refused(privacy, settings, message):
    with pytest.raises(audit.InputError, match=message):
        report(night(0), rules(**privacy), **settings)


def test_a_look_at_one_table_comes_out_of_the_runs_rho_and_is_listed_with_it(ledger, drawn):
    privacy = {"runs": 4, "budget": 8, "dataset": "d", "batch": dt.date(2025, 1, 31)}
    # The histogram alone bounds the distance by 0.29, give or take 0.015, so a look is needed.
    wide = policy(EVEN | {"max": 0.1}, privacy=privacy, x=category(*RARE[:500]))
    found = report(table(x=RARE), wide, ledger=ledger)["privacy"]
    (stored,) = Ledger(ledger).releases("d")
    look = stored.release.second_look
    assert 0.999 * found["rho"] < sum(drawn) + look.epsilon**2 / 2 <= found["rho"]
    assert (stored.batch, stored.release.guarantee.rho) == ("2025-01-31", found["rho"])


def test_a_look_at_two_tables_costs_each_the_square_of_its_epsilon(ledger, drawn, tmp_path):
    new, old = (write_csv(tmp_path / name, x=RARE) for name in ("new.csv", "old.csv"))
    nightly = policy(SAME, privacy={"runs": 4, "budget": 8})
    found = report(new, nightly, against=old, ledger=ledger)
    accounts = Ledger(ledger).accounts()
    assert [(a.runs_left, a.second_looks) for a in accounts] == [(3, 1)] * 2
    assert all(a.spends[0].run.threshold_delta > 0 for a in accounts)
    stored = [Ledger(ledger).releases(a.dataset)[0].release for a in accounts]
    assert [release.second_look for release in stored] == [None, None]
    with Ledger(ledger).transaction() as book:
        look = json.loads(book.stored(accounts[0].dataset, stored[0].id, "second look/0"))
    assert look["epsilon"] == pytest.approx(min(r.reserve for r in stored) / math.sqrt(2))
    assert sum(drawn) + (2 * look["epsilon"]) ** 2 / 2 <= 2 * found["privacy"]["rho"]


def test_a_look_is_never_charged_apart_on_a_scheduled_dataset(ledger, tmp_path):
    wide = {f"c{i}": RARE[:600] for i in range(2)}
    new, old = (write_csv(tmp_path / name, **wide) for name in ("new.csv", "old.csv"))
    report(new, ledger=ledger)
    report(new, policy(privacy={"runs": 9, "budget": 3}), ledger=ledger)
    Ledger(ledger).set_cap(str(new), None)
    assert report(new, against=old, ledger=ledger)["privacy"]["charged_epsilon"] == 0


def test_a_handed_over_run_states_its_own_guarantee(ledger, tmp_path):
    nightly, saved = rules(runs=100, budget=3), tmp_path / "t.release.json"
    audit.release(night(0), nightly, ledger=ledger).save(saved)
    kept, handed = (report(each, nightly, ledger=ledger)["privacy"] for each in (night(0), saved))
    assert 0.25 < handed["epsilon"] == kept["epsilon"] < 0.3
    assert (handed["rho"], handed["runs"], kept["runs_left"]) == (kept["rho"], None, 99)


def test_batches_are_reported_as_declared_and_leave_out_the_other_table(ledger):
    for day in range(3):
        found = audit.check(night(day), rules(budget=1), ledger=ledger, batch=f"day {day}")
    privacy = found.to_dict()["privacy"]
    assert (privacy["total_epsilon"], privacy["plain_sum_epsilon"]) == (1, 3)
    assert "curator declared" in " ".join(str(found).split())
    assert "Declared batches" in json.dumps(found.to_dict())
    assert "plain sum, 3" in cli("budget", "--ledger", ledger).stdout
    assert [each.batch for each in Ledger(ledger).releases("d")] == ["day 0", "day 1", "day 2"]
    with pytest.raises(audit.BudgetError):
        report(night(3), against=night(4), ledger=ledger, batch="day 3", against_dataset="d")


@pytest.mark.usefixtures("quick_forecast")
def test_a_forecast_is_for_one_run_and_asks_for_a_budget():
    result = forecast(rules(runs=365, budget=3), 3_000, {})
    assert (result.runs, result.epsilon) == (365, 3)
    assert 0.1 < result.run_epsilon < 0.15
    assert result.checks[0].epsilon_needed > 3 * result.run_epsilon
