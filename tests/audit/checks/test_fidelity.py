"""The fidelity check. Each statistical claim fails falsely with probability at most 1e-7."""

import pytest

import audit
from tests.support.runs import NO_NOISE, category, covers, only_check, policy, table, write_csv

# The same columns, but b follows a in one table only. The pairs are at 0.5, 0 and 0.
REAL = {"a": [0, 0, 1, 1] * 500, "b": [0, 0, 1, 1] * 500, "c": [0, 1, 0, 1] * 500}
FAKE = REAL | {"b": [0, 1, 1, 0] * 500}
DECLARED = {name: category(0, 1) for name in REAL}


def rules(declared=None, **keys):
    check = {"kind": "fidelity", "columns": ["a", "b", "c"], "max": 0.1}
    return policy(check | keys, **(declared or {}))


@pytest.mark.parametrize("columns", [None, DECLARED])
@pytest.mark.usefixtures("seeded_noise")
def test_it_is_the_mean_over_all_pairs_and_names_the_worst(columns):
    """SDMetrics' ContingencySimilarity is 1 less each pair's distance."""
    check = only_check(table(**FAKE), rules(columns), against=table(**REAL), epsilon=20)
    assert check["verdict"] == "fail"
    assert check["columns"] == ["a", "b", "c"]
    assert covers(check, 0.5 / 3)
    assert check["high"] - check["low"] < 0.03
    assert check["pairs"][0]["columns"] == ["a", "b"]
    assert covers(check["pairs"][0], 0.5)


def test_a_public_reference_and_the_second_look_travel_in_the_release(tmp_path):
    rare = {"c": range(500)}  # No histogram can show these.
    real, fake = ({name: side[name][:500] for name in "ab"} | rare for side in (REAL, FAKE))
    scored = rules(reference=str(write_csv(tmp_path / "real.csv", **real)), max=0.5)
    saved = tmp_path / "fake.release.json"
    audit.release(table(**fake), scored, ledger=False, epsilon=80).save(saved)
    (tmp_path / "real.csv").unlink()
    check = only_check(saved, None)
    assert (check["verdict"], check["second_look"]) == ("pass", True)
    assert covers(check, 1 / 3)


def test_against_a_release_file_the_histograms_answer():
    real = audit.release(table(**REAL), rules(DECLARED), ledger=False, epsilon=NO_NOISE)
    check = only_check(table(**FAKE), rules(DECLARED), against=real, epsilon=NO_NOISE)
    assert (check["estimate"], check["second_look"]) == (pytest.approx(0.5 / 3), False)


def test_where_chooses_the_rows_of_both_tables():
    only = rules(DECLARED, columns=["b", "c"], where={"a": 0})
    assert covers(only_check(table(**FAKE), only, against=table(**REAL), epsilon=20), 0.5)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"by": "a"}, "no `by`"),
        ({"reference": "x.csv", "against": "y.csv"}, "Keep `against`"),
        ({}, "fidelity check of a, b, c has nothing to compare"),
    ],
)
def test_a_check_that_cannot_be_made_says_why(keys, words):
    with pytest.raises(audit.InputError, match=words):
        audit.check(table(**FAKE), rules(**keys), ledger=False)
