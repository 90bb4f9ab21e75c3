"""Fidelity takes the keys and flags of the other distances. There is no noise to fail by."""

import pytest

import audit
from tests.support.runs import NO_NOISE, only_check, policy, table, write_csv

DATA = table(a={"x": 300, "y": 100}, b={"p": 300, "q": 100})
CHECK = {"kind": "fidelity", "columns": ["a", "b"], "max": 0.1}


@pytest.mark.parametrize(("weights", "verdict"), [("value", "pass"), (False, "fail")])
def test_weights_say_how_to_read_the_reference(tmp_path, weights, verdict):
    counts = write_csv(tmp_path / "counts.csv", a=["x", "y"], b=["p", "q"], value=[30, 10])
    rules = policy(CHECK | {"reference": str(counts), "weights": weights})
    assert only_check(DATA, rules, epsilon=NO_NOISE)["verdict"] == verdict
    release = audit.release(DATA, rules, epsilon=NO_NOISE, ledger=False)
    assert only_check(release, None)["verdict"] == verdict


def test_weights_need_a_reference_table():
    with pytest.raises(audit.InputError, match="`weights` is for a `reference`"):
        only_check(DATA, policy(CHECK | {"weights": "value"}), against=DATA)


def test_the_flag_sets_its_limit():
    assert only_check(DATA, policy(CHECK), against=DATA, max_distance=0.3)["max"] == 0.3
