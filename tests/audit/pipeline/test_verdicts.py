import math
import re

import pytest

import audit
from audit.bounds.interval import Interval
from audit.checks.entropy import Entropy
from audit.checks.uniformity import Uniformity
from audit.oracles.release import ReleaseOracle
from audit.pipeline.advice import _explain_noise
from tests.support.runs import category, only_check, policy, report, table


@pytest.mark.parametrize(
    ("low", "high", "limits", "verdict"),
    [
        (1, 2, {"max": 2}, "pass"),
        (2, 3, {"max": 2}, "inconclusive"),
        (2.1, 3, {"max": 2}, "fail"),
        (1.9, 2.1, {"max": 2, "tolerance": 0.5}, "fail"),
        (1.5, 2.1, {"max": 2, "tolerance": 0.5}, "inconclusive"),
        (1.8, 1.9, {"max": 2, "tolerance": 0.5}, "pass"),
        (2, 3, {"min": 2}, "pass"),
        (1, 2, {"min": 2}, "inconclusive"),
        (1, 1.9, {"min": 2}, "fail"),
        (1.9, 2.1, {"min": 2, "tolerance": 0.5}, "fail"),
        (1.5, 2.5, {"min": 1, "max": 2}, "inconclusive"),
        (0, 0.5, {"min": 1, "max": 2}, "fail"),
        (math.nan, math.nan, {"min": 1, "max": 2, "tolerance": 1}, "inconclusive"),
    ],
)
def test_the_rule(low, high, limits, verdict):
    assert (
        Entropy(kind="entropy", column="x", **limits).limits.decide(Interval(low, low, high))
        == verdict
    )


def test_a_table_with_no_rows_is_inconclusive_on_every_kind():
    kinds = ("uniformity", "entropy", "distinct", "rarity")
    rules = policy(*({"kind": kind, "column": "x", "max": 1} for kind in kinds), x=category("a"))
    for method in ("exact", "sample"):
        result = report(table(x=[]), rules, method=method)
        assert {check["verdict"] for check in result["checks"]} == {"inconclusive"}
        assert all("too few rows" in check["reason"] for check in result["checks"])


def test_the_epsilon_that_is_advised_decides_the_check():
    """The first interval's estimate is put at the truth, 0.1, so only coverage can fail: 1e-8."""
    keys = {"kind": "uniformity", "column": "x", "max": 0.11}
    rules, rows = policy(keys, x=category("a", "b")), table(x={"a": 3000, "b": 2000})
    release = audit.release(rows, rules, ledger=False, epsilon=0.3)
    first = only_check(release, rules)
    reach = (first["high"] - first["low"]) / 2
    assert reach > 0.01
    oracle = ReleaseOracle(release._measurements, release._measurements.views[0])
    interval = Interval(0.1, 0.1 - reach, 0.1 + reach)
    _, advice = _explain_noise(Uniformity(**keys), interval, oracle, 5000, sampled=False)
    epsilon = float(re.search(r"epsilon ([\d.]*\d)", advice)[1])
    assert only_check(rows, rules, epsilon=epsilon)["verdict"] == "pass"


@pytest.mark.parametrize(
    ("column", "cell", "key", "setting"),
    [
        ({"type": "date", "range": ["2024-01-01", "2024-01-31"]}, "02/01/2024", "order", "dmy"),
        ({"type": "number", "edges": [1000, 2000]}, "1,234", "decimal", "."),
    ],
)
@pytest.mark.parametrize("check", [{"kind": "entropy", "max": 1}, {"kind": "rarity", "max": 0.5}])
def test_an_unsettled_spelling_is_inconclusive_and_names_its_key(column, cell, key, setting, check):
    rows, check = table(x=[cell] * 5000), check | {"column": "x"}
    doubtful = only_check(rows, policy(check, x=column), epsilon=5)
    assert doubtful["verdict"] == "inconclusive"
    assert f"`{key} = " in doubtful["advice"]
    assert (
        only_check(rows, policy(check, x=column | {key: setting}), epsilon=5)["verdict"] == "pass"
    )


def test_a_vote_settles_the_order_of_day_and_month():
    check = {"kind": "share", "column": "x", "between": ["2024-01-01", "2024-01-31"], "min": 0.9}
    rows = table(x={"02/01/2024": 2500, "25/01/2024": 2500})
    assert only_check(rows, policy(check), epsilon=5)["verdict"] == "pass"


def test_rare_values_cannot_hide_in_other():
    rules = policy({"kind": "rarity", "column": "x", "max": 0.05}, x=category("a", "b"))
    assert only_check(table(x=["a", "b"] * 5000), rules, epsilon=5)["verdict"] == "pass"
    result = report(table(x=["a", "b"] * 4000 + list(range(2000))), rules, epsilon=5)
    assert result["verdict"] == "inconclusive"
    assert "not declared" in result["checks"][0]["reason"]
    assert "fit none of its cells" in result["notes"][0]
