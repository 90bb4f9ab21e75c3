"""Releases of format 1, which counted texts as written. Each run fails falsely 1e-8 at most."""

import shutil
from pathlib import Path

import pytest

import audit
from audit.api import unwrapped
from audit.checks.rarity import Rarity
from audit.pipeline.old_releases import ValueRule, still_answers
from sanitizers.model import release_file
from tests.support.old_runs import SETTINGS, ZERO_OR_ONE, arguments
from tests.support.runs import NO_NOISE, category, covers, only_check, policy, table

SAMPLES = Path(__file__).parents[2] / "fixtures" / "format-1"
EXACT = {"type": "category", "exact": True}


@pytest.mark.parametrize(
    ("name", "is_reused"),
    [
        ("profile", True),
        ("one spelling", True),
        ("declared", True),
        ("unit", True),
        ("two spellings", False),
        ("declared, in other", False),
        ("a code for missing", False),
    ],
)
def test_a_stored_release_is_reused_if_it_can_answer(name, is_reused, tmp_path, private_ledger):
    shutil.copy(SAMPLES / "runs.sqlite", private_ledger)
    given, settings = arguments(name, tmp_path)
    first, again = (audit.check(*given, **settings).to_dict() for _ in range(2))
    assert first["privacy"]["charged_epsilon"] == (0 if is_reused else SETTINGS["epsilon"])
    assert again["privacy"]["charged_epsilon"] == 0
    assert first["verdict"] == ("pass" if name == "profile" else "fail")


def as_format_1(cells, rule, column):
    """`exact` counts as format 1 did."""
    rules = policy(rule, x=column | {"exact": True})
    made = unwrapped(audit.release(table(x=cells), rules, epsilon=NO_NOISE, ledger=False))
    text = release_file.to_text(made.model_copy(update={"policy": None}))
    old = release_file.from_text(text, "").model_dump(mode="json") | {"format": 1}
    return audit.Release(type(made).model_validate(old))


CLOSE = {"kind": "closeness", "column": "x", "max": 0.05}


@pytest.mark.parametrize(
    ("old", "new", "verdict"),
    [
        ({"1.0": 300, "a": 700}, {"1.0": 300, "a": 700}, "pass"),
        ({"1.0": 300, "a": 700}, {"1": 300, "a": 700}, "pass"),
        ({"1.0": 300, "1": 200, "a": 500}, {"1.0": 300, "1": 200, "a": 500}, "pass"),
        ({"1.0": 300, "1": 200, "a": 500}, {"1": 500, "a": 500}, "inconclusive"),
        ({"1.0": 300, "a": 700}, {"2.0": 300, "a": 700}, "fail"),
    ],
)
def test_a_table_is_compared_with_an_old_release(old, new, verdict):
    release = as_format_1(old, CLOSE, EXACT)
    found = only_check(table(x=new), policy(CLOSE), against=release, epsilon=NO_NOISE)
    assert found["verdict"] == verdict


def test_an_old_release_gives_no_pass_that_rests_on_a_spelling():
    cells = {"1.0": 300, "0": 700}
    open_release = as_format_1(cells, ZERO_OR_ONE, EXACT)
    assert only_check(open_release, policy(ZERO_OR_ONE))["verdict"] == "fail"
    assert open_release.count("x", equals=1).estimate == 300
    declared = as_format_1(cells, ZERO_OR_ONE, category(0, 1))
    found = only_check(declared, policy(ZERO_OR_ONE, x=category(0, 1)))
    assert (found["verdict"], covers(found, 0.3)) == ("inconclusive", True)


def test_a_release_by_value_cannot_answer_an_exact_policy():
    release = audit.release(table(x={"1.0": 300}), policy(ZERO_OR_ONE), ledger=False)
    with pytest.raises(audit.InputError, match="without `exact`"):
        audit.check(release, policy(ZERO_OR_ONE, x=EXACT))


@pytest.mark.parametrize(("outside", "can_answer"), [("x", True), ("xy", False)])
def test_rows_out_of_range_are_no_reason_to_pay_again(outside, can_answer):
    """With such rows in both columns, only a new release can tell whether they are the same."""
    rarity = {"kind": "rarity", "columns": ["x", "y"], "max": 0.1}
    alone = [{"kind": "entropy", "column": name, "min": 0} for name in "xy"]
    bins = {"type": "number", "edges": [0, 5, 10]}
    rules = policy(rarity, *alone, x=bins, y=bins)
    rows = table(**{name: {1: 800, 50 if name in outside else 7: 200} for name in "xy"})
    made = unwrapped(audit.release(rows, rules, epsilon=NO_NOISE, ledger=False))
    views = tuple(each.model_copy(update={"pooled": None}) for each in made.views)
    old = made.model_copy(update={"format": 1, "views": views})
    (joint,) = (each for each in views if len(each.view.axes) == 2)
    assert joint.histogram is None
    checks = [(Rarity.model_validate(rarity), joint.view)]
    assert still_answers(old, checks, ValueRule(frozenset(), ())) == can_answer
    assert only_check(audit.Release(old), policy(rarity, x=bins, y=bins))["high"] >= 0.2
