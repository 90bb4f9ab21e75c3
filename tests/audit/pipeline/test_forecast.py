import pytest

from audit.pipeline.forecast import forecast
from tests.support.runs import category, only_check, policy, table

X = category("a", "b", "c", "d")
UNIFORM = policy({"kind": "uniformity", "column": "x", "max": 0.05}, x=X)


@pytest.mark.usefixtures("seeded_noise")
def test_the_forecast_matches_a_real_run_and_its_epsilon_reaches_the_wanted_width():
    """Far from every kink, as here, noise barely moves a width: a factor 2 is never reached."""
    rows = table(x={"a": 2000, "b": 1600, "c": 1200, "d": 1200})
    (planned,) = forecast(UNIFORM, 6000, {}).checks
    for epsilon, width in ((1, planned.width), (planned.epsilon_needed, planned.wanted_width)):
        check = only_check(rows, UNIFORM, epsilon=epsilon, confidence=0.95)
        assert 0.5 < (check["high"] - check["low"]) / width < 2


@pytest.mark.usefixtures("quick_forecast")
def test_planning_opens_no_table_and_no_ledger(private_ledger):
    rules = policy(
        {"kind": "closeness", "column": "x", "against": "absent.csv", "max": 0.1},
        {"kind": "closeness", "column": "word", "max": 0.1},
        {"kind": "identity", "column": "x", "reference": "absent.csv", "max": 0.1},
        {"kind": "identity", "column": "pay", "reference": "benford", "max": 0.1},
        {"kind": "entropy", "column": "word", "by": "x", "min": 1},
        {"kind": "rarity", "columns": ["x", "word"], "max": 0.1},
        x=X,
        privacy={"unit": "id", "max_rows": 2, "epsilon": 20},
    )
    checks = forecast(rules, 5_000, {}).checks
    assert [check.kind for check in checks] == [check["kind"] for check in rules["checks"]]
    assert all(0 < check.width < 1 and check.epsilon_needed for check in checks)
    assert not private_ledger.exists()


def test_ten_times_the_rows_need_a_tenth_of_the_epsilon():
    small, large = (forecast(UNIFORM, rows, {}).checks[0] for rows in (10_000, 100_000))
    assert small.epsilon_needed / large.epsilon_needed == pytest.approx(10, rel=0.6)
