"""Coverage of the intervals for L-infinity, PSI, JS, Hellinger and Wasserstein.

All draws are seeded. With other seeds, each count of misses would fail at most 1e-9 of the time.
"""

import math
from dataclasses import replace

import numpy as np
import pytest

from audit.bounds.interval import Interval
from audit.estimators import divergences, wasserstein
from audit.estimators.shares import Movable, Side
from sanitizers.model.axes import IntegerAxis, NumberAxis
from tests.support.coverage import misses, most_misses
from tests.support.listings import MISSING, gaussian, laplace, noisy_count, noisy_keys, noisy_tree
from tests.support.true_metrics import true_metric, true_wasserstein

KINDS = {
    "psi": divergences.PSI,
    "js": divergences.SQUARED_JS,
    "hellinger": divergences.SQUARED_HELLINGER,
}
BY_VALUE = ["linf", *KINDS]
FAILURE, TRIALS = 0.1, 20
ZIPF = (3000 / np.arange(1, 41) ** 1.5).astype(int)
PAIRS = {
    "the same": (ZIPF, ZIPF),
    "apart, with empty cells": (np.r_[ZIPF[:30], [0] * 10], np.r_[[0] * 3, ZIPF[:37]]),
}


def bound(name, first, second, movable=None):
    movable = movable or Movable.nothing(len(first.counts))
    if name == "linf":
        return divergences.largest_change((first, second), (first, second), movable)
    found = divergences.divergence(KINDS[name], first, second, movable, math.log(4 / FAILURE))
    ends = found.estimate, found.low, found.high
    return found if name == "psi" else Interval(*map(math.sqrt, ends))


def declared(rng, counts, noise, believed=None):
    return Side.of_cells(
        replace(noisy_tree(rng, counts, noise), noise=believed or noise), FAILURE / 4
    )


def left_open(rng, tables, noise):
    lists = [noisy_keys(rng, c, 0, noise, noisy_count(rng, c.sum(), noise)) for c in tables]
    keys = list(dict.fromkeys([*lists[0].keys, *lists[1].keys, MISSING]))
    return [Side.of_values(each, keys, FAILURE / 4) for each in lists]


@pytest.mark.parametrize("pair", PAIRS)
def test_intervals_cover_on_declared_and_open_columns(pair):
    rng, tables = np.random.default_rng(1), PAIRS[pair]
    for sides in (
        lambda: [declared(rng, counts, laplace(3.0)) for counts in tables],
        lambda: left_open(rng, tables, gaussian(3.0)),
    ):
        draws = [sides() for _ in range(TRIALS)]
        for name in BY_VALUE:
            found = [bound(name, *each) for each in draws]
            assert misses(found, true_metric(name, *tables)) <= most_misses(TRIALS, FAILURE), name


@pytest.mark.parametrize("name", BY_VALUE)
def test_the_same_count_of_misses_catches_a_bound_that_underrates_the_noise(name):
    rng, noises = np.random.default_rng(2), (laplace(3.0), laplace(0.5))
    found = [bound(name, *(declared(rng, ZIPF, *noises) for _ in "pq")) for _ in range(TRIALS)]
    assert misses(found, 0.0) > most_misses(TRIALS, FAILURE)


def test_the_joint_bound_is_far_narrower_than_bounding_each_cell():
    rng, counts = np.random.default_rng(3), np.full(500, 100)
    sides = [declared(rng, counts, laplace(2.0)) for _ in "pq"]
    one_by_one = divergences.PSI.largest(*((side.low, side.high) for side in sides)).sum()
    assert bound("psi", *sides).high < one_by_one / 10


def cells_and_values(rng):
    """Two tables on 7 cells, and the values that their rows may turn out to hold.

    Cells 1 and 2 are look-alikes, 4 is undeclared and may mean 3, 5 is pooled, and 6 is unread.
    """
    cells = rng.integers(1, 10, (2, 7)) * 10 ** rng.integers(0, 5, (2, 7))
    cells *= rng.random((2, 7)) < [1, 0.8, 0.5, 0.7, 0.4, 0.4, 0.5]
    values = np.zeros((2, 2007))
    values[:, :4] = cells[:, :4]
    if rng.random() < 0.5:
        values[:, 1], values[:, 2] = values[:, 1] + values[:, 2], 0
    undeclared, beyond = np.r_[3, 7:1007], np.arange(1007, 2007)
    for side in (0, 1):
        for cell, places in ((4, undeclared), (5, beyond), (6, np.r_[0, 1, 3, 7:2007])):
            chosen = rng.choice([places[:3], places[-3:]][rng.integers(2)], rng.integers(1, 3))
            chosen = places if rng.random() < 0.2 else chosen
            np.add.at(values[side], chosen, cells[side, cell] / len(chosen))
    return cells, values


@pytest.mark.parametrize("name", BY_VALUE)
def test_without_noise_the_interval_holds_wherever_the_rows_in_doubt_belong(name, trials=50):
    rng, index, fooled = np.random.default_rng(4), np.arange(7), 0
    for _ in range(trials):
        cells, values = cells_and_values(rng)
        sides = [Side.exact(counts / counts.sum()) for counts in cells]
        unread = tuple(side.counts[6] for side in sides)
        movable = Movable(index >= 4, index == 6, np.array([0, 1, 1, 3, 3, 5, 6]), unread)
        found, truth = bound(name, *sides, movable), true_metric(name, *values)
        assert not misses([found], truth)
        assert not misses([found], true_metric(name, *cells))
        fooled += misses([bound(name, *sides)], truth)
    assert fooled > trials / 10


@pytest.mark.parametrize("name", BY_VALUE)
def test_the_lower_end_allows_for_another_choice_of_rows(name):
    rng = np.random.default_rng(5)
    for _ in range(20):
        first, second, others = rng.dirichlet(np.full(4, 0.4), 3)
        share = 10 ** rng.uniform(-4, -0.5)
        redrawn = second + (first if rng.random() < 0.7 else others) * share - second * share
        movable = replace(Movable.nothing(4), redrawn=np.abs(redrawn - second).sum() / 2)
        found = bound(name, Side.exact(first), Side.exact(second), movable)
        assert found.low <= true_metric(name, first, redrawn) + 1e-12


def on_a_line(counts, missing=0):
    return np.r_[0, counts, 0, 0, 0, missing]


@pytest.mark.parametrize(("pair", "widths"), list(zip(PAIRS, [(), (7,)], strict=True)))
def test_wasserstein_covers_and_a_bound_that_underrates_the_noise_does_not(pair, widths):
    rng, (first, second) = np.random.default_rng(6), PAIRS[pair]
    line = wasserstein.Line.of(IntegerAxis(column="x", low=0, high=39))
    tables, truth = (
        (on_a_line(first, 900), on_a_line(second)),
        true_metric("wasserstein", *PAIRS[pair]),
    )

    def missed(believed):
        found = []
        for _ in range(TRIALS):
            cells = [noisy_tree(rng, counts, laplace(3.0), widths) for counts in tables]
            levels = [tuple(replace(up, noise=believed) for up in each.levels) for each in cells]
            cells = [
                replace(c, noise=believed, levels=up) for c, up in zip(cells, levels, strict=True)
            ]
            found.append(wasserstein.between(line, *cells, FAILURE))
        return misses(found, truth)

    assert missed(laplace(3.0)) <= most_misses(TRIALS, FAILURE) < missed(laplace(0.05))


@pytest.mark.parametrize(
    "axis",
    [
        NumberAxis(column="x", edges=(0, 2, 3, 10)),
        IntegerAxis(column="x", low=0, high=10, bin_starts=(0, 2, 3)),
    ],
)
def test_wasserstein_holds_wherever_in_their_bins_the_values_lie(axis):
    rng, line = np.random.default_rng(7), wasserstein.Line.of(axis)
    points = [-5, 0, 1, 2, 3, 9, 10, 50] + [1.999, 2.999] * isinstance(axis, NumberAxis)
    for _ in range(20):
        tables = [rng.choice(rng.choice(points, 2), 20) for _ in "pq"]
        places = [np.searchsorted(axis.starts(), each, "right") + (each > 10) for each in tables]
        cells = [noisy_tree(rng, np.bincount(at, minlength=8), laplace(1e-6)) for at in places]
        held = [np.clip(each, 0, 10) for each in tables]
        assert not misses([wasserstein.between(line, *cells, FAILURE)], true_wasserstein(*held))
        overall = true_wasserstein(held[0], np.concatenate(held))
        assert not misses([wasserstein.to_overall(line, *cells, FAILURE)], overall)
