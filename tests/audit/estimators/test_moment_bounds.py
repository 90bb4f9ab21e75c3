"""Each bound on a moment against the sum over the unrounded noise. Nothing here is random."""

import math
from dataclasses import replace
from functools import reduce

import numpy as np
import pytest

from audit.bounds.curve_fit import Spline
from audit.bounds.interval import Interval
from audit.bounds.noise_grid import CellNoise
from audit.estimators.entropy.curves import count_curve, xlogx
from audit.estimators.entropy.declared import SumBound, Tuning, menu, total_moment
from audit.estimators.tv.curves import FittedCurve, fitted_curve, plain_curve, plain_margin
from audit.estimators.tv.declared import Box, Table
from audit.oracles.counts import NoisyCount
from tests.support.listings import gaussian, laplace

LOG_ODDS = 4.0
both_sides = pytest.mark.parametrize("side", [1, -1])


def cell_noise(noise, cells, terms=1):
    return CellNoise(noise, terms, cells, 1e-3)


def outcomes(law):
    """Every value within the law's reach, and its chance."""
    each = law.reach if law.terms == 1 else law.noise.radius(5e-4, law.cells * law.terms)
    chances = reduce(np.convolve, [law.noise.pmf(np.arange(-each, each + 1))] * law.terms)
    values = np.arange(len(chances)) - len(chances) // 2
    return values[abs(values) <= law.reach], chances[abs(values) <= law.reach]


def largest_excess(curve, tilt, mix, gaps):
    values, chances = np.zeros(1), np.ones(1)
    for law, weight in mix:
        more, their_chances = outcomes(law)
        values = np.add.outer(values, weight * more).ravel()
        chances = np.outer(chances, their_chances).ravel()
    moments = [chances @ np.exp(curve.side * tilt * (curve(w + values) - abs(w))) for w in gaps]
    return math.log(max(moments)) / tilt


GAPS = np.r_[np.arange(0, 1, 0.0137), -np.geomspace(1, 60, 40)]


@pytest.mark.parametrize(
    "law",
    [
        cell_noise(laplace(0.5), 100),
        cell_noise(laplace(9000), 10),
        cell_noise(gaussian(9000), 10),
        cell_noise(laplace(140), 10, terms=3),
    ],
)
def test_atoms_keep_the_mass_and_add_no_more_variance_than_they_admit(law):
    values, chances = outcomes(law)
    atoms = law.atoms.rounded(law.sd / 3, 0.7)
    assert chances.sum() <= atoms.masses.sum() + 1e-12 <= 1 + 1e-6
    assert 0 <= atoms.masses @ atoms.points**2 - chances @ (0.7 * values) ** 2 <= atoms.jitter
    assert 1 - chances.sum() <= law.failure_probability / law.cells


@both_sides
@pytest.mark.parametrize(
    "law",
    [
        cell_noise(laplace(0.3), 1000),
        cell_noise(laplace(1.11), 10_000),
        cell_noise(laplace(90), 5),
        cell_noise(gaussian(0.8), 300),
        cell_noise(gaussian(150), 3000),
        cell_noise(laplace(2), 40, terms=5),
    ],
)
def test_margin_for_one_table_is_safe_and_close(law, side):
    mix = ((law, 1 / law.unit),)
    curve = fitted_curve(side, mix, law.cells, LOG_ODDS)
    true = law.cells * largest_excess(curve, curve.tilt, mix, GAPS) + LOG_ODDS / curve.tilt
    assert true <= curve.margin(mix, mix, law.cells, 0, LOG_ODDS) <= 1.1 * true


@both_sides
@pytest.mark.parametrize("sway", [0.002, 0.3])
def test_margin_for_two_tables_holds_between_the_ends(side, sway):
    one, other = cell_noise(laplace(1.1), 2000), cell_noise(gaussian(2), 2000)

    def mix(place):
        return (one, 0.5 * (1 + sway * place)), (other, 0.33 * (1 - sway * place))

    curve = fitted_curve(side, mix(0), 2000, LOG_ODDS)
    claimed = curve.margin(mix(-1), mix(1), 1, 0, 0.0)
    for place in (-1, -0.63, 0.11, 0.9):
        assert largest_excess(curve, curve.tilt, mix(place), GAPS) <= claimed


@both_sides
def test_a_badly_shaped_curve_gets_a_margin_to_match(side):
    """Coverage must not rest on the fit, nor on the gaps that lie on the grid."""
    law = cell_noise(laplace(0.4), 50)
    mix = ((law, 1.0),)
    jagged = Spline(
        np.array([0, 0.04, 0.07, 0.13, 0.2, 1]), np.r_[0, side * np.array([9, -9, 9, -9]), 1.0], 1
    )
    curve = FittedCurve(side, jagged, 0.5, tolerance=3.0)
    true = largest_excess(curve, 0.5, mix, GAPS)
    assert largest_excess(curve, 0.5, mix, np.arange(0, 9, 1 / 8)) < true
    assert true <= curve.margin(mix, mix, 1, 0, 0.0)


@both_sides
@pytest.mark.parametrize("noise", [laplace(0.2), laplace(4), gaussian(3)])
def test_plain_margin_is_no_less_than_the_best_chernoff_bound(noise, side):
    law = CellNoise(noise, 1, 3, 1e-30)
    mix = ((law, 1 / law.unit),)
    tilts = np.geomspace(0.1, 2.4, 60)
    excess = [largest_excess(plain_curve(side), tilt, mix, [0, 0.3, 200]) for tilt in tilts]
    best = (3 * np.array(excess) + LOG_ODDS / tilts).min()
    assert 0.995 * best <= plain_margin(side, mix, 3, 0, LOG_ODDS) <= 1.3 * best


@both_sides
@pytest.mark.parametrize(
    ("law", "centre", "tilt"),
    [
        (cell_noise(laplace(1.11), 10_000), 5, 0.016),
        (cell_noise(laplace(0.2), 8), 1e7, 1.5),
        (cell_noise(laplace(22), 8), 5000, 0.03),
        (cell_noise(laplace(100), 3000), 150, 2e-4),
        (cell_noise(gaussian(60), 70), 900, 2e-3),
        (cell_noise(gaussian(3), 20, terms=4), 50, 0.02),
    ],
)
def test_entropy_excess_holds_at_counts_on_and_off_the_grid(law, centre, tilt, side):
    curve = count_curve(law, centre, side, tilt, LOG_ODDS)
    grid, claimed = curve.excess(1e10)
    values, chances = outcomes(law)
    for count in np.unique(np.r_[np.arange(40), np.geomspace(40, 1e10, 150).round()]):
        errors = curve(count + values) - xlogx(count, centre)
        true = np.logaddexp.reduce(side * tilt * errors + np.log(chances)) / tilt
        assert true <= claimed[np.searchsorted(grid, count, side="right") - 1]
        if count in (0, 7, 39):
            assert all(true <= curve.total_excess(count + z) for z in values[[0, -1], None])


@both_sides
@pytest.mark.parametrize("rows", [1, 80, 12_345, 1e10])
def test_menu_weights_sum_to_at_most_one_and_bound_those_of_the_true_rows(side, rows):
    law = cell_noise(laplace(3), 40)
    *entries, true = menu(side, law, Interval(rows, rows, rows), LOG_ODDS)
    *same, bounds = menu(side, law, Interval(2 * rows, rows / 3, 5 * rows), LOG_ODDS)
    assert true.sum() <= 1 and (bounds <= true).all()
    assert all(np.array_equal(*pair) for pair in zip(entries, same, strict=True))


@both_sides
@pytest.mark.parametrize("fit", [False, True])
def test_the_end_over_a_box_is_beyond_the_end_at_every_pair_of_totals_in_it(side, fit):
    law = cell_noise(laplace(2), 12)
    first = Table(4000.0 // np.arange(1, 13) ** 2, law, Interval(6200, 5500, 7000))
    second = Table(first.counts // 2 + np.arange(12) % 3, law, Interval(3100, 2900, 3200))

    def end(*rows):
        pinned = zip((first, second), rows, strict=True)
        box = Box(*(replace(t, rows=replace(t.rows, low=n, high=n)) for t, n in pinned))
        return side * box.bound(side, fit, LOG_ODDS)[0]

    worst = min(end(n, m) for n in np.linspace(5500, 7000, 14) for m in (2900, 3071, 3200))
    assert worst - 0.01 < side * Box(first, second).bound(side, fit, LOG_ODDS)[0] <= worst


def test_a_corner_between_two_rays_is_not_missed():
    reference = Table(np.array([0.5, 0.3, 0.2]), None, Interval(1, 1, 1))
    counts = Table(1037 * reference.counts, None, Interval(1037, 500, 2000))
    assert -0.05 < Box(counts, reference).bound(1, False, LOG_ODDS)[0] <= 0


def test_lowered_targets_stay_under_the_function_between_grid_points():
    curve = count_curve(cell_noise(laplace(900), 8), 5000, 1, 1e-4, LOG_ODDS)
    grid = np.arange(20.0) * curve.noise.step
    counts = np.arange(grid[-1])
    assert (np.interp(counts, grid, curve.targets(grid)) <= xlogx(counts, 5000) + 1e-9).all()


@both_sides
@pytest.mark.parametrize("noise", [laplace(30), gaussian(30)])
@pytest.mark.parametrize("steepest", [0.0, 0.3, 1.6])
def test_entropy_end_is_beyond_every_entropy_that_the_bound_allows(side, noise, steepest):
    tuning, total = Tuning(100.0, 0.02, 0.0, steepest), NoisyCount(3050, noise)
    rows, nats = np.arange(2800.0, 3201)[:, None], np.linspace(2, 3.6, 801)
    slopes = np.clip(np.log(rows / 100) - nats, -steepest, steepest)
    sums = rows * (np.log(rows / 100) - 1 - nats) + slopes * (total.value - rows)
    allowed = side * (sums + 1200) >= -total_moment(total, 0.02 * slopes) / 0.02
    furthest = (side * nats)[allowed.any(axis=0)].max()
    bound = SumBound(side, -1200, tuning, Interval(3000, 2800, 3200), total)
    assert furthest <= side * bound.entropy(Interval(3, 2, 3.6)) < furthest + 0.1


@both_sides
@pytest.mark.parametrize(
    ("noise", "exponent"),
    [
        (laplace(30), lambda s: -np.abs(s) * 30 * math.log(1 + math.exp(-1 / 30))),
        (gaussian(30), lambda s: (30 * s) ** 2 / 2),
    ],
    ids=["laplace", "gaussian"],
)
@pytest.mark.parametrize("total", [2950, 3000, 3050])
@pytest.mark.parametrize(("least", "most"), [(0.9, 0.9), (-0.4, -0.4), (-0.4, 0.8), (1.0, 1.9)])
def test_the_row_totals_term_is_the_one_derived(side, noise, exponent, total, least, most):
    """With the rows known, the end is the worst of a formula over the slopes that are possible."""
    rows, centre, tilt, steepest, value = 3000, 100.0, 0.02, 1.2, -1200
    level = math.log(rows / centre)
    slopes = np.clip(np.linspace(least, most, 13), -steepest, steepest)
    sums = value - slopes * (total - rows) - side * exponent(tilt * slopes) / tilt
    expected = side * (side * (level - 1 - sums / rows)).max()

    tuning = Tuning(centre, tilt, 0.0, steepest)
    bound = SumBound(side, value, tuning, Interval(rows, rows, rows), NoisyCount(total, noise))
    known = Interval(level - most, level - most, level - least)
    assert bound.entropy(known) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("largest", [0, 30, 4096, 1e7])
def test_a_shared_grid_gives_what_a_grid_of_its_own_would(largest):
    law = cell_noise(laplace(2), 8)
    curve, seen = count_curve(law, 50, 1, 0.05, LOG_ODDS), np.array([-3, 1, largest / 2, largest])
    grid, excess = curve.excess(seen.max() + law.reach)

    def worst_nearby(count):
        at = np.searchsorted(grid[1:-1], count, "right")
        near = (grid[1:] > grid[at] - law.reach) & (grid[:-1] <= grid[at + 1] + law.reach)
        return excess[near].max()

    assert curve.total_excess(seen) == pytest.approx(sum(map(worst_nearby, seen)), abs=1e-12)
