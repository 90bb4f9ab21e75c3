"""The two claims behind the joint bound on noise, each against an exact computation."""

from itertools import product

import numpy as np
import pytest

from audit.bounds.noise_grid import CellNoise
from audit.bounds.rings import most_gain, rings
from tests.support.listings import gaussian, laplace


@pytest.mark.parametrize("noise", [laplace(0.4), laplace(9.0), gaussian(0.7), gaussian(12.0)])
@pytest.mark.parametrize(("terms", "cells"), [(1, 3), (1, 20_000), (4, 50)])
def test_every_noise_is_in_one_stretch_and_costs_nothing_on_average(noise, terms, cells):
    masses = one = noise.pmf(np.arange(-500, 501))
    for _ in range(terms - 1):
        masses = np.convolve(masses, one)
    values = np.arange(len(masses)) - 500 * terms
    found = rings(CellNoise(noise, terms, cells, 0.01))
    inside = (found.first[:, None] <= values) & (values <= found.last[:, None])
    assert len(inside) > 1
    assert (inside.sum(axis=0) == 1).all()
    assert (np.exp(found.costs) @ inside @ masses <= 1 + 1e-9).all()


def test_the_most_gain_is_no_less_than_that_of_any_affordable_choice_and_uses_the_budget():
    rng, cells, saved = np.random.default_rng(0), np.arange(4), 0
    choices = np.array(list(product(range(3), repeat=4)))
    for _ in range(50):
        gains = rng.random((4, 3)) * [0, 1, 2]
        costs = rng.random((2, 4, 3)) * [-1, 1, 4]
        is_affordable = (costs[:, cells, choices].sum(axis=2) <= 1).all(axis=0)
        bound = most_gain(gains, costs, 1.0)
        assert bound >= gains[cells, choices[is_affordable]].sum(axis=1).max() - 1e-12
        saved += bound < 0.95 * gains.max(axis=1).sum()
    assert saved > 25
