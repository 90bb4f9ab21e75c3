"""Coverage by simulation. Each test fails a valid interval with probability under 1e-6."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from audit.estimators.entropy import declared as declared_entropy
from audit.estimators.entropy.curves import CountCurve
from audit.estimators.tv import declared as declared_tv
from audit.estimators.tv.curves import FittedCurve
from audit.oracles.counts import NoisyCells, NoisyCount
from tests.support.coverage import misses, most_misses, true_distance, true_entropy
from tests.support.listings import gaussian, laplace, noises, noisy_tree

ZIPF = 3000 // np.arange(1, 301)
TABLES = {
    "uniform": np.full(300, 40),
    "zipf": ZIPF,
    "one spike": np.r_[10**9, np.zeros(299, dtype=int)],
    "all unique": np.ones(3000, dtype=int),
    "mostly empty": np.r_[9000, 5000, 3, np.zeros(297, dtype=int)],
    "three cells": np.array([400, 0, 7]),
}


def released(rng, counts, noise, terms=1):
    total = laplace(9 * noise.scale) if terms == 1 else None
    return noisy_tree(rng, counts, noise, total_noise=total, terms=terms)


def statistic(name, rng, counts, other, noise, failure):
    """An interval and the true value."""
    cells = released(rng, counts, noise)
    if name == "entropy":
        return declared_entropy.entropy(cells, failure), true_entropy(counts, 0)
    if name == "reference":
        found = declared_tv.distance_to_reference(cells, other / other.sum(), failure)
        return found, true_distance(counts, other)
    if name == "between":
        found = declared_tv.distance_between(cells, released(rng, other, laplace(2)), failure)
        return found, true_distance(counts, other)
    found = declared_tv.distance_to_overall(cells, released(rng, other, noise, terms=4), failure)
    return found, true_distance(counts, counts + other)


def missed(trials, name, *arguments):
    rng = np.random.default_rng(2)
    draws = (statistic(name, rng, *arguments) for _ in range(trials))
    return sum(misses([found], truth) for found, truth in draws)


every_statistic = pytest.mark.parametrize("name", ["entropy", "reference", "between", "overall"])


@every_statistic
@pytest.mark.parametrize("noise", [laplace(1.1), gaussian(3)])
@pytest.mark.parametrize("table", TABLES)
def test_awkward_tables_are_covered_and_not_trivially(table, noise, name):
    rng, counts = np.random.default_rng(1), TABLES[table]
    others = [3 * counts] if name == "entropy" else [3 * counts, counts[::-1] + 1]
    for other in others:
        found, truth = statistic(name, rng, counts, other, noise, 1e-9)
        assert misses([found], truth) == 0
        if table != "all unique":
            assert found.width < (1.5 if name == "entropy" else 0.4)


@pytest.mark.parametrize(
    ("name", "other"),
    [
        ("entropy", ZIPF),
        ("reference", ZIPF),
        ("reference", ZIPF + 1),
        ("reference", np.r_[1, np.zeros(299)]),
        ("between", 2 * ZIPF),
    ],
)
def test_misses_are_as_rare_as_stated(name, other):
    assert missed(60, name, ZIPF, other, laplace(2), 0.1) <= most_misses(60, 0.1, 1e-7)


def test_a_distance_that_leaves_the_bias_in_is_caught(monkeypatch):
    monkeypatch.setattr(FittedCurve, "__call__", lambda self, x: np.abs(x))
    monkeypatch.setattr(FittedCurve, "margin", lambda self, *given: given[-1] / self.tilt)
    assert missed(20, "reference", ZIPF, ZIPF, laplace(2), 0.1) > most_misses(20, 0.1, 1e-7)


def test_an_entropy_that_leaves_the_bias_in_is_caught(monkeypatch):
    def plug_in(self, seen):
        return np.maximum(seen, 0) * (np.log(np.maximum(seen, 1) / self.centre) - 1)

    monkeypatch.setattr(CountCurve, "__call__", plug_in)
    monkeypatch.setattr(CountCurve, "total_excess", lambda self, seen: 0.0)
    counts = np.r_[np.full(30, 3000), np.zeros(3000, dtype=int)]
    assert missed(20, "entropy", counts, counts, laplace(2), 0.1) > most_misses(20, 0.1, 1e-7)


@pytest.mark.parametrize("error", [-1, 1])
def test_a_total_that_is_far_off_is_allowed_for(error):
    """Nothing is random. The cells happen to be exact, and the total's error is in its 1% tail."""
    counts, reference = np.r_[10**9, np.full(399, 10**4)], np.r_[0, np.full(399, 1 / 399)]
    total = NoisyCount(counts.sum() + error * laplace(30).exceeded(0.01), laplace(30))
    cells = NoisyCells(counts, laplace(3), total)
    assert not misses([declared_entropy.entropy(cells, 0.02)], true_entropy(counts, 0))
    found = declared_tv.distance_to_reference(cells, reference, 0.02)
    assert not misses([found], true_distance(counts, reference))


@every_statistic
def test_faint_noise_gives_the_true_value(name):
    counts, other = np.array([10**10, 0, 5, 3 * 10**9]), np.array([7, 0, 1, 2])
    rng = np.random.default_rng(4)
    found, truth = statistic(name, rng, counts, other * 10**9, laplace(1e-3), 1e-9)
    assert misses([found], truth) == 0 and found.width < 1e-7


@pytest.mark.parametrize("noise", [laplace(1e-3), laplace(5), gaussian(1e6)])
def test_a_table_with_no_rows_gets_the_whole_range(noise):
    rng = np.random.default_rng(5)
    empty, full = (released(rng, np.full(8, count), noise) for count in (0, 10**9))
    ranges = [
        declared_entropy.entropy(empty, 1e-9),
        declared_tv.distance_to_reference(empty, np.full(8, 1 / 8), 1e-9),
        declared_tv.distance_between(full, empty, 1e-9),
        declared_tv.distance_to_overall(empty, full, 1e-9),
    ]
    assert [(each.low, each.high) for each in ranges] == [(0, 3), (0, 1), (0, 1), (0, 1)]
    alone = declared_tv.distance_to_overall(full, empty, 1e-9)
    assert alone.low == 0 and alone.high < 0.01


def test_width_grows_as_the_root_of_the_cells():
    def width(cells):
        counts = np.full(cells, 10**7 // cells)
        rng = np.random.default_rng(6)
        return statistic("reference", rng, counts, np.arange(cells), laplace(1), 0.05)[0].width

    # A bound on each cell's own error would grow a hundredfold.
    assert width(10_000) < 20 * width(100)


@given(
    counts=st.lists(st.integers(-(10**7), 10**10) | st.integers(-9, 9), min_size=3, max_size=30),
    noise=noises,
    other_noise=noises,
    terms=st.sampled_from([1, 1, 30]),
    total=st.none() | st.integers(-(10**7), 10**11),
    failure=st.sampled_from([0.5, 1e-9]),
)
def test_any_listing_gives_an_ordered_interval_and_the_same_one_again(
    counts, noise, other_noise, terms, total, failure
):
    apart = None if total is None else NoisyCount(total, other_noise)
    cells = NoisyCells(np.array(counts), noise, apart)
    other = NoisyCells(np.array(counts[::-1]), other_noise, terms=terms)
    bits = declared_entropy.entropy(cells, failure)
    assert 0 <= bits.low <= bits.estimate <= bits.high <= math.log2(len(counts))
    assert bits == declared_entropy.entropy(cells, failure)
    for found in (
        declared_tv.distance_to_reference(cells, np.eye(len(counts))[0], failure),
        declared_tv.distance_to_overall(cells, other, failure),
    ):
        assert 0 <= found.low <= found.estimate <= found.high <= 1
