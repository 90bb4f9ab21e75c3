"""The ledger, as a run uses it."""

import logging

import pytest

import audit
from sanitizers.ledger import Ledger
from tests.support.runs import category, policy, table, write_csv

ENTROPY = {"kind": "entropy", "column": "x", "min": 0.5}
CLOSENESS = {"kind": "closeness", "column": "x", "max": 0.2}
X = category("a", "b")


@pytest.fixture
def db(tmp_path):
    return write_csv(tmp_path / "db.csv", x={"a": 2000, "b": 2000})


@pytest.fixture
def spent(private_ledger):
    return lambda: sorted(float(account.epsilon) for account in Ledger(private_ledger).accounts())


def privacy(*arguments, **settings):
    return audit.check(*arguments, **settings).to_dict()["privacy"]


@pytest.mark.parametrize("rules", [policy(ENTROPY, x=X), None], ids=["policy", "no policy"])
@pytest.mark.parametrize("method", ["exact", "sample"])
def test_a_rerun_is_free_and_identical(db, rules, method, spent):
    first, second = (audit.check(db, rules, method=method).to_dict() for _ in range(2))
    assert (first["privacy"]["charged_epsilon"], second["privacy"]["charged_epsilon"]) == (1, 0)
    assert first | {"privacy": None} == second | {"privacy": None}
    assert spent() == [1]


def test_limits_confidence_method_and_other_checks_on_the_same_cells_reuse_it(db, spent):
    audit.check(db, policy(ENTROPY, x=X))
    audit.check(db, policy(ENTROPY | {"min": 0.9}, x=X), confidence=0.99, method="sample")
    audit.check(db, policy({"kind": "uniformity", "column": "X", "max": 0.1}, x=X))
    audit.release(db, policy(ENTROPY, x=X))
    assert spent() == [1]


def test_new_data_cells_or_reading_options_are_charged_to_the_same_dataset(db):
    audit.check(db, policy(ENTROPY, x=X))
    audit.check(db, policy(ENTROPY, x=category("a", "b", "c")))
    audit.check(db, policy(ENTROPY, x=X), missing=["?"])
    db.write_text(db.read_text() + "a\n")
    assert privacy(db, policy(ENTROPY, x=X))["total_epsilon"] == 4


def test_a_columns_first_digits_and_its_values_are_different_plans(db, spent):
    for reference in ("benford", {"a": 1}):
        audit.check(
            db, policy({"kind": "identity", "column": "x", "reference": reference, "max": 1})
        )
    assert spent() == [2]


def test_three_tenths_fit_a_cap_of_three_tenths_and_a_policy_cannot_raise_it(db, spent):
    for extra in "cde":
        rules = policy(ENTROPY, privacy={"budget": 0.3}, x=category("a", "b", extra))
        assert privacy(db, rules, epsilon=0.1)["cap"] == 0.3
    with pytest.raises(audit.BudgetError, match=r"cap of 0\.3"):
        audit.check(db, policy(ENTROPY, privacy={"budget": 99}, x=X), epsilon=0.1)
    assert privacy(db, rules, epsilon=0.1)["charged_epsilon"] == 0
    assert spent() == [0.3]


def test_two_tables_are_charged_together_or_not_at_all(db, tmp_path, private_ledger, spent):
    other = write_csv(tmp_path / "old.csv", x={"a": 2000, "b": 2100})
    Ledger(private_ledger).set_cap(str(other), 0)
    with pytest.raises(audit.BudgetError):
        audit.check(db, policy(CLOSENESS, x=X), against=other)
    assert spent() == [0]
    Ledger(private_ledger).set_cap(str(other), None)
    audit.check(db, policy(CLOSENESS, x=X), against=other)
    assert spent() == [1, 1]


def test_a_damaged_second_table_costs_the_first_nothing(db, tmp_path, spent):
    (tmp_path / "old.csv").write_text("x,y\na,b\n" + "a,b\n" * 50 + "a,b,c,d\n")
    with pytest.raises(audit.InputError):
        audit.check(db, policy(CLOSENESS, x=X), against=tmp_path / "old.csv")
    assert spent() == []


def test_equal_tables_in_one_run_do_not_give_that_away(spent):
    rows = table(x={"a": 2000, "b": 2000})
    for origin in ("charged", "reused"):
        result = audit.check(rows, policy(CLOSENESS, x=X), against=rows).to_dict()
        (other,) = result["against"]
        assert other["release_digest"] != result["release_digest"]
        assert (other["privacy"]["origin"], spent()) == (origin, [2])


def test_a_release_against_itself_is_at_distance_zero(db):
    release = audit.release(db, policy(CLOSENESS, x=X))
    assert audit.check(release, against=release).to_dict()["checks"][0]["high"] == 0


def test_a_compared_table_can_be_charged_to_a_named_dataset(db, tmp_path, spent):
    other = write_csv(tmp_path / "old.csv", x={"a": 2000, "b": 2100})
    audit.check(db, policy(CLOSENESS, x=X), against=other, dataset="d", against_dataset="d")
    assert spent() == [2]


def test_a_cap_limits_delta_too(db):
    rules = policy(ENTROPY, privacy={"budget": 100, "delta": 0.006})
    audit.check(db, rules)
    with pytest.raises(audit.BudgetError, match="deltas may add up"):
        audit.check(db, rules, epsilon=0.5)


def test_a_private_or_capped_table_is_refused_as_a_reference(db, tmp_path, private_ledger):
    other = write_csv(tmp_path / "old.csv", x=["a"])
    identity = {"kind": "identity", "column": "x", "reference": other, "max": 1}
    with pytest.raises(audit.InputError, match="is a private table"):
        audit.release(db, policy(identity, CLOSENESS | {"against": other}))
    assert "treated as public" in audit.check(db, policy(identity)).to_dict()["notes"][0]
    Ledger(private_ledger).set_cap(str(other), 5)
    with pytest.raises(audit.InputError, match="has a cap"):
        audit.release(db, policy(identity))


def test_without_a_ledger_nothing_is_recorded_or_reused(db, private_ledger):
    digests = {audit.release(db, ledger=False).digest for _ in range(2)}
    assert len(digests) == 2
    assert not private_ledger.exists()


def test_the_curator_is_warned_past_a_total_of_ten(db, caplog):
    with caplog.at_level(logging.WARNING):
        audit.check(db, epsilon=10)
        assert not caplog.text
        audit.check(db, epsilon=0.5)
    assert "epsilon 10.5 and" in caplog.text
