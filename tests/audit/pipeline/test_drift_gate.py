"""Lost, new and ignored columns, and what the report says about a failing one."""

import datetime as dt
import shlex

import numpy as np
import pytest

import audit
from audit.pipeline.side_by_side import chance_distance
from reports.formats import FORMATS
from tests.support.runs import NO_NOISE, category, cli, policy, report, table, write_csv

A = ["x", "y"] * 200
NARROW, WIDE = table(a=A), table(a=A, b=A)


def exact(source, rules=None, **settings):
    return report(source, rules, epsilon=NO_NOISE, **settings)


def header_lines(result):
    lines = (check for check in result["checks"] if check["kind"].endswith("_column"))
    return [(check["kind"], *check["columns"], check["gate"]) for check in lines]


def released(source, **settings):
    return audit.release(source, epsilon=NO_NOISE, ledger=False, **settings)


def test_a_lost_column_fails_in_every_format_and_against_a_release():
    for new, old in ((NARROW, WIDE), (NARROW, released(WIDE)), (released(NARROW), released(WIDE))):
        result = audit.check(new, against=old, epsilon=NO_NOISE, ledger=False)
        assert result.verdict == "fail"
        assert header_lines(result.to_dict()) == [("lost_column", "b", True)]
    for name in FORMATS:
        assert "--ignore b" in result.render(name)
        assert "Lost column" in result.render(name) or "b is still there" in result.render(name)


def test_a_new_column_warns_and_fails_only_when_strict(caplog):
    result = exact(WIDE, against=NARROW)
    assert (result["verdict"], header_lines(result)) == ("pass", [("new_column", "b", False)])
    assert "lacks them: b" in caplog.text
    strict = exact(WIDE, against=NARROW, strict=True)
    assert (strict["verdict"], header_lines(strict)) == ("fail", [("new_column", "b", True)])


def test_only_the_chosen_columns_can_be_lost():
    assert header_lines(exact(NARROW, against=WIDE, columns=["a"])) == []
    assert exact(NARROW, against=WIDE, columns=["a", "B"])["verdict"] == "fail"


def test_the_unit_is_not_lost_from_a_release():
    people, unit = table(a=A, id=list(range(400))), {"unit": "id", "max_rows": 1}
    assert header_lines(exact(released(people, **unit), against=people, **unit)) == []


def test_an_ignored_column_is_not_lost_new_or_released(tmp_path):
    assert released(WIDE, ignore="B").columns == ("a",)
    narrow, wide = write_csv(tmp_path / "n.csv", a=A), write_csv(tmp_path / "w.csv", a=A, b=A)
    flags = "--epsilon", NO_NOISE, "--strict", "--ignore", "b"
    assert cli("check", narrow, "--against", wide, *flags).exit_code == 0
    assert cli("check", wide, "--against", narrow, *flags).exit_code == 0


def test_ignoring_a_column_drops_the_checks_that_read_it():
    entropy = {"kind": "entropy", "min": 0.5}
    checks = ({"column": "a"}, {"column": "b"}, {"column": "a", "by": "b"}, {"columns": ["a", "b"]})
    rules = policy(*(entropy | check for check in checks), b=category("x", "y"))
    result = exact(WIDE, rules, ignore=["b"])
    assert [check["columns"] for check in result["checks"]] == [["a"]]
    assert "Ignored: b, and so 3 of the policy's checks." in result["notes"]
    assert released(WIDE, policy=rules, ignore=["b"]).columns == ("a",)


@pytest.mark.parametrize(
    ("rules", "ignore", "message"),
    [
        (None, ["bb"], "no column 'bb' in Arrow table. Did you mean 'b'"),
        (None, ["a", "b"], "leaves no column"),
        (None, [3], "takes names of columns"),
        (policy({"kind": "entropy", "column": "a", "min": 1}), ["a"], "nothing of the policy"),
    ],
)
def test_a_bad_ignore_is_refused_before_spending(rules, ignore, message, private_ledger):
    with pytest.raises(audit.InputError, match=message):
        audit.check(WIDE, rules, ignore=ignore)
    assert not private_ledger.exists()


def test_the_flag_for_a_batchs_own_columns_is_ready_for_a_shell():
    def batch(number):
        day = dt.date(2025, 1, 1) + dt.timedelta(30 * number)
        serials = list(range(400 * number, 400 * number + 400))
        return table(**{"it's $on": [day] * 400, "n": serials, "pet": [f"p{number}"] * 400})

    step = exact(batch(1), against=batch(0))["next_step"]
    assert step.startswith("Look into 'pet', which drifted")
    assert shlex.split(step.split("If so, add ")[1]) == ["--ignore", "it's $on", "--ignore", "n"]


@pytest.mark.parametrize(("times", "by_chance"), [(1, True), (20, False)])
def test_a_failure_that_small_samples_explain_says_so(times, by_chance):
    new, old = ({"x": x * times, "y": (60 - x) * times} for x in (34, 26))
    rules = policy({"kind": "closeness", "column": "a", "max": 0.1}, a=category("x", "y"))
    result = exact(table(a=new), rules, against=table(a=old))
    (check,) = result["checks"]
    assert check["verdict"] == "fail"
    assert (check["chance"] is not None) == ("by chance" in result["next_step"]) == by_chance
    shares = {pair["cell"]: (pair["share"], pair["other_share"]) for pair in check["side_by_side"]}
    assert shares["x"] == pytest.approx((34 / 60, 26 / 60))


def test_the_chance_distance_is_near_the_top_of_simulated_ones():
    weights = np.arange(1, 13) * 5
    rows = table(a={f"v{i}": int(weight) for i, weight in enumerate(weights)})
    oracle = released(rows).oracle("a")
    draws = np.random.default_rng(0).multinomial(390, weights / 390, (2, 4000)) / 390
    distances = np.abs(draws[0] - draws[1]).sum(axis=1) / 2
    assert chance_distance(oracle, oracle, "tv") == pytest.approx(np.quantile(distances, 0.99), 0.1)


def test_bins_stay_in_order_side_by_side():
    rules = policy(
        {"kind": "closeness", "column": "a", "max": 0.1}, a={"type": "integer", "range": [0, 63]}
    )
    (check,) = exact(table(a={0: 50, 63: 50}), rules, against=table(a={-5: 75, 1: 25}))["checks"]
    pairs = [(pair["cell"], pair["share"], pair["other_share"]) for pair in check["side_by_side"]]
    assert (*pairs[:2], pairs[-1]) == (
        ("(below)", 0, 0.75),
        ("0 to 1", 0.5, 0.25),
        ("62 to 63", 0.5, 0),
    )


def test_unseen_values_are_bounded_in_rows_and_not_called_rarer():
    """Fails falsely at most 1e-8, by the report's confidence."""
    result = report(table(a={"x": 3000, "y": 3000} | {f"r{i}": 1 for i in range(900)}), epsilon=5)
    seen = result["checks"][1]["seen"]
    assert seen["values"] == 2
    assert 900 <= seen["other_rows"] < 1500
    assert [bar["label"] for bar in result["histograms"][0]["bars"]][-1] == "(all other values)"
