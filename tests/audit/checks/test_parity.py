"""The parity check. Each statistical claim fails falsely with probability at most 1e-6."""

import numpy as np
import pytest

import audit
from audit.bounds.interval import Interval
from audit.estimators.parity import GroupRate, Rates
from audit.oracles.counts import NoisyCells
from sanitizers.model.noise import Noise
from tests.support.runs import NO_NOISE, category, covers, only_check, policy, table

GROUPS = category("a", "b", "c")


def outcomes(**groups):
    """Each group is its number of rows with the outcome, and its number without."""
    g = [name for name, sizes in groups.items() for _ in range(sum(sizes))]
    return {"g": g, "y": [y for yes, no in groups.values() for y in [1] * yes + [0] * no]}


def parity(rows, epsilon=NO_NOISE, columns=None, **keys):
    check = {"kind": "parity", "column": "y", "equals": 1, "by": "g", "min": 0.8} | keys
    rules = policy({k: v for k, v in check.items() if v is not None}, g=GROUPS, **(columns or {}))
    return only_check(table(**rows), rules, epsilon=epsilon)


def test_the_noiseless_values_are_fairlearns():
    """Pinned from demographic_parity_ratio and demographic_parity_difference of Fairlearn."""
    rows = outcomes(a=(300, 700), b=(90, 410), c=(56, 144))
    assert parity(rows)["estimate"] == pytest.approx(0.6)
    difference = parity(rows, measure="difference", min=None, max=0.2)
    assert (difference["estimate"], difference["verdict"]) == (pytest.approx(0.12), "pass")


def test_each_group_is_reported_and_a_small_one_is_left_out():
    check = parity(outcomes(a=(500, 500), b=(450, 550), c=(0, 20), unknown=(0, 180)))
    assert (check["verdict"], check["worst_group"]) == ("pass", "b")
    shown = [(g["size"]["estimate"], g["rate"]["estimate"], g["counted"]) for g in check["groups"]]
    assert shown == [(1000, 0.5, "yes"), (1000, 0.45, "yes"), (20, 0, "no")]
    assert covers(check["ungrouped_share"], 180 / 2200)


@pytest.mark.parametrize("rows_of_c", [195, 215])
def test_a_group_on_either_side_of_the_smallest_is_taken_both_ways(rows_of_c):
    check = parity(outcomes(a=(2500, 2500), b=(2500, 2500), c=(0, rows_of_c)), epsilon=0.5)
    assert covers(check, 0 if rows_of_c > 204 else 1)


def test_where_gives_equal_opportunity_and_by_takes_an_intersection():
    rows = outcomes(a=(100, 100), b=(100, 100))
    rows["fit"] = [1] * 200 + [1] * 50 + [0] * 50 + [1] * 100
    assert covers(parity(rows, where={"fit": 1}), (50 / 150) / 0.5)
    assert covers(parity(rows, by=["g", "fit"], columns={"fit": category(0, 1)}), 1 / 3)


def test_a_range_is_an_outcome():
    rows = {"g": ["a"] * 100 + ["b"] * 100, "y": [*range(100), *range(25, 125)]}
    declared = {"y": {"type": "integer", "range": [0, 200]}}
    for columns in (None, declared):
        assert covers(parity(rows, columns=columns, equals=None, between=[0, 49]), 0.5)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (outcomes(a=(500, 500)), "Fewer than two groups"),
        (outcomes(a=(50, 50), b=(50, 50), female=(0, 900)), "Most rows"),
        (outcomes(a=(0, 500), b=(0, 500)), "told from none"),
    ],
)
def test_there_is_no_pass_with_nothing_to_compare(rows, words):
    check = parity(rows)
    assert check["verdict"] == "inconclusive"
    assert words in check["reason"]


def test_an_outcome_that_is_written_otherwise_passes_no_difference():
    rows = {"g": ["a"] * 100 + ["b"] * 100, "y": ["Y"] * 100 + ["N"] * 100}
    keys = {"equals": "approved", "measure": "difference", "min": None, "max": 0.1}
    check = parity(rows, columns={"y": category("approved", "denied")}, **keys)
    assert {each["verdict"] for each in (check, *check["groups"])} == {"inconclusive"}


@pytest.mark.parametrize(("outcome", "alike"), [(1, "true"), (True, "yes"), ("Y", "1")])
def test_another_spelling_of_the_outcome_proves_nothing(outcome, alike):
    y = [outcome] * 50 + [0] * 50 + [outcome] * 10 + [alike] * 40 + [0] * 50
    check = parity({"g": ["a"] * 100 + ["b"] * 100, "y": y}, equals=outcome)
    assert (check["verdict"], check["high"]) == ("inconclusive", 1)
    assert "another spelling" in check["reason"]


def test_outcomes_that_cannot_be_read_prove_nothing():
    rows = {"g": ["a"] * 100 + ["b"] * 100, "y": [1] * 50 + [0] * 100 + ["one"] * 50}
    check = parity(rows, columns={"y": {"type": "integer", "range": [0, 1]}})
    assert (check["verdict"], check["high"]) == ("inconclusive", 1)


def test_its_policy_travels_in_a_release(tmp_path):
    keys = {"kind": "parity", "column": "y", "equals": True, "by": "g", "measure": "difference"}
    rows = table(g=["a", "b"] * 100, y=["True"] * 100 + ["False"] * 100)
    made = audit.release(
        rows, policy(keys | {"max": 0.1}, g=GROUPS), ledger=False, epsilon=NO_NOISE
    )
    made.save(tmp_path / "r.release.json")
    (check,) = audit.check(tmp_path / "r.release.json").to_dict()["checks"]
    assert (check["verdict"], check["estimate"]) == ("pass", 0)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"by": None}, "groups to compare"),
        ({"equals": None}, "the outcome"),
        ({"equals": ""}, "a missing value"),
    ],
)
def test_a_policy_that_lacks_a_key_is_told_which(keys, words):
    with pytest.raises(audit.InputError, match=words):
        parity(outcomes(a=(1, 1)), **keys)


@pytest.mark.parametrize(("true_scale", "holds"), [(2, True), (14, False)])
def test_the_intervals_cover_as_often_as_they_claim(true_scale, holds):
    """Each of 60 draws may miss with probability 0.1, and 21 misses then have under 1e-6."""
    rng, noise = np.random.default_rng(0), Noise(mechanism="laplace", scale=2)
    true = np.array([[150, 1850, 0], [170, 1830, 0], [80, 720, 0]])

    def misses():
        draws = np.subtract(*rng.geometric(1 - np.exp(-1 / true_scale), (2, *true.shape)))
        groups = [GroupRate.of(NoisyCells(c, noise), range(1), 0.01) for c in true + draws]
        rates = Rates.of(groups, Interval(4800, 4800, 4800), 0.02)
        ratio, difference = rates.ratio(0.035), rates.difference(0.035)
        return not (ratio.low <= 0.75 <= ratio.high and difference.low <= 0.025 <= difference.high)

    assert (sum(misses() for _ in range(60)) < 21) == holds
