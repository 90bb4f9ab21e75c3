"""The interval for mutual information, and the set of tables that it rests on.

Each test of a rate fails falsely with probability 1e-9 at most.
"""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from audit.bounds.noise_ball import Cap, PossibleCounts, Slab
from audit.bounds.noise_grid import CellNoise
from audit.estimators import mutual_information as information
from audit.oracles.counts import NoisyCells
from tests.support import listings as simulate
from tests.support.coverage import misses, most_misses

NOISES = [simulate.laplace(1.25), simulate.gaussian(6.0)]
FAILURE = 0.045


def true_bits(counts):
    shares = counts / counts.sum()
    held, expected = shares > 0, np.outer(shares.sum(axis=1), shares.sum(axis=0))
    return float(shares[held] @ np.log2(shares[held] / expected[held]))


def mixed(rows, tied, height=8, width=7):
    """Zipf's law in each column, except for a share of rows in which one gives the other."""
    shares = np.outer(1 / np.arange(1, height + 1), 1 / np.arange(1, width + 1))
    shares *= (1 - tied) / shares.sum()
    shares[np.arange(height), np.arange(height) % width] += tied / height
    return np.rint(rows * shares).astype(np.int64)


def released(rng, counts, noise):
    """With two special cells after each column's declared ones."""
    padded = np.pad(counts, (0, 2))
    cells = simulate.noisy_tree(rng, padded.ravel(), noise, total_noise=simulate.laplace(25))
    return cells, [np.arange(size + 2) >= size for size in counts.shape]


@pytest.mark.parametrize("noise", [*NOISES, simulate.laplace(5000.0)])
def test_the_set_holds_the_true_counts(noise):
    law, trials = CellNoise(noise, 1, 40, 0.02), 3000
    squares = PossibleCounts.around(np.zeros(40), law, ()).squares
    draws = simulate.draw(np.random.default_rng(1), noise, 40 * trials).reshape(trials, 40)
    outside = (np.abs(draws).max(axis=1) > law.reach) | ((draws**2).sum(axis=1) > squares)
    assert outside.sum() <= most_misses(trials, 0.04)
    assert squares < 3 * 40 * noise.sd**2


@pytest.mark.parametrize("seed", range(12))
def test_no_table_of_the_set_has_a_larger_sum(seed):
    rng = np.random.default_rng(seed)
    seen, slopes = rng.integers(-2, 12, 3).astype(float), rng.normal(0, 3, 3)
    low, high, cap = np.maximum(seen - 6, 0), seen + 6, Cap(np.array([True, True, False]), 22)
    exact = slopes + rng.uniform(-0.5, 0.5, 3)
    slab = Slab(slopes, np.full(3, 0.5), 9) if seed % 2 else None

    def terms(counts):
        return (-1) ** (seed // 2) * slopes * counts + 0.1 * (counts - seen) ** 2

    tables = np.array(list(product(*map(np.arange, low, high + 1))))
    kept = (((tables - seen) ** 2).sum(axis=1) <= 30) & (tables @ cap.cells <= cap.rows)
    if slab:
        kept &= np.abs((tables - seen) @ exact) <= slab.radius
    largest = terms(tables[kept]).sum(axis=1).max()
    assert largest <= PossibleCounts(seen, low, high, 30, (cap,), slab).most(terms) + 1e-9


@pytest.mark.parametrize(
    ("counts", "noise"),
    [
        (mixed(50_000, 0), NOISES[0]),
        (mixed(10**7, 0.5, 3, 2), NOISES[0]),
        (mixed(20_000, 1, 3, 3), NOISES[1]),
        (mixed(400, 0.3), NOISES[0]),
        (mixed(30_000, 0.3, 40, 30), NOISES[0]),
    ],
    ids=["independent", "large", "tied", "small", "many cells"],
)
def test_the_interval_covers(counts, noise):
    rng, trials = np.random.default_rng(2), 4
    found = [information.of_cells(*released(rng, counts, noise), 1e-4) for _ in range(trials)]
    assert misses(found, true_bits(counts)) <= most_misses(trials, 1e-4)


@pytest.mark.parametrize("side", [-1, 1])
def test_it_covers_when_all_the_noise_pushes_one_way(side):
    """Each count is off by two scales of the noise, which is not rare enough to rule out."""
    counts = np.array([[9000, 1000], [1000, 9000]])
    seen = counts + side * np.array([[4, -4], [-4, 4]])
    cells, special = NoisyCells(seen.ravel(), simulate.laplace(2.0)), [np.zeros(2, bool)] * 2
    assert misses([information.of_cells(cells, special, FAILURE)], true_bits(counts)) == 0


@pytest.mark.parametrize("places", [[0, 3], [0, 1, 3], [0, 1, 2, 3]], ids=len)
def test_the_two_inequalities_hold_at_every_corner_of_a_box(places):
    seen = np.full(len(places), 100.0)
    low, high, (first, second) = seen - 40, seen + 40, np.divmod(places, 2)
    table = information._Table(PossibleCounts(seen, low, high), first, second, blur=1.0)
    found = table.information(low.sum(), np.bincount(second, low), np.bincount(second, high))
    for corner in product(*zip(low, high, strict=True)):
        assert misses([found], true_bits(np.bincount(places, corner).reshape(2, 2))) == 0


@pytest.mark.parametrize("tied", [0, 0.3, 0.7])
def test_56_cells_of_50_000_rows_are_known_to_three_hundredths_of_a_bit(tied):
    cells, special = released(np.random.default_rng(3), mixed(50_000, tied), NOISES[0])
    assert information.of_cells(cells, special, FAILURE).width <= (0.03 if tied else 0.012)


@pytest.mark.parametrize(
    "counts",
    [
        mixed(50_000, 0.3),
        # The listed pair shows no dependence, and all of it is in rows that are not listed.
        np.diag([5000] + [2] * 300),
        # The listed pairs are tied, and the other rows make the whole less so.
        np.diag([400] * 20) + 3,
    ],
    ids=["all listed", "tied but unlisted", "untied by the unlisted"],
)
def test_the_interval_of_open_columns_covers(counts):
    rng, noise, trials, found = np.random.default_rng(4), NOISES[0], 8, []
    for _ in range(trials):
        total = simulate.noisy_count(rng, counts.sum(), noise)
        keys = simulate.noisy_keys(rng, counts.ravel(), 0, noise, total)
        pairs = tuple(divmod(cell, counts.shape[1]) for (cell,) in keys.keys)
        keys = replace(keys, keys=pairs, missing_key=(None, None))
        found.append(information.of_frequent_values(keys, 1e-4))
    assert misses(found, true_bits(counts)) <= most_misses(trials, 1e-4)
