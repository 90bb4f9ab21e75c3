"""`where`: which rows it keeps, what it does with those that it cannot read, and its releases."""

import datetime as dt
import json

import pytest

import audit
from sanitizers.errors import InputError
from tests.support.runs import (
    NO_NOISE,
    category,
    cli,
    covers,
    only_check,
    policy,
    report,
    table,
    write_csv,
)

AGE = {"type": "integer", "range": [0, 99]}
DECADES = {**AGE, "bins": 10}
MONTHS = {"type": "date", "range": ["2024-01-01", "2024-12-31"], "by": "month"}
EXACT = {"type": "category", "exact": True}


def share(where, **keys):
    return {"kind": "share", "column": "y", "equals": 1, "where": where, "max": 0.5, **keys}


def marked(kept, dropped, doubtful=()):
    """Ten rows for each text of x. y is 1 in the kept rows alone, and 0 in as many of them."""
    x = [text for text in (*kept, *kept, *dropped, *doubtful) for _ in range(10)]
    return table(x=x, y={1: 10 * len(kept), 0: len(x) - 10 * len(kept)})


@pytest.mark.parametrize(
    ("declared", "wanted", "kept", "dropped", "doubtful"),
    [
        (None, "A", ["A", " A "], ["B", "", "NA"], []),
        (None, "Ab", ["Ab"], ["B"], ["ab", "aB", "AB"]),
        (None, ["a", "A", 1], ["a", "A", "1.0"], ["b", "01"], []),
        (None, True, ["TRUE", "true"], ["false", "f"], ["t", "Yes", "1.0"]),
        (None, 1000, ["1000", "1e3"], ["999", "word"], ["1,000", "$1000"]),
        (None, dt.date(2024, 1, 31), ["2024-01-31"], ["2024-02-01"], ["31/01/2024"]),
        (None, [1000, "x"], ["1000", "x"], ["999", "", "word"], ["1,000", "X"]),
        (None, [1000, 1], ["1000", "1"], ["2", "word"], ["$1000", "true"]),
        (None, [1000, "2024-01-31"], ["1000", "2024-01-31"], ["x", "7"], ["1,000", "31/01/2024"]),
        (None, ["2024-01-31", ""], ["2024-01-31", ""], ["2024-02-01", "x"], ["31/01/2024", "NA"]),
        ({**MONTHS, "by": "week"}, dt.date(2024, 1, 8), ["2024-01-08"], ["2024-01-09"], []),
        (None, {"between": [18, 64]}, ["18", "64.0", "20.5"], ["17.9", "64.01", "NA"], ["old"]),
        (None, {"between": [5, 5]}, ["5"], ["5.000000000000001", "4"], []),
        (None, {"between": ["2024-01-05", "2031-01-01"]}, ["2030-06-01"], ["2024-01-04"], ["x"]),
        (None, {"missing": True}, ["", "none"], ["a"], ["NA", "Unknown"]),
        (None, {"missing": False}, ["a", "(other)"], ["", "none"], ["NA"]),
        (None, ["a", "(missing)"], ["a", ""], ["b"], ["null", "A"]),
        ({"type": "category", "ignore_case": True}, "ab", ["AB", "ab"], ["b"], []),
        (EXACT, ["250.0", "a"], ["250.0", "a"], ["250.00", "A"], []),
        (EXACT, {"missing": True}, [""], ["NA"], []),
        (category("A", "B", 1), ["A", 1], ["A", "a", "1.0"], ["B", "C", ""], []),
        (category("A", "B"), {"missing": True}, [""], ["A"], ["NA"]),
        (category("A", "B"), {"missing": False}, ["A", "B"], [""], ["NA"]),
        (AGE, [3, 5], ["3", "5.0"], ["4", "200", ""], ["3.5"]),
        (AGE, {"between": [90, 150]}, ["90", "150"], ["89", "151"], []),
        (AGE, {"missing": False}, ["-1", "7", "200"], ["", "NA"], ["unknown"]),
        (DECADES, {"between": [18, 64]}, ["18", "64"], ["17", "65"], []),
        (DECADES, [15, "30 to 39", "(above)"], ["15", "39", "500"], ["14", "16", "40", "99"], []),
        ({"type": "number", "edges": [0, 9]}, [1.5, 2], ["1.5", "2"], ["1.7", "2.01"], ["x"]),
        (MONTHS, "2024-02", ["2024-02-29", "2024-02"], ["2024-03-01"], ["soon"]),
        (MONTHS, ["2024-02-03", "2024-02-05"], ["2024-02-03T10:00"], ["2024-02-04"], []),
        (
            {**MONTHS, "timezone": "Asia/Tokyo"},
            "2024-02-03",
            ["2024-02-02T20:00:00Z"],
            ["2024-02-03T20:00:00Z"],
            [],
        ),
    ],
)
def test_rows_are_kept_dropped_or_in_doubt(declared, wanted, kept, dropped, doubtful):
    columns = {"y": category(0, 1)} | ({"x": declared} if declared else {})
    rules = policy(share({"x": wanted}), **columns) | {"input": {"missing": ["none"]}}
    release = audit.release(marked(kept, dropped, doubtful), rules, epsilon=NO_NOISE, ledger=False)
    (released,) = (each for each in release._measurements.views if each.view.where)
    assert released.group_rows.counts == (20 * len(kept), 10 * len(doubtful))
    # Nothing is released of the rows that were dropped, and of those in doubt only their number.
    assert released.histogram.counts == (*[10 * len(kept)] * 2, *[0] * 5, 10 * len(doubtful))


def test_a_row_that_fails_one_condition_is_not_in_doubt():
    data = table(site={"A": 100, "B": 100}, age={30: 100, "old": 100}, y={1: 40, 0: 160})
    check = share({"site": "A", "age": {"between": [18, 64]}})
    found = only_check(data, policy(check), epsilon=NO_NOISE)
    assert (found["verdict"], found["low"], found["high"]) == ("pass", 0.4, 0.4)
    assert found["name"].endswith("among rows where site is A and age is between 18 and 64")
    assert found["by"] is None
    assert not found["groups"]


HALVES = {"kind": "identity", "reference": {0: 1, 1: 1}}


@pytest.mark.parametrize("method", ["exact", "sample"])
@pytest.mark.parametrize("declared", [{}, {"y": {"type": "integer", "range": [0, 200]}}])
@pytest.mark.parametrize(
    ("keys", "hidden"),
    [
        ({"kind": "share", "equals": 1, "max": 0.55}, [1] * 100),
        ({"kind": "share", "equals": 1, "min": 0.45}, [0] * 100),
        ({**HALVES, "max": 0.15}, [2] * 100),
        ({"kind": "entropy", "max": 1.5}, range(2, 102)),
        ({"kind": "entropy", "min": 0.98}, [0] * 100),
        ({"kind": "distinct", "max": 50}, range(2, 102)),
        ({"kind": "rarity", "max": 0.1}, range(2, 102)),
    ],
)
def test_unread_rows_that_could_turn_a_verdict_leave_it_open(keys, hidden, declared, method):
    rules = policy({"column": "y", "where": {"x": {"between": [1, 9]}}, **keys}, **declared)
    without, joined, unread = (
        only_check(
            table(x=[5] * 400 + [text] * 100, y=[0, 1] * 200 + list(hidden)),
            rules,
            epsilon=NO_NOISE,
            method=method if text == "five" else "exact",
        )
        for text in (10, 5, "five")
    )
    assert without["verdict"] == "pass"
    assert joined["verdict"] != "pass"
    assert unread["verdict"] == "inconclusive"
    assert covers(unread, without["estimate"])
    assert covers(unread, joined["estimate"])
    assert "about 100 rows, what is written in x" in unread["reason"]


def test_an_unread_row_may_make_rare_values_common():
    rules = policy({"kind": "rarity", "column": "y", "k": 5, "where": {"x": 5}, "max": 0.5}, x=AGE)
    y = [*range(50)] * 5
    found = only_check(table(x={5: 200, "?!": 50}, y=y), rules, epsilon=NO_NOISE)
    assert (found["verdict"], found["low"], found["high"]) == ("inconclusive", 0, 1)


@pytest.mark.parametrize("kind", ["share", "entropy", "distinct", "rarity"])
def test_selecting_nobody_is_inconclusive(kind):
    keys = {"equals": 1} if kind == "share" else {}
    check = {"kind": kind, "column": "y", "where": {"x": "Z"}, "max": 0.5, **keys}
    found = only_check(table(x={"A": 500}, y={0: 500}), policy(check))
    assert found["verdict"] == "inconclusive"
    assert found["reason"].startswith("`where` selects no rows")


def test_both_tables_of_a_comparison_are_filtered():
    one, other = (table(x={"A": 100, "B": 100}, y={0: 100, rest: 100}) for rest in (1, 2))
    checks = [{"kind": "closeness", "column": "y", "where": {"X": x}, "max": 0.1} for x in "AB"]
    found = report(one, policy(*checks), against=other, epsilon=NO_NOISE)["checks"]
    assert [check["verdict"] for check in found] == ["pass", "fail"]


def test_the_order_of_conditions_and_values_does_not_change_the_counts_asked_for():
    checks = share({"x": ["a", "b"], "z": 1}), share({"Z": 1.0, "x": ["b", "a", "a"]})
    data = table(x={"a": 9}, y={1: 9}, z={1: 9})
    assert len(audit.release(data, policy(*checks), ledger=False)._measurements.views) == 1


@pytest.mark.parametrize("declared", [{}, {"x": category("A", "B")}])
def test_a_release_answers_only_for_the_rows_that_it_counted(declared):
    data = table(x={"A": 100, "B": 100}, y={1: 100, 0: 100})
    filtered, whole = (
        audit.release(data, policy(share(where), **declared), epsilon=NO_NOISE, ledger=False)
        for where in ({"x": "A"}, None)
    )
    assert only_check(filtered, None)["estimate"] == 1
    assert only_check(filtered, policy(share({"x": ["A"]})))["estimate"] == 1
    for release, where in [(filtered, None), (filtered, {"x": "B"}), (whole, {"x": "A"})]:
        with pytest.raises(InputError, match=r"does not hold counts|no column"):
            report(release, policy(share(where)))


def test_a_release_that_matched_texts_as_written_does_not_answer_for_values():
    data = table(x={"1": 50, "1.0": 50}, y={1: 100})
    release = audit.release(data, policy(share({"x": "1"})), ledger=False)
    with pytest.raises(InputError, match="without `exact`"):
        report(release, policy(share({"x": "1"}), x=EXACT))


def test_filtered_counts_do_not_count_the_rows_of_the_table():
    data = table(x={"A": 100, "B": 900}, y={1: 1000})
    assert covers(report(data, policy(share({"x": "A"}), y=category(1)))["rows"], 1000)


def test_filtered_counts_are_no_bars_and_answer_no_query(tmp_path):
    data = write_csv(tmp_path / "t.csv", x={"A": 300, "B": 300}, y={1: 300, 0: 300})
    rules, release = tmp_path / "p.toml", tmp_path / "t.release.json"
    rules.write_text(
        '[[checks]]\nkind = "share"\ncolumn = "y"\nequals = 1\nwhere = { x = "A" }\nmin = 0.1\n'
    )
    made = cli("release", data, "--policy", rules, "-o", release, "--ledger", tmp_path / "ledger")
    assert made.exit_code == 0, made.output
    assert not json.loads(cli("check", release, "--format", "json").stdout)["histograms"]
    assert cli("query", release, "y", "--equals", "1").exit_code == 2
    assert "in the rows of a `where` on x" in cli("query", release).stdout
    assert cli("init", release, "-o", tmp_path / "starter.toml").exit_code == 0
    assert "\n[columns.y]" not in (tmp_path / "starter.toml").read_text()


@pytest.mark.parametrize(
    ("where", "declared", "message"),
    [
        ("x = 1", None, "columns and their values"),
        ({}, None, "columns and their values"),
        ({"x": []}, None, "give 'x' a value"),
        ({"x": None}, None, "give 'x' a value"),
        ({"x": {"min": 3}}, None, "give 'x' a value"),
        ({"x": {"between": [1]}}, None, "give 'x' a value"),
        ({"x": {"between": [9, 1]}}, None, "runs backwards"),
        ({"x": {"between": ["a", "b"]}}, None, "is not a number"),
        ({"x": 1, "X": 2}, None, "one column twice"),
        ({"xx": 1}, None, "no column"),
        ({"x": "C"}, category("A", "B"), "not a declared value"),
        ({"x": 1.5}, AGE, "no whole number"),
        ({"x": 250.0}, EXACT, "in quotes"),
    ],
)
def test_a_faulty_where_is_refused(where, declared, message):
    with pytest.raises(InputError, match=message):
        report(table(x=[1], y=[1]), policy(share(where), **({"x": declared} if declared else {})))


def test_no_second_look_is_planned_as_it_would_not_see_the_rows_in_doubt():
    check = {**HALVES, "column": "y", "max": 0.01}
    whole, filtered = (
        audit.release(table(x={1: 50}, y={1: 50}), policy(check | keys), ledger=False)._measurements
        for keys in ({}, {"where": {"x": {"between": [0, 2]}}})
    )
    assert (bool(whole.reserve), bool(filtered.reserve)) == (True, False)


@pytest.mark.parametrize("declared", [{}, {"x": AGE, "y": category(0, 1)}])
@pytest.mark.parametrize(
    ("where", "lines", "filtered"),
    [
        ({"x": {"between": [1, 5]}}, {"x": [3, 3, 9], "y": [0, 1, 1]}, True),
        ({"x": 3, "z": "a"}, {"X": [3, 3, 9], "y": [0, 1, 1], "count": [7, 7, 90]}, True),
        ({"y": [0, 1]}, {"y": [0, 1, "", ""]}, True),
        ({"x": 3}, {"y": [0, 1]}, False),
    ],
)
def test_a_public_table_is_filtered_on_the_columns_that_it_has(
    tmp_path, where, lines, filtered, declared
):
    data = table(x={3: 100}, y={0: 50, 1: 50}, z={"a": 100})
    path = str(write_csv(tmp_path / "reference.csv", **lines))
    check = {"kind": "identity", "column": "y", "reference": path, "where": where, "max": 0.1}
    check["weights"] = "count" if "count" in lines else False
    found = report(data, policy(check, **declared), epsilon=NO_NOISE)
    assert (found["checks"][0]["verdict"], found["checks"][0]["estimate"]) == ("pass", 0)
    assert any("is filtered by `where`" in note for note in found["notes"]) == filtered


@pytest.mark.parametrize(("x", "message"), [([9, 9], "no row that"), ([3, "?!"], "may or may not")])
def test_a_public_table_that_cannot_be_filtered_is_refused(tmp_path, x, message):
    path = str(write_csv(tmp_path / "reference.csv", x=x, y=[0, 1]))
    check = {"kind": "identity", "column": "y", "reference": path, "where": {"x": 3}, "max": 0.1}
    with pytest.raises(InputError, match=message):
        report(table(x=[3], y=[1]), policy(check, x=AGE))


def test_a_few_kept_rows_of_a_reference_are_not_taken_for_counts(tmp_path):
    reference = write_csv(tmp_path / "r.csv", x=[20, 80] + [5] * 200, y=["u", "v"] * 101)
    keys = {"kind": "identity", "column": "y", "reference": str(reference), "max": 0.1}
    rules = policy(keys | {"where": {"x": {"between": [10, 90]}}})
    rows = table(x=[50] * 200, y=["u", "v"] * 100)
    assert only_check(rows, rules, epsilon=NO_NOISE)["verdict"] == "pass"


def test_a_share_of_a_day_is_not_that_of_its_week():
    weeks = {"type": "date", "range": ["2024-01-01", "2024-01-28"], "by": "week"}
    rules = policy({"kind": "share", "column": "x", "equals": "2024-01-08", "max": 0.1}, x=weeks)
    assert only_check(table(x={"2024-01-09": 200}), rules, epsilon=NO_NOISE)["verdict"] == "pass"
