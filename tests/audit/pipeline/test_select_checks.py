"""Which checks a run makes, and which of them gate."""

import pytest

import audit
from tests.support.runs import category, covers, policy, report, table

ROWS = table(id=list(range(4000)), same=["k"] * 4000, x=["a", "b"] * 2000)
RULES = policy(
    {"kind": "entropy", "column": "x", "min": 0.5},
    {"kind": "entropy", "column": "same", "min": 0.5, "gate": False},
    x=category("a", "b"),
)


def outline(result):
    return [(c["kind"], *c["columns"], c["gate"]) for c in result["checks"]]


def test_advisories_get_verdicts_but_gate_only_when_strict():
    result = report(ROWS, epsilon=50)
    failed = {(c["kind"], *c["columns"]) for c in result["checks"] if c["verdict"] == "fail"}
    assert failed == {("rarity", "id"), ("entropy", "same")}
    assert result["verdict"] == "pass"
    assert "id" in result["next_step"]
    assert report(ROWS, epsilon=50, strict=True)["verdict"] == "fail"


def test_against_adds_a_gating_check_for_each_shared_column():
    result = report(ROWS, against=table(x=["a"] * 3000, extra=["z"] * 3000), max_distance=0.2)
    assert outline(result)[-4:] == [
        ("closeness", "x", True),
        ("lost_column", "extra", True),
        ("new_column", "id", False),
        ("new_column", "same", False),
    ]
    assert not any(line[-1] for line in outline(result)[:-4])
    assert (result["verdict"], result["checks"][-4]["max"]) == ("fail", 0.2)


def test_flags_pick_columns_and_set_limits():
    result = report(ROWS, columns=["X"], min_entropy=3, epsilon=5)
    assert outline(result) == [
        ("entropy", "x", True),
        ("distinct", "x", False),
        ("rarity", "x", False),
    ]
    assert result["verdict"] == "fail"
    assert outline(report(ROWS, RULES, columns=["same"])) == [("entropy", "same", False)]
    assert report(ROWS, RULES, epsilon=50)["verdict"] == "pass"


def test_a_policy_with_no_checks_profiles_its_declared_columns():
    result = report(ROWS, policy(x=category("a", "b")), delta=0)
    assert {tuple(check["columns"]) for check in result["checks"]} == {("x",)}
    assert covers(result["checks"][1], 2)


def test_bounding_is_estimated_and_the_unit_is_not_profiled():
    people = [i // 4 for i in range(4000)] + list(range(1000, 3000))
    result = report(table(id=people, x=["a"] * 6000), unit="ID", max_rows=3, epsilon=300)
    assert covers(result["rows"], 5000)
    bounding = result["bounding"]
    for name, truth in {"units": 3000, "trimmed_units": 1000, "dropped_rows": 1000}.items():
        assert covers(bounding[name], truth)
        assert bounding[name]["low"] > truth / 2
    assert {tuple(check["columns"]) for check in result["checks"]} == {("x",)}
    assert result["privacy"]["unit"] == "id"


def check(kind, **keys):
    return {"kind": kind, "column": "x", "max": 0.1, **keys}


@pytest.mark.parametrize(
    ("rules", "settings", "message"),
    [
        (None, {"columns": ["sme"]}, "Did you mean 'same'"),
        (None, {"delta": 0}, "needs every domain declared"),
        (None, {"max_distance": 0.1}, "Add --against"),
        (None, {"against": ROWS, "max_distance": 0}, "--max-distance: noise cannot"),
        (None, {"against": table(other=["a"])}, "none of the checked columns"),
        (None, {"unit": "person", "max_rows": 2}, "no column 'person'"),
        (None, {"epsilonn": 1}, "Did you mean 'epsilon'"),
        (None, {"method": "sampled"}, "Did you mean 'sample'"),
        (policy(xx=category("a")), {}, "Did you mean 'x'"),
        (policy(check("closeness")), {}, "nothing to compare"),
        (policy(check("uniformity")), {}, "over declared cells"),
        (policy(check("closeness", metric="ks")), {"against": ROWS}, "one ordered column"),
        (policy(check("entropy", by="same")), {}, "`by` needs declared groups"),
        (policy(check("entropy", by="x")), {}, "one column twice"),
        (policy(check("identity", reference=[1, 2])), {}, "needs declared cells"),
        (policy(check("identity", reference=[1]), x=category("a", "b")), {}, "1 weights"),
        (policy(check("identity", reference={"a": -1})), {}, "0 or more"),
        (policy(check("identity", reference={"a": 0})), {}, "add up to 0"),
        (policy(check("identity", reference={"bee": 1}), x=category("be")), {}, "mean 'be'"),
        (policy(check("share", equals="c"), x=category("a")), {}, "not a declared value"),
        (policy(check("share", between=[5, 1])), {}, "runs backwards"),
    ],
)
def test_what_cannot_be_answered_is_refused_before_spending(
    rules, settings, message, private_ledger
):
    with pytest.raises(audit.InputError, match=message):
        audit.check(ROWS, rules, **settings)
    assert not private_ledger.exists()
