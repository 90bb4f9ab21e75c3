"""The metrics beyond TV and KS, from a table to a verdict. No test fails by chance over 1e-6."""

import json

import pytest

from sanitizers.errors import InputError
from tests.support.runs import NO_NOISE, category, covers, only_check, policy, report, table
from tests.support.true_metrics import true_metric

FIRST, SECOND = [500, 300, 150, 50, 0], [200, 500, 600, 400, 300]
# From scipy: chebyshev; rel_entr both ways on the floored shares; jensenshannon; euclidean on the
# square roots, over sqrt(2); and wasserstein_distance.
BY_SCIPY = {
    "linf": 0.4,
    "psi": 2.061059210090,
    "js": 0.403404618851,
    "hellinger": 0.436348357556,
    "wasserstein": 1.3,
}
BY_VALUE = ["linf", "psi", "js", "hellinger"]
INTEGER = {"type": "integer", "range": [0, 4]}


def counted(counts, times=1):
    return table(x={value: count * times for value, count in enumerate(counts)})


def checks(kind, metrics, **keys):
    return [{"kind": kind, "column": "x", "metric": name, "max": 0.1, **keys} for name in metrics]


def compared(first, second, metrics, column=None, **settings):
    rules = policy(*checks("closeness", metrics), **({"x": column} if column else {}))
    return report(table(x=first), rules, against=table(x=second), **settings)["checks"]


def test_without_noise_every_kind_gives_the_value_that_scipy_does():
    rules = policy(
        *checks("closeness", BY_SCIPY),
        *checks("identity", BY_SCIPY, reference=SECOND),
        *checks("uniformity", BY_SCIPY),
        x=INTEGER,
    )
    for check in report(counted(FIRST), rules, against=counted(SECOND), epsilon=NO_NOISE)["checks"]:
        name = check["metric"]
        assert true_metric(name, FIRST, SECOND) == pytest.approx(BY_SCIPY[name])
        even = check["kind"] == "uniformity"
        truth = true_metric(name, FIRST, [1] * 5) if even else BY_SCIPY[name]
        assert [check[key] for key in ("low", "estimate", "high")] == pytest.approx([truth] * 3)
        assert (check["verdict"], bool(check["movers"])) == ("fail", True)


@pytest.mark.parametrize("column", [None, category(0, 1, 2, 3, 4)])
def test_with_noise_a_like_table_passes_and_an_unlike_one_fails(column):
    first, second = ({v: 60 * n for v, n in enumerate(counts)} for counts in (FIRST, SECOND))
    like = {**first, 0: first[0] + 10}
    found = compared(first, like, BY_VALUE, column, epsilon=8, method="sample")
    assert {(check["verdict"], check["method"]) for check in found} == {("pass", "exact")}
    for check in compared(first, second, BY_VALUE, column):
        assert check["verdict"] == "fail"
        assert covers(check, BY_SCIPY[check["metric"]])


def test_each_group_is_compared_with_the_whole_table():
    x = [v for counts in (FIRST, SECOND) for v, n in enumerate(counts) for _ in range(n)]
    rows, whole = (
        table(x=x, g={"a": 1000, "b": 2000}),
        list(map(sum, zip(FIRST, SECOND, strict=True))),
    )
    asked = checks("identity", BY_SCIPY, reference="overall", by="g")
    rules = policy(*asked, x=INTEGER, g=category("a", "b", "empty"))
    for epsilon in (3, NO_NOISE):
        found = report(rows, rules, epsilon=epsilon)
        json.dumps(found, allow_nan=False)
        for check in found["checks"]:
            a, b, empty = check["groups"]
            assert covers(a, true_metric(check["metric"], FIRST, whole))
            assert covers(b, true_metric(check["metric"], SECOND, whole))
            assert empty["verdict"] == "inconclusive"
            assert epsilon < NO_NOISE or a["high"] - a["low"] < 1e-6


@pytest.mark.parametrize(
    ("first", "second", "column", "reason"),
    [
        ({"a": 700, "b": 300}, {"a": 700, "c": 300}, category("a"), "not declared"),
        ({"a": 700, "?": 300}, {"a": 700, None: 300}, category("a"), "not declared"),
        ({0: 700, "one": 300}, {0: 700, 1: 300}, INTEGER, "cannot be read"),
        ({0: 700, 8: 300}, {0: 700, 9: 300}, INTEGER, "above the declared range"),
        ({"a": 700, "NA": 300}, {"a": 700, None: 300}, None, "may mean missing"),
    ],
)
def test_rows_in_doubt_leave_the_verdict_open(first, second, column, reason):
    for check in compared(first, second, BY_VALUE, column, epsilon=NO_NOISE):
        assert check["verdict"] == "inconclusive"
        assert reason in check["reason"]
        assert covers(check, 0)
        assert covers(check, true_metric(check["metric"], [7, 3, 0], [7, 0, 3]))


def test_values_too_rare_to_release_are_bounded_and_named_as_the_cause():
    first, second = ({"a": 2000, **{f"{s}{i}": 1 for i in range(2000)}} for s in "pq")
    apart = [2000] + [1] * 2000 + [0] * 2000, [2000] + [0] * 2000 + [1] * 2000
    largest, *others = compared(first, second, BY_VALUE, epsilon=20)
    assert largest["verdict"] == "pass"
    for check in others:
        assert covers(check, true_metric(check["metric"], *apart))
        assert "too rare to release" in check["reason"]


@pytest.mark.parametrize("unread", [0, 300, 5000])
def test_unread_rows_may_have_any_first_digit(unread):
    digits = [301, 176, 125, 97, 79, 67, 58, 51, 46]
    rows = table(x={**dict(enumerate(digits, 1)), "nine": unread})
    rules = policy(*checks("identity", BY_VALUE, reference="benford"))
    for check in report(rows, rules, epsilon=NO_NOISE)["checks"]:
        assert check["verdict"] == ("inconclusive" if unread else "pass")
        assert (
            check["high"] > true_metric(check["metric"], [*digits[:8], 46 + unread], digits) - 1e-3
        )


@pytest.mark.parametrize(
    ("first", "verdict", "reason"),
    [
        ({4: 9000}, "pass", None),
        ({4: 9000, None: 4000}, "pass", None),
        ({4: 9000, 1000: 200}, "inconclusive", "above the declared range"),
        ({4: 9000, -1: 2000}, "fail", None),
        ({4: 9000, "four": 900}, "inconclusive", "cannot be read"),
        ({None: 9000}, "inconclusive", "Too few rows"),
    ],
)
def test_wasserstein_is_about_the_values_in_the_declared_range(first, verdict, reason):
    (check,) = compared(first, {4: 9000}, ["wasserstein"], INTEGER, epsilon=NO_NOISE)
    assert check["verdict"] == verdict
    assert reason is None or reason in check["reason"]


@pytest.mark.parametrize(("value", "edge", "where"), [(1000, 4, "above"), (-1000, 0, "below")])
def test_rows_outside_the_range_do_not_fail_a_least_wasserstein_distance(value, edge, where):
    """Held to the range the two sides are alike, but their values are about 1,000 apart."""
    far, near = table(x={value: 100, edge: 900}), table(x={edge: 1000})
    asked = {"column": "x", "metric": "wasserstein", "min": 1}
    rules = policy({"kind": "closeness", **asked}, x=INTEGER)
    weights = [int(cell == edge) for cell in range(5)]
    for check in (
        only_check(far, rules, against=near, epsilon=NO_NOISE),
        only_check(near, rules, against=far, epsilon=NO_NOISE),
        only_check(
            far,
            policy({"kind": "identity", "reference": weights, **asked}, x=INTEGER),
            epsilon=NO_NOISE,
        ),
    ):
        assert (check["verdict"], check["high"]) == ("inconclusive", 4)
        assert f"{where} the declared range" in check["reason"]


def test_a_least_wasserstein_distance_must_fit_in_the_range():
    rules = policy(*checks("uniformity", ["wasserstein"], min=5, max=9), x=INTEGER)
    with pytest.raises(InputError, match="Lower `min`"):
        report(table(x={1000: 100}), rules)


@pytest.mark.parametrize(("by", "verdict"), [("day", "pass"), ("month", "inconclusive")])
def test_wasserstein_on_dates_is_in_days_and_allows_for_the_bins(by, verdict):
    column = {"type": "date", "range": ["2024-01-01", "2024-03-31"], "by": by}
    first, second = {"2024-01-30": 500}, {"2024-02-03": 500}
    (check,) = compared(first, second, ["wasserstein"], column, epsilon=NO_NOISE, max_distance=7)
    assert check["verdict"] == verdict
    assert covers(check, 4)
    assert verdict == "pass" or "narrower bins" in check["advice"]


def test_only_psi_and_wasserstein_take_a_limit_above_one():
    rules = policy(*checks("uniformity", ["psi"], max=5), x=INTEGER)
    assert only_check(counted(FIRST), rules, epsilon=NO_NOISE)["verdict"] == "pass"
    with pytest.raises(InputError, match="from 0 to 1"):
        report(counted(FIRST), policy(*checks("uniformity", ["js"], max=5), x=INTEGER))


@pytest.mark.parametrize(
    ("reference", "columns"),
    [({"1": 1}, {}), ([1], {"x": category(1)}), ("benford", {"x": INTEGER})],
)
def test_wasserstein_needs_a_column_with_units(reference, columns):
    rules = policy(*checks("identity", ["wasserstein"], reference=reference), **columns)
    with pytest.raises(InputError, match='metric = "wasserstein"'):
        report(counted(FIRST), rules)
