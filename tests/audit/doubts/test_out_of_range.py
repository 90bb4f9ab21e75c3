"""(below) and (above) may each hold many values. Each run fails falsely 1e-8 at most."""

import datetime as dt

import numpy as np
import pytest
from scipy.stats import ks_2samp

import audit
from audit.checks.reference import uniform
from audit.oracles.release import ReleaseOracle
from audit.testers.decision import Limits
from audit.testers.run import Run
from audit.testers.statistic import test as hold_to
from audit.testers.wasserstein import Wasserstein
from sanitizers.model.release_file import load
from tests.support.runs import NO_NOISE, category, covers, only_check, policy, table

NUMBER = {"type": "number", "edges": [0, 5, 10]}
COLUMNS = {
    "integers": {"type": "integer", "range": [0, 9]},
    "bins": {"type": "integer", "range": [0, 9], "bins": 5},
    "numbers": NUMBER,
    "days": {"type": "date", "range": ["1970-01-01", "1970-01-10"]},
}


def result(cells, rule, column=NUMBER, against=None, **settings):
    settings = {"epsilon": NO_NOISE, "against": against and table(x=against), **settings}
    return only_check(table(x=cells), policy({"column": "x", **rule}, x=column), **settings)


def cells(name, outside):
    """700 rows of one value in the range, and then those `outside` it."""
    values = [1] * 700 + list(outside)
    return [dt.date(1970, 1, 1) + dt.timedelta(v) for v in values] if name == "days" else values


@pytest.mark.parametrize("name", COLUMNS)
@pytest.mark.parametrize(
    ("rule", "truth"),
    [
        ({"kind": "distinct", "max": 10}, 301),
        ({"kind": "entropy", "max": 2}, 3.3499),
        ({"kind": "rarity", "max": 0.1}, 0.3),
        ({"kind": "risk", "max": 0.1}, 0.301),
    ],
)
def test_values_out_of_range_may_all_differ(name, rule, truth):
    found = result(cells(name, range(100, 400)), rule, COLUMNS[name])
    assert found["verdict"] == "inconclusive"
    assert covers(found, truth, 1e-3)
    assert "above the declared range" in found["reason"]


@pytest.mark.parametrize("name", ["integers", "days"])
@pytest.mark.parametrize("metric", ["tv", "ks", "linf", "hellinger"])
def test_two_tables_may_differ_out_of_range(name, metric):
    rule = {"kind": "closeness", "metric": metric, "max": 0.1}
    first, second = (cells(name, [value] * 300) for value in (-50, -900))
    found = result(first, rule, COLUMNS[name], second)
    assert found["verdict"] == "inconclusive"
    assert covers(found, 0.3**0.5 if metric == "hellinger" else 0.3)


def test_a_second_look_allows_for_them_too():
    first, second = ({1: 7000, value: 3000} for value in (50, 900))
    rule = {"kind": "closeness", "max": 0.1}
    assert result(first, rule, against=second, epsilon=1)["verdict"] == "inconclusive"


def test_a_value_out_of_range_may_give_another_column_away():
    rows = table(x={1: 400, 50: 300, 900: 300}, y=["a", "b"] * 200 + ["a"] * 300 + ["b"] * 300)
    rule = {"kind": "dependence", "columns": ["x", "y"], "max": 0.1}
    rules = policy(rule, x=NUMBER, y={"type": "category", "values": ["a", "b"]})
    found = only_check(rows, rules, epsilon=NO_NOISE)
    assert (found["verdict"], covers(found, 0.6)) == ("inconclusive", True)


@pytest.mark.parametrize(
    ("rule", "verdict"),
    [
        ({"kind": "distinct", "min": 2}, "pass"),
        ({"kind": "entropy", "min": 0.8}, "pass"),
        ({"kind": "share", "between": [0, 4], "max": 0.71}, "pass"),
        ({"kind": "identity", "reference": [1, 0], "max": 0.31}, "pass"),
        ({"kind": "identity", "reference": [1, 0], "metric": "ks", "max": 0.31}, "pass"),
        ({"kind": "closeness", "metric": "ks", "max": 0.31}, "pass"),
        ({"kind": "closeness", "max": 0.29}, "fail"),
    ],
)
def test_what_they_cannot_change_is_still_decided(rule, verdict):
    other = {1: 1000} if rule["kind"] == "closeness" else None
    assert result({1: 700, 50: 300}, rule, against=other)["verdict"] == verdict


def test_they_are_not_blamed_for_what_unread_rows_leave_open():
    found = result({1: 300, 50: 600, "?!": 100}, {"kind": "share", "between": [0, 4], "max": 0.35})
    assert "cannot be read as a number" in found["reason"]


@pytest.mark.parametrize(
    ("own", "theirs", "reason"),
    [(1, "(other)", "cannot be read"), (50, "(above)", "above the declared")],
)
def test_ks_allows_for_the_pooled_rows_of_a_reference(own, theirs, reason):
    rule = {"kind": "identity", "reference": {"1": 7, theirs: 3}, "metric": "ks", "max": 0.1}
    found = result({1: 400, "1.0": 300, own: 300}, rule)
    assert (found["verdict"], reason in found["reason"]) == ("inconclusive", True)


@pytest.mark.parametrize("seed", range(8))
def test_ks_covers_the_values_wherever_the_pooled_rows_lie(seed):
    rng = np.random.default_rng(seed)
    sides = [rng.choice(np.arange(-3, 13), 200, p=rng.dirichlet([0.3] * 16)) for _ in "ab"]
    unread = rng.integers(0, 20, 2)
    first, second = (["?!"] * n + side[n:].tolist() for side, n in zip(sides, unread, strict=True))
    rule = {"kind": "closeness", "metric": "ks", "max": 1}
    assert covers(result(first, rule, COLUMNS["integers"], second), ks_2samp(*sides).statistic)


WASSERSTEIN = {"kind": "closeness", "metric": "wasserstein"}


@pytest.mark.parametrize(
    ("limits", "verdict"),
    [
        ({"max": 50}, "inconclusive"),
        ({"min": 5}, "inconclusive"),
        ({"min": 5, "tolerance": 19}, "inconclusive"),
        ({"min": 0.5, "max": 500}, "inconclusive"),
        ({"min": 0.5}, "pass"),
        ({"max": 0.5}, "fail"),
    ],
)
def test_rows_out_of_range_leave_wasserstein_a_lower_end_only(limits, verdict):
    """The distance is 0.8 in the range, and 99.9 between the values as they are."""
    found = result({1: 900, 1000: 100}, WASSERSTEIN | limits, COLUMNS["integers"], {1: 1000})
    assert found["verdict"] == verdict
    assert verdict != "inconclusive" or "above the declared range" in found["reason"]
    assert "x (clipped to its declared range, missing left out) between" in found["statistic"]


@pytest.mark.parametrize(
    ("scales", "groups", "verdict"),
    [(0, 1, "pass"), (10, 1, "inconclusive"), (0, 20, "pass"), (6, 20, "inconclusive")],
)
def test_wasserstein_does_not_pass_once_they_show(tmp_path, scales, groups, verdict):
    """The noise is set by hand: each group's (above) is so many scales, and (below) is 0."""
    rule = {"kind": "uniformity", "column": "x", "metric": "wasserstein", "max": 2}
    rule |= {"by": "g"} if groups > 1 else {}
    rules = policy(rule, x=COLUMNS["integers"], g=category(*range(groups)))
    rows = table(x=list(range(10)) * 300 * groups, g=dict.fromkeys(range(groups), 3000))
    audit.release(rows, rules, epsilon=2, ledger=False).save(tmp_path / "release.json")
    release = load(tmp_path / "release.json")
    released = next(each for each in release.views if each.view.columns == ("x",))
    counts = np.zeros((released.view.groups, released.view.size), int)
    counts[:groups, 1:11] = 300
    counts[:groups, 11] = scales * released.histogram.noise.scale
    histogram = released.histogram.model_copy(update={"counts": tuple(counts.ravel().tolist())})
    oracle = ReleaseOracle(release, released.model_copy(update={"histogram": histogram}))
    statistic = Wasserstein(oracle, uniform(oracle.view))
    assert hold_to(statistic, Limits(max=2), Run(1e-8, None, method="exact")).verdict == verdict


@pytest.mark.parametrize(
    ("kind", "limit"), [("distinct", 10), ("entropy", 2), ("rarity", 0.1), ("risk", 0.1)]
)
@pytest.mark.parametrize(("x", "verdict"), [(range(100, 400), "inconclusive"), ([7] * 300, "pass")])
def test_they_are_counted_beside_an_undeclared_column(kind, limit, x, verdict):
    rules = policy({"kind": kind, "columns": ["x", "y"], "max": limit}, x=NUMBER)
    found = only_check(table(x=cells("numbers", x), y={"a": 1000}), rules, epsilon=500)
    assert found["verdict"] == verdict
