"""Rows in (other) and (ambiguous) are doubt, not evidence. Each run fails falsely 1e-8 at most."""

import pytest

from tests.support.runs import NO_NOISE, category, covers, only_check, policy, report, table

AGE = {"type": "integer", "range": [0, 99]}
MONEY = {"type": "number", "edges": [0, 100, 1000, 10_000]}
MONTHS = {"type": "date", "range": ["2024-01-01", "2024-12-31"], "by": "month"}


def check(kind, **keys):
    return {"kind": kind, "column": "x", **keys}


def result(cells, rule, column, against=None, **settings):
    other = against and table(x=against)
    settings = {"epsilon": NO_NOISE, "against": other, **settings}
    return only_check(table(x=cells), policy(rule, x=column), **settings)


@pytest.mark.parametrize(
    ("limit", "verdict"),
    [({"max": 0.4}, "pass"), ({"max": 0.2}, "inconclusive"), ({"max": 0.05}, "fail")],
)
def test_an_unread_row_may_be_in_a_range_or_not(limit, verdict):
    found = result({12: 100, 40: 700, "12 yrs": 200}, check("share", between=[0, 17], **limit), AGE)
    assert found["verdict"] == verdict
    assert (found["low"], found["high"]) == pytest.approx((0.1, 0.3), abs=1e-3)


def test_the_key_that_is_named_settles_it():
    cells, rule = {12: 100, 40: 700, "N": 200}, check("share", between=[0, 17], max=0.2)
    assert "`missing`" in result(cells, rule, AGE)["advice"]
    assert result(cells, rule, AGE, missing="N")["verdict"] == "pass"


@pytest.mark.parametrize("method", ["exact", "sample"])
@pytest.mark.parametrize("metric", ["tv", "ks"])
def test_unread_rows_prove_neither_a_match_nor_a_difference(method, metric):
    rule = check("closeness", max=0.1, metric=metric)
    partly_unread = {"2024-01-05": 700, "week 2": 300}
    for other in ({"2024-01-05": 700, "week 45": 300}, {"2024-01-05": 1000}):
        found = result(partly_unread, rule, MONTHS, other, method=method)
        assert found["verdict"] == "inconclusive"
        assert "cannot be read as a date" in found["reason"]


def test_unread_rows_do_not_count_against_a_reference():
    rule = check("identity", reference=[1, 0, 0], max=0.1)
    assert result({5: 700, "five": 300}, rule, MONEY)["verdict"] == "inconclusive"
    assert result({5: 500, 500: 300, "five": 200}, rule, MONEY)["verdict"] == "fail"


def test_undeclared_values_do_count_against_a_reference():
    rule = check("identity", reference={"cat": 1, "dog": 1}, max=0.1)
    found = result({"cat": 250, "dog": 250, "eel": 500}, rule, category("cat", "dog"))
    assert (found["verdict"], found["low"]) == ("fail", pytest.approx(0.5, abs=1e-6))


def test_two_tables_may_differ_in_their_undeclared_values():
    rule, column = check("closeness", max=0.1), category("a", "b")
    found = result({"a": 700, "c": 300}, rule, column, {"a": 700, "d": 300})
    assert found["verdict"] == "inconclusive"
    assert covers(found, 0.3)
    assert "`values`" in found["advice"]


def test_an_undeclared_value_may_mean_missing():
    cells, column = {"a": 700, "NA": 300}, category("a", "b")
    assert result(cells, check("share", missing=True, max=0.1), column)["verdict"] == "inconclusive"
    compared = result(cells, check("closeness", max=0.1), column, {"a": 700, None: 300})
    assert compared["verdict"] == "inconclusive"
    exact = result(cells, check("share", missing=True, max=0.1), column | {"exact": True})
    assert exact["verdict"] == "pass"


@pytest.mark.parametrize(
    ("rule", "truth"), [(check("entropy", max=2), 3.3501), (check("distinct", max=10), 301)]
)
def test_undeclared_values_may_all_differ(rule, truth):
    found = result(["a"] * 700 + list(range(300)), rule, category("a", "b"))
    assert found["verdict"] == "inconclusive"
    assert covers(found, truth, 1e-3)


@pytest.mark.parametrize("rule", [check("entropy", min=0.5), check("distinct", min=2)])
def test_unread_rows_are_no_diversity(rule):
    assert result({40: 700, "40 yrs": 300}, rule, AGE)["verdict"] == "inconclusive"


@pytest.mark.parametrize(
    ("cells", "rule", "column"),
    [
        ({40: 400, "40 yrs": 600}, check("share", between=[0, 17], max=0.9), AGE),
        ({"F": 100, "Female": 900}, check("share", equals="F", max=0.2), category("F", "M")),
        ({"Female": 1000}, check("share", equals="F", max=0.2), category("F")),
    ],
)
def test_a_column_that_is_mostly_unreadable_never_passes(cells, rule, column):
    assert result(cells, rule, column)["verdict"] == "inconclusive"


def test_a_category_of_one_value_expects_other_values():
    rule = check("share", equals="rare", max=0.2)
    assert result({"rare": 100, "usual": 900}, rule, category("rare"))["verdict"] == "pass"


def test_two_tables_that_are_both_out_of_range_do_not_match():
    found = result({"2022-05-01": 900}, check("closeness", max=0.1), MONTHS, {"2023-05-01": 900})
    assert found["verdict"] == "inconclusive"
    assert "Widen `range`" in found["advice"]


def test_an_undecided_vote_leaves_two_readings_in_doubt():
    """At this epsilon the vote is not sure of 20 rows with a comma, nor that they are few."""
    cells, rule = {"1.234": 300, "5,5": 20, 50: 680}, check("share", between=[1000, 1e4], max=0.1)
    found = result(cells, rule, MONEY, epsilon=0.3)
    assert found["verdict"] != "pass"
    usual = result({"1.234": 300, 50: 700}, rule, MONEY)
    assert usual["verdict"] == "pass"
    undecided = result({"1,234": 300, 50: 700}, rule, MONEY)
    assert (undecided["verdict"], "`decimal" in undecided["advice"]) == ("inconclusive", True)
    verdicts = [result(cells, rule, MONEY | {"decimal": mark})["verdict"] for mark in ".,"]
    assert verdicts == ["pass", "fail"]


@pytest.mark.parametrize("columns", [None, ["x"], ["g"]])
@pytest.mark.parametrize(
    "declared", [{"x": category("a", "b")}, {"x": category("a", "b"), "y": AGE}]
)
def test_rare_values_cannot_hide_in_one_group_or_behind_a_flag(columns, declared):
    rows = table(
        x=["a"] * 20_000 + list(range(400)), y=[1] * 20_400, g={"big": 19_400, "small": 1000}
    )
    rules = policy(
        {"kind": "rarity", "columns": ["x", "y"], "by": "g", "max": 0.1},
        {"kind": "entropy", "column": "g", "min": 0.01},
        g=category("big", "small"),
        **declared,
    )
    checks = report(rows, rules, epsilon=50, columns=columns)["checks"]
    groups = {group["group"]: group["verdict"] for group in checks[0]["groups"]}
    assert groups == ({} if columns == ["g"] else {"big": "pass", "small": "inconclusive"})


def test_a_clean_column_keeps_a_maximum_on_its_distinct_cells():
    found = result({"a": 500, "b": 500}, check("distinct", max=3), category("a", "b"), epsilon=50)
    assert found["verdict"] == "pass"


def test_a_declared_number_may_have_a_thousands_mark():
    rule = check("share", equals=1000, max=0.1)
    assert result({"1,000": 300, 5: 700}, rule, category(1000, 5))["verdict"] == "inconclusive"


def test_undeclared_rows_of_a_reference_may_be_the_missing_ones():
    rule = check("identity", reference={"a": 7, "(other)": 3}, max=0.1)
    assert result({"a": 700, None: 300}, rule, category("a", "b"))["verdict"] == "inconclusive"


def test_one_tables_day_order_is_not_forced_on_another():
    months = range(1, 13)
    british = {f"{day}/{month}/2024": 10 for month in months for day in (5, 25)}
    american = {f"{month}/1/2024": 20 for month in months}
    assert result(british, check("closeness", max=0.1), MONTHS, american)["verdict"] != "fail"


def test_rows_with_no_id_are_counted_and_can_withhold_a_pass():
    rules = policy(check("share", equals="bad", max=0.1))
    for without, verdict in ((300, "pass"), (3000, "inconclusive")):
        rows = table(person=[*range(1000), *[None] * without], x={"ok": 1000, "bad": without})
        found = report(rows, rules, unit="person", max_rows=1, epsilon=50)
        assert found["verdict"] == verdict
        assert covers(found["bounding"]["rows_without_unit"], without)
        assert any("no id in person" in note for note in found["notes"])


def test_a_few_undeclared_values_that_noise_hides_are_no_pass():
    rows = table(x={"a": 1000, "b": 1000, "c": 1000, "p": 1, "q": 1, "r": 1})
    rules = policy({"kind": "distinct", "column": "x", "max": 5}, x=category("a", "b", "c"))
    found = only_check(rows, rules)
    assert found["verdict"] == "inconclusive"
    assert found["high"] >= 6
