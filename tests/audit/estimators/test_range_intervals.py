"""Each coverage assertion fails a valid interval with probability under 1e-9."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from audit.bounds.interval import Interval
from audit.estimators import ks, ranges
from audit.estimators import ranges as queries
from sanitizers.releasing.tree_shape import tree_widths
from tests.support.coverage import misses, most_misses
from tests.support.listings import draw, gaussian, laplace, noises, noisy_tree

TRIALS, FAILURE = 40, 0.05
CELLS = np.arange(120)
TABLES = {
    "uniform": np.full(120, 200),
    "zipf": 9000 // (CELLS + 1),
    "spike": np.where(CELLS == 30, 20_000, 0),
    "sparse": np.where(CELLS % 40 == 7, 300, 0),
}
RELEASES = {
    "plain": {"noise": gaussian(6)},
    "summed": {"noise": laplace(2), "terms": 5, "total_noise": laplace(4)},
    "tree": {"noise": laplace(6), "widths": (7, 49), "level_noise": gaussian(4)},
}


def true_ks(first, second):
    return np.abs(np.cumsum(first / first.sum() - second / second.sum())).max()


def missed(counts, release):
    rng = np.random.default_rng(1)
    other = counts[::-1] if counts[0] > counts[-1] else 2 * counts
    pairs = [[noisy_tree(rng, c, **release) for c in (counts, other)] for _ in range(TRIALS)]
    inside = counts[5:77]
    median = 5 + np.searchsorted(np.cumsum(inside), 0.5 * inside.sum())
    reference, distance = other / other.sum(), true_ks(counts, other)
    statistics = {
        "count": (lambda a, _: ranges.range_count(a, 5, 77, FAILURE), inside.sum()),
        "share": (lambda a, _: ranges.range_share(a, 5, 77, FAILURE), inside.sum() / counts.sum()),
        "median": (lambda a, _: Interval(*ranges.quantile_cells(a, 5, 77, 0.5, FAILURE)), median),
        "reference": (lambda a, _: ks.ks_to_reference(a, reference, FAILURE), distance),
        "between": (lambda a, b: ks.ks_between(a, b, FAILURE), distance),
        "overall": (
            lambda a, b: ks.ks_to_overall(a, b, FAILURE),
            true_ks(counts, counts + other),
        ),
    }
    return {
        name
        for name, (interval, truth) in statistics.items()
        if misses((interval(*pair) for pair in pairs), truth) > most_misses(TRIALS, FAILURE)
    }


@pytest.mark.parametrize(
    ("table", "release"),
    [("uniform", "plain"), ("zipf", "tree"), ("spike", "summed"), ("sparse", "tree")],
)
def test_intervals_cover(table, release):
    assert missed(TABLES[table], RELEASES[release]) == set()


def test_intervals_that_ignore_the_noise_are_caught(monkeypatch):
    def no_radii(errors, _):
        return np.zeros(len(errors[0].variances))

    monkeypatch.setattr(queries, "sum_radius", lambda *_: 0.0)
    monkeypatch.setattr(queries, "radii", no_radii)
    monkeypatch.setattr(ks, "radii", no_radii)
    caught = missed(np.full(120, 20), RELEASES["plain"])
    assert caught == {"count", "share", "median", "reference", "between", "overall"}


def test_the_band_holds_at_all_cuts_where_a_bound_for_one_cut_does_not():
    rng, size, trials, failure = np.random.default_rng(2), 1000, 1000, 0.1
    table = ks._Table.of(noisy_tree(rng, np.full(size, 1000), gaussian(5)), failure)
    walks = np.cumsum(draw(rng, gaussian(5), trials * size).reshape(trials, size), axis=1)
    bridges = np.abs(walks - walks[:, -1:] * np.arange(1, size + 1) / size) / table.rows.low

    def escapes(band):
        return (bridges > band[1:]).any(axis=1).sum()

    band = ks._radii_at_every_cut([table], -math.log(failure))
    at_one_cut = ks.radii([table.errors()], -math.log(failure / 2))
    union = ks.radii([table.errors()], -math.log(failure / 2 / size))
    assert escapes(band) <= most_misses(trials, failure) < escapes(at_one_cut)
    assert band.max() < 0.9 * union.max()


def test_a_range_of_5000_cells_is_counted_within_200_rows_at_epsilon_1():
    widths = tree_widths(5000, "laplace")
    noise, rng = laplace((len(widths) + 1) / 0.9), np.random.default_rng(3)
    cells = noisy_tree(rng, np.full(5000, 20), noise, widths, laplace(10))
    ends = np.sort(rng.integers(0, 5001, (30, 2)))
    assert max(ranges.range_count(cells, a, b, 0.05).width for a, b in ends) < 200


def test_faint_noise_gives_the_true_values():
    counts = np.array([0, 3, 0, 10**10, 4, 10**10, 0])
    cells = noisy_tree(np.random.default_rng(4), counts, laplace(1e-3), (2, 4), gaussian(1e-3))
    assert ranges.range_count(cells, 1, 5, 0.05) == Interval(10**10 + 7, 10**10 + 7, 10**10 + 7)
    assert ranges.range_count(cells, 3, 3, 0.05) == Interval(0, 0, 0)
    assert ranges.quantile_cells(cells, 0, 7, 0.75, 0.05) == (5, 5, 5)
    assert ranges.quantile_cells(cells, 0, 7, 0.0, 0.05)[0] == 1


def test_a_table_that_may_be_empty_gives_trivial_intervals():
    rng = np.random.default_rng(5)
    empty, full = (noisy_tree(rng, np.full(9, rows), laplace(2)) for rows in (0, 5000))
    assert ranges.quantile_cells(empty, 2, 8, 0.5, 1e-9)[1:] == (2, 7)
    assert ranges.range_share(empty, 2, 8, 1e-9).width == 1
    assert ks.ks_to_reference(empty, np.full(9, 1 / 9), 1e-9).width == 1
    assert ks.ks_between(full, empty, 1e-9).width == 1
    assert ks.ks_to_overall(empty, full, 1e-9).width == 1
    assert ks.ks_to_overall(full, empty, 1e-9).high < 0.01


@given(
    st.lists(st.sampled_from([0, 1, 50, 10**4, 10**9]), min_size=1, max_size=80),
    noises,
    st.none() | noises,
    st.none() | noises,
    st.sampled_from([(), (3,), (2, 8)]),
)
def test_any_release_gives_intervals_that_hold(counts, noise, total_noise, level_noise, widths):
    rng, counts, failure = np.random.default_rng(6), np.array(counts), 1e-12
    size, other = len(counts), counts[::-1] + 1
    first, second = (
        noisy_tree(rng, c, noise, widths, total_noise, 1, level_noise) for c in (counts, other)
    )
    assert not misses(
        [ranges.range_count(first, size // 2, size, failure)], counts[size // 2 :].sum()
    )
    share = ranges.range_share(first, 0, 1, failure)
    between = ks.ks_between(first, second, failure)
    median = Interval(*ranges.quantile_cells(first, 0, size, 0.5, failure))
    if counts.any():
        assert not misses([share], counts[0] / counts.sum())
        assert not misses([between], true_ks(counts, other))
        assert not misses([median], np.searchsorted(np.cumsum(counts), counts.sum() / 2))
    assert all(each.low <= each.estimate <= each.high for each in (share, between, median))
