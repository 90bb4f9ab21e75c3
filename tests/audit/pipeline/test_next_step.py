"""The report's last line points at the right thing. The noise is too faint to change any count."""

import pytest

from tests.support.runs import NO_NOISE, category, policy, report, table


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
