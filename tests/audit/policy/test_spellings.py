"""A declared column is about values, unless it is `exact`. No count here has any noise."""

import tomllib

import pytest

import audit
from sanitizers.errors import InputError
from tests.support.runs import NO_NOISE, category, cli, only_check, policy, table, write_csv

CODES = table(x={"1.0": 300, "1": 100, "0.0": 600})


def estimate(source, check, column):
    rules = policy({"column": "x", "max": 0.05, **check}, x=column)
    return pytest.approx(only_check(source, rules, epsilon=NO_NOISE)["estimate"], abs=1e-3)


@pytest.mark.parametrize("column", [{"type": "category"}, category(0, 1), category("0.00", "+1")])
@pytest.mark.parametrize("one", [1, 1.0, "1.00"])
def test_equals_finds_every_spelling(column, one):
    assert estimate(CODES, {"kind": "share", "equals": one}, column) == 0.4


@pytest.mark.parametrize(
    "column",
    [
        {"type": "category", "exact": True},
        {**category("1.0", "1", "0.0"), "exact": True},
        category("1.0", "1", "0.0"),
    ],
)
def test_spellings_can_be_counted_apart(column):
    assert estimate(CODES, {"kind": "share", "equals": "1.0"}, column) == 0.3


def test_an_exact_column_refuses_a_decimal_whose_spelling_is_lost():
    with pytest.raises(InputError, match="in quotes"):
        estimate(CODES, {"kind": "entropy"}, {**category(1.0), "exact": True})


@pytest.mark.parametrize("column", [{"type": "category"}, category(0, 1)])
def test_two_spellings_in_a_reference_add_up(tmp_path, column):
    public = write_csv(tmp_path / "public.csv", x={"1": 10, "1.00": 30, "0": 60})
    for reference in ({"1": 1, "1.00": 3, "0": 6}, str(public)):
        assert estimate(CODES, {"kind": "identity", "reference": reference}, column) == 0


@pytest.mark.parametrize("exact", [True, False])
def test_a_starter_is_exact_where_its_release_was(tmp_path, exact):
    rules = policy(x={"type": "category", "exact": exact})
    audit.release(CODES, rules, epsilon=NO_NOISE, ledger=False).save(tmp_path / "r.json")
    assert cli("init", tmp_path / "r.json", "-o", tmp_path / "p.toml").exit_code == 0
    column = tomllib.loads((tmp_path / "p.toml").read_text("utf-8"))["columns"]["x"]
    assert column.get("exact", False) == exact
    assert set(column["values"]) == ({"0.0", "1", "1.0"} if exact else {"0", "1"})
