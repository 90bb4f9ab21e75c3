"""Each kind measures the statistic that the policy reference says, through the whole product."""

import math

import pytest

import audit
from tests.support.runs import NO_NOISE, category, covers, only_check, policy, table, write_csv

AGES = {"type": "integer", "range": [0, 9]}
MONEY = {"type": "number", "edges": [0, 10, 20]}
DAYS = {"type": "date", "range": ["2024-01-01", "2024-12-31"], "by": "month"}
PETS = {"cat": 1000, "dog": 1000, "eel": 2000}
HALVES = {"cat": 0.5, "dog": 0.5}
FIRST_DIGIT_ONE = 1 - math.log10(2)

CASES = {
    "uniformity": ({"kind": "uniformity"}, category("cat", "dog", "eel"), PETS, 1 / 6),
    "uniformity counts (other)": ({"kind": "uniformity"}, category("cat", "dog"), PETS, 0.5),
    "identity, open": ({"kind": "identity", "reference": HALVES}, None, PETS, 0.5),
    "identity by value": (
        {"kind": "identity", "reference": {"CAT": 3}},
        category(*PETS),
        PETS,
        0.75,
    ),
    "identity in order": ({"kind": "identity", "reference": [1, 1, 2]}, category(*PETS), PETS, 0),
    "identity with missing": (
        {"kind": "identity", "reference": {"5": 1, "(missing)": 1}},
        MONEY,
        {"1": 1000, "": 3000},
        0.25,
    ),
    "benford": (
        {"kind": "identity", "reference": "benford"},
        None,
        {"-0.012": 1000, "1e5": 1000, "0": 2000},
        FIRST_DIGIT_ONE,
    ),
    "ks": ({"kind": "uniformity", "metric": "ks"}, AGES, {"0": 2000, "9": 2000}, 0.4),
    "entropy in bits": ({"kind": "entropy"}, None, dict.fromkeys("nesw", 1000), 2),
    "entropy of one value": ({"kind": "entropy"}, category("a"), {"a": 4000}, 0),
    "entropy counts missing": ({"kind": "entropy"}, None, {"a": 2000, "": 2000}, 1),
    "monotone entropy": ({"kind": "entropy", "monotone": True}, AGES, {"0": 2000, "1": 2000}, 1),
    "distinct, open": ({"kind": "distinct"}, None, {"a": 4000, "b": 1, "c": 1, "": 5}, 3),
    "distinct, declared": ({"kind": "distinct"}, AGES, {"1": 4000, "2": 1, "": 5}, 2),
    "rarity": ({"kind": "rarity"}, None, {"a": 3997, "b": 2, "c": 1}, 1 / 4000),
    "rarity of k": ({"kind": "rarity", "k": 1001}, category(*PETS), PETS, 0.5),
    "share equals": ({"kind": "share", "equals": "eel"}, category(*PETS), PETS, 0.5),
    "share equals, open": ({"kind": "share", "equals": "cat"}, None, PETS, 0.25),
    "share missing": ({"kind": "share", "missing": True}, MONEY, {"1": 3000, "NA": 1000}, 0.25),
    "share between": ({"kind": "share", "between": [2, 3]}, AGES, {"3": 1000, "4": 3000}, 0.25),
    "share includes its top": (
        {"kind": "share", "between": [0, 10]},
        MONEY,
        {"10": 1000, "10.5": 3000},
        0.25,
    ),
    "share of one number": ({"kind": "share", "equals": 5}, MONEY, {"5.0": 1000, "6": 3000}, 0.25),
    "share between, undeclared": (
        {"kind": "share", "between": [-1, 1]},
        None,
        {"0.5": 1000, "7": 3000},
        0.25,
    ),
    "share between dates": (
        {"kind": "share", "between": ["2024-01-10", "2024-02-10"]},
        DAYS,
        {"2024-02-10": 1000, "2024-02-11": 3000},
        0.25,
    ),
}


def assert_moved(check, cells, epsilon):
    """Whatever the confidence, noise may add a cell that did not move to 1% of lists, but last."""
    named = [mover["cell"] for mover in check["movers"]]
    assert set(named if epsilon == NO_NOISE else named[: len(cells)]) == cells


def run(case, **settings):
    keys, column, cells, truth = CASES[case]
    rules = policy({"column": "x", "max": 1, **keys}, **({"x": column} if column else {}))
    return only_check(table(x=cells), rules, **settings), truth


@pytest.mark.parametrize("case", CASES)
def test_without_noise_the_interval_closes_in_on_the_truth(case):
    check, truth = run(case, epsilon=NO_NOISE)
    assert covers(check, truth)
    assert check["high"] - check["low"] < 0.01


@pytest.mark.parametrize("method", ["exact", "sample"])
@pytest.mark.parametrize("case", CASES)
def test_with_noise_the_interval_covers_the_truth(case, method):
    """False-failure rate 1e-8 a case."""
    check, truth = run(case, epsilon=5, method=method)
    assert covers(check, truth)
    in_the_paper = check["kind"] not in ("share", "rarity") and check["metric"] != "ks"
    assert check["method"] == (method if in_the_paper else "exact")
    assert (check["oracle"]["samples"] > 0) == (check["method"] == "sample")


@pytest.mark.parametrize("method", ["exact", "sample"])
@pytest.mark.parametrize("columns", [{}, {"x": category("a", "b", "c")}], ids=["open", "declared"])
@pytest.mark.parametrize("epsilon", [5, NO_NOISE])
def test_closeness_of_tables_of_different_sizes_names_what_moved(method, columns, epsilon):
    rules = policy({"kind": "closeness", "column": "x", "max": 0.1}, **columns)
    first, second = table(x={"a": 6000, "b": 4000}), table(X={"a": 1000, "b": 2000, "c": 2000})
    check = only_check(first, rules, against=second, method=method, epsilon=epsilon)
    assert covers(check, 0.4)
    assert check["verdict"] == "fail"
    assert_moved(check, {"a", "c"}, epsilon)


def test_ks_closeness():
    rules = policy({"kind": "closeness", "column": "x", "metric": "ks", "max": 0.3}, x=AGES)
    first, second = table(x={0: 3000, 2: 3000}), table(x={1: 3000, 3: 3000})
    check = only_check(first, rules, against=second)
    assert covers(check, 0.5)
    assert (check["verdict"], check["oracle"]["model"]) == ("fail", "cumulative-dual")


@pytest.mark.parametrize("epsilon", [5, NO_NOISE])
def test_joint_columns_with_a_nested_reference(epsilon):
    reference = {"F": {"n": 1}, "M": {"s": 1}}
    check = {"kind": "identity", "columns": ["sex", "side"], "reference": reference, "max": 0.1}
    rows = table(sex=["F", "M"] * 2000, side=["n", "n", "n", "s"] * 1000)
    for declared in ({}, {"sex": category("F", "M"), "side": category("n", "s")}):
        result = only_check(rows, policy(check, **declared), epsilon=epsilon)
        assert covers(result, 0.25)
        assert_moved(result, {"M, n", "M, s"}, epsilon)


GROUPED = table(g={"one": 4000, "two": 4000, "stray": 2000}, x=["a", "b"] * 2000 + ["a"] * 6000)


@pytest.mark.parametrize("method", ["exact", "sample"])
def test_t_closeness_reports_each_group_the_worst_and_the_rest(method):
    check = {"kind": "identity", "column": "x", "by": "g", "reference": "overall", "max": 0.25}
    rules = policy(check, g=category("one", "two"), x=category("a", "b"))
    result = only_check(GROUPED, rules, epsilon=200, method=method)
    assert [group["verdict"] for group in result["groups"]] == ["fail", "pass"]
    assert all(map(covers, result["groups"], (0.3, 0.2)))
    assert (result["verdict"], result["worst_group"]) == ("fail", "one")
    assert covers(result, 0.3)
    assert covers(result["ungrouped_share"], 0.2)


@pytest.mark.parametrize("columns", [{}, {"x": category("a", "b")}], ids=["open", "declared"])
def test_entropy_l_diversity(columns):
    check = {"kind": "entropy", "column": "x", "by": "g", "min": 0.6}
    result = only_check(GROUPED, policy(check, g=category("one", "two"), **columns), epsilon=10)
    assert all(map(covers, result["groups"], (1, 0)))
    assert (result["verdict"], result["worst_group"]) == ("fail", "two")


def test_with_a_unit_rarity_counts_people_not_rows():
    rows = table(id=[i // 2 for i in range(4000)], x=[i // 2 for i in range(1000)] + ["y"] * 3000)
    rules = policy({"kind": "rarity", "column": "x", "max": 0.1})
    assert covers(only_check(rows, rules, epsilon=10), 0)
    by_person = only_check(rows, rules, epsilon=10, unit="id", max_rows=2)
    assert covers(by_person, 0.25)
    assert by_person["verdict"] == "fail"


@pytest.mark.parametrize("columns", [{}, {"x": category(*PETS)}], ids=["open", "declared"])
def test_a_public_table_is_read_exactly_and_travels_as_weights(tmp_path, columns):
    public = write_csv(tmp_path / "public.csv", x=["cat", "dog"])
    rules = policy({"kind": "identity", "column": "x", "reference": public, "max": 0.1}, **columns)
    release = audit.release(table(x=PETS), rules, ledger=False, epsilon=NO_NOISE)
    public.unlink()
    assert covers(only_check(release, None), 0.5)


def test_the_private_table_cannot_be_its_own_reference(tmp_path):
    path = write_csv(tmp_path / "db.csv", x=PETS)
    with pytest.raises(audit.InputError, match="is a private table"):
        audit.check(path, policy({"kind": "identity", "column": "x", "reference": path, "max": 1}))
