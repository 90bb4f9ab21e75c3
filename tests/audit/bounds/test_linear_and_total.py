import math
from functools import reduce

import numpy as np
import pytest

from audit.bounds.linear import linear_radius
from audit.oracles.counts import NoisyCells, NoisyCount, NoisyLayers, total_interval, total_radius
from tests.support.coverage import misses, most_misses
from tests.support.listings import gaussian, laplace, noisy_tree


def exact_tail(noise, weights, radius):
    """P(|sum of weight * Z| > radius) for whole weights."""

    def scaled(weight):
        masses = np.zeros(400 * abs(weight) + 1)
        masses[:: abs(weight)] = noise.pmf(np.arange(-200, 201))
        return masses

    law = reduce(np.convolve, map(scaled, weights))
    return law[np.abs(np.arange(len(law)) - len(law) // 2) > radius].sum()


@pytest.mark.parametrize("noise", [laplace(0.2), laplace(3), gaussian(0.4), gaussian(5)])
@pytest.mark.parametrize("weights", [[2], [1, -1], [5, 1, 1], [1] * 12])
@pytest.mark.parametrize("failure", [0.5, 0.02, 1e-9])
def test_radius_holds_and_is_within_a_small_factor_of_the_least(noise, weights, failure):
    radius = linear_radius([(noise, np.array(weights, dtype=float))], failure)
    assert exact_tail(noise, weights, radius) <= failure
    if noise.scale > 1 and failure < 0.5:
        assert exact_tail(noise, weights, radius / 1.7) > failure


def test_many_different_weights_are_rounded_up():
    weights = np.random.default_rng(0).normal(size=5000)
    unrounded = np.linalg.norm(weights) * 3 * math.sqrt(2 * math.log(2 / 0.05))
    assert unrounded <= linear_radius([(gaussian(3), weights)], 0.05) <= 1.02 * unrounded


def test_no_weight_or_no_noise_gives_no_radius():
    assert linear_radius([], 0.05) == linear_radius([(laplace(9), np.zeros(4))], 0.05) == 0
    assert linear_radius([(laplace(1e-3), np.ones(10**5))], 1e-9) == 0


@pytest.mark.parametrize("noise", [laplace(4), gaussian(4)])
def test_total_covers_and_ignoring_terms_does_not(noise):
    """A valid interval fails this with probability under 1e-9."""
    rng, counts = np.random.default_rng(1), np.full(16, 100)
    listings = [noisy_tree(rng, counts, noise, (4,), laplace(60), terms=25) for _ in range(200)]
    forgetful = [NoisyCells(each.counts, noise, each.total, each.levels) for each in listings]
    allowed = most_misses(200, 0.1)
    assert misses([total_interval(each, 0.1) for each in listings], 1600) <= allowed
    assert misses([total_interval(each, 0.1) for each in forgetful], 1600) > allowed


def test_total_is_whole_not_negative_and_narrowed_by_each_measurement():
    total = NoisyCount(3, laplace(10))
    cells = NoisyCells(np.full(50, -1), laplace(1), total)
    found = total_interval(cells, 0.05)
    assert found.low == 0 and found.high == int(found.high)
    assert total_radius(cells, 0.05) < total_radius(total, 0.05)
    profile = NoisyLayers(np.array([0, 1]), np.array([900, 900]), 0, laplace(1), total)
    assert total_interval(profile, 0.05) == total_interval(total, 0.05)
