"""The tree's passes against least squares done with dense matrices."""

import numpy as np
import pytest

from audit.estimators.ranges import _excess_variances
from audit.estimators.tree import Tree
from tests.support.listings import gaussian, laplace, noisy_tree

SHAPES = [(1, ()), (9, ()), (16, (4,)), (23, (2, 6)), (37, (3, 9, 36)), (5, (8,))]


@pytest.fixture(params=SHAPES, ids=str)
def shape(request):
    return request.param


@pytest.fixture(params=[None, gaussian(0.7), laplace(20)], ids=["no total", "sharp", "blunt"])
def tree(request, shape):
    rng, (size, widths) = np.random.default_rng(0), shape
    counts = rng.integers(0, 50, size)
    return Tree(noisy_tree(rng, counts, laplace(3), widths, request.param, 2, laplace(1.5)))


def least_squares(tree):
    """(weights of every count in every prefix, the counts' variances)."""
    cells = np.arange(tree.size)
    design = np.vstack([cells // t.width == np.arange(len(t.counts))[:, None] for t in tree.tiers])
    variances = np.concatenate([np.full(len(t.counts), t.variance) for t in tree.tiers])
    scaled = design.T / variances
    return np.tri(tree.size + 1, tree.size, -1) @ np.linalg.solve(
        scaled @ design, scaled
    ), variances


def test_prefixes_and_weights_are_those_of_least_squares(tree):
    weights, _ = least_squares(tree)
    assert tree.prefixes == pytest.approx(weights @ np.concatenate([t.counts for t in tree.tiers]))
    for cut in range(tree.size + 1):
        found = np.concatenate(tree.weights((np.arange(tree.size) < cut).astype(float)))
        assert found == pytest.approx(weights[cut], abs=1e-9)


def test_a_prefix_error_splits_into_the_total_and_a_rest_without_the_root(tree):
    weights, variances = least_squares(tree)
    pull, variance = tree.prefix_errors
    rest = weights - np.outer(pull, weights[-1])
    assert rest**2 @ variances == pytest.approx(variance, abs=1e-8)
    assert rest @ (variances * weights[-1]) == pytest.approx(0, abs=1e-8)
    assert np.abs(rest).max() <= 1 + 1e-9
    if tree.root:
        assert rest[:, -1] == pytest.approx(0, abs=1e-9)


def test_the_excess_over_a_quantile_has_the_stated_variance_and_weights(tree):
    weights, variances = least_squares(tree)
    start, stop, q = tree.size // 4, tree.size, 0.3
    excess = weights[start:] - (1 - q) * weights[start] - q * weights[stop]
    assert _excess_variances(tree, start, stop, q) == pytest.approx(excess**2 @ variances, abs=1e-5)
    assert np.abs(excess).max() <= 1 + 1e-9
    if tree.root:
        assert np.abs(excess[:, -1]).max() <= tree.total_variance / tree.root.variance + 1e-9
