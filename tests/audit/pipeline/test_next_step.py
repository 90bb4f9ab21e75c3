"""The report's last line points at the right thing."""

import pytest

from tests.support.runs import NO_NOISE, category, policy, report, table, write_csv


@pytest.mark.parametrize(
    ("column", "repeats", "is_suggested"),
    [("CustomerID", 50, True), ("CustomerID", 0, False), ("paid", 50, False)],
)
def test_an_id_that_repeats_may_name_a_person(column, repeats, is_suggested):
    rows = table(**{column: [f"c{n}" for n in (*range(200), *range(repeats))]})
    step = report(rows, epsilon=NO_NOISE)["next_step"]
    assert step.startswith(f"Do not share this table as it is: in {column!r}")
    assert ("--unit" in step) == is_suggested


def test_a_cell_of_undeclared_values_is_explained():
    rules = policy(
        {"kind": "identity", "column": "x", "reference": {"a": 1, "b": 1}, "max": 0.1},
        x=category("a", "b"),
    )
    step = report(table(x={"a": 35, "b": 35, "c": 30}), rules, epsilon=NO_NOISE)["next_step"]
    assert "'(other)', which differs most. It holds the values that have no cell" in step


def test_a_filter_that_empties_every_group_is_blamed():
    share = {"kind": "share", "column": "x", "equals": "a", "max": 0.1}
    rules = policy(share | {"by": "sex", "where": {"x": "z"}}, sex=category("F", "M"))
    rows = table(x={"a": 50, "b": 50}, sex={"F": 50, "M": 50})
    [check] = report(rows, rules, epsilon=NO_NOISE)["checks"]
    assert check["reason"].startswith("`where` selects no rows")


def test_a_second_reference_is_told_that_the_look_is_used_up(tmp_path):
    """The distance is 0 and the range is many times the limit: it fails falsely at most 1e-8."""
    cells = {"x": {"a": 200, "b": 200}, "y": {"a": 200, "b": 200}}
    for name in ("first", "second"):
        columns = cells if name == "second" else cells | {"y": {"a": 100, "b": 300}}
        reference = str(write_csv(tmp_path / f"{name}.csv", **columns))
        fidelity = {"kind": "fidelity", "columns": ["x", "y"], "reference": reference, "max": 1e-4}
        rules = policy(fidelity, x=category("a", "b"), y=category("a", "b"))
        private = table(**{column: {"a": 5_000, "b": 5_000} for column in cells})
        [check] = report(private, rules, ledger=tmp_path / "ledger")["checks"]
    assert "If an earlier run used it" in check["advice"]
