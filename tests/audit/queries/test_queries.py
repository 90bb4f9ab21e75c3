import json

import numpy as np
import pytest

import audit
from tests.support.runs import NO_NOISE, SURE, cli, covers, policy, table

COLUMNS = {
    "age": {"type": "integer", "range": [0, 99]},
    "pay": {"type": "number", "edges": [0, 10, 20, 30]},
    "day": {"type": "date", "range": ["2024-01-01", "2024-12-31"], "by": "month"},
    "pet": {"type": "category"},
}
ROWS = table(
    age=[i % 100 for i in range(1000)],
    pay={5: 100, 10: 200, 15: 300, 99: 350, "": 50},
    day={"2024-01-15": 300, "2024-06-15": 700},
    pet={"cat": 999, "eel": 1},
)


@pytest.fixture(scope="module")
def ask(tmp_path_factory):
    path = tmp_path_factory.mktemp("query") / "db.release.json"
    audit.release(ROWS, policy(**COLUMNS), epsilon=NO_NOISE, ledger=False).save(path)
    return lambda *question: cli("query", path, *question)


@pytest.mark.parametrize(
    ("question", "low", "high"),
    [
        ("age --equals 7", 10, 10),
        ("AGE --between 18 64", 470, 470),
        ("age --between 17.5 18.5", 10, 10),
        ("age --between -5 500", 1000, 1000),
        ("pay --between 10 30", 500, 500),
        ("pay --between 0 10", 100, 600),
        ("pay --between 0 50", 600, 950),
        ("pay --equals (missing)", 50, 50),
        ("day --between 2024-01-01 2024-03-31", 300, 300),
        ("day --equals 2024-06", 700, 700),
        ("pet --equals cat", 999, 999),
        ("age --quantile 0.255", 25, 25),
        ("pay --quantile 0.5", 10, 20),
        ("pay --quantile 0.9", 30, None),
        ("day --quantile 0.5", "2024-06-01", "2024-06-30"),
    ],
)
def test_answers_without_noise(ask, question, low, high):
    answer = json.loads(ask(*question.split(), "--format", "json").stdout)
    assert (answer["low"], answer["high"]) == (low, high)


def test_a_hidden_value_gets_the_same_answer_as_an_absent_one(ask):
    held, absent = (
        ask("pet", "--equals", pet, "--format", "json").stdout for pet in ("eel", "elk")
    )
    assert held == absent
    assert covers(json.loads(held), 1)


def test_a_cut_bin_is_pointed_out(ask):
    assert "cuts through" in ask("pay", "--between", 0, 12).stdout
    assert "cuts through" not in ask("age", "--between", 0, 12).stdout


@pytest.mark.parametrize(
    ("question", "message"),
    [
        ("agee --equals 1", "Did you mean 'age'"),
        ("age", "Ask one question"),
        ("age --between 5 1", "runs backwards"),
        ("age --between a b", "not a number"),
        ("age --quantile 50", "such as 0.5"),
        ("age --equals 1 --confidence 95", "such as 0.95"),
        ("pet --between 1 2", "no ranges"),
        ("pet --quantile 0.5", "no quantiles"),
    ],
)
def test_bad_questions(ask, question, message):
    result = ask(*question.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_a_tree_keeps_ranges_on_5000_cells_under_200_rows_wide():
    """Widths depend on no noise. The coverage part fails falsely 3e-8 of the time."""
    values = np.random.default_rng(0).integers(0, 5000, 50_000)
    rules = policy(x={"type": "integer", "range": [0, 4999]})
    release = audit.release(table(x=values.tolist()), rules, ledger=False, delta=0)
    for low, high in ((1234, 3233), (7, 4990), (2500, 2600)):
        assert release.count("x", between=(low, high)).width < 200
        sure = release.count("x", between=(low, high), confidence=SURE)
        assert sure.low <= ((low <= values) & (values <= high)).sum() <= sure.high


def test_with_no_column_the_release_is_listed(ask):
    assert "age (100 integer cells, from '0' to '99'): counts of every cell" in ask().stdout
