import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from audit.bounds.entropy import PEAK_BITS, birge_edges, entropy_shift, gain_shift
from tests.support.coverage import true_entropy

WEIGHTS = st.lists(st.integers(0, 50), min_size=8, max_size=8).filter(any).map(np.array)


def gain(weights, edges):
    lengths = np.diff(edges)
    flat = np.repeat(np.add.reduceat(weights, edges[:-1]) / lengths, lengths)
    return true_entropy(flat, 0) - true_entropy(weights, 0)


@pytest.mark.parametrize("size", [1, 2, 1000, 2**53 + 1, 2**63 - 1])
def test_edges_are_exact_integers_cut_at_the_size(size):
    edges = birge_edges(size, 0.25).tolist()
    assert (edges[0], edges[-1]) == (0, size)
    assert all(b - a == max(1, a // 4) for a, b in pairwise(edges[:-1]))


@pytest.mark.parametrize("growth", [0.1, 0.5, 3.0])
def test_the_worst_monotone_distribution_nearly_meets_the_bound(growth):
    edges = birge_edges(500, growth)
    worst = max(gain(1.0 * (np.arange(500) < held), edges) for held in range(1, 501))
    assert 0.4 * growth * PEAK_BITS < worst <= growth * PEAK_BITS


@given(WEIGHTS, WEIGHTS, st.sampled_from([0.01, 0.2, 1.0]))
def test_entropy_and_gain_move_no_further_than_stated(first, second, mix):
    first = first / first.sum()
    second = (1 - mix) * first + mix * second / second.sum()
    distance, edges = np.abs(first - second).sum() / 2, np.array([0, 1, 4, 8])
    moved = abs(true_entropy(first, 0) - true_entropy(second, 0))
    assert moved <= entropy_shift(distance, 8) + 1e-12
    assert abs(gain(first, edges) - gain(second, edges)) <= gain_shift(distance, 4) + 1e-12


def test_the_entropy_bound_is_met_and_never_falls():
    assert entropy_shift(0.3, 4) == pytest.approx(true_entropy(np.array([7, 1, 1, 1]), 0))
    assert entropy_shift(0.75, 4) == entropy_shift(1.0, 4) == math.log2(4)
