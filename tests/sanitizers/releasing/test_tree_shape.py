from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from audit.estimators.tree import Tree
from sanitizers.releasing.tree_shape import tree_widths
from tests.support.listings import gaussian, noisy_tree


@given(st.integers(1, 2_000_000), st.sampled_from(["laplace", "gaussian"]))
def test_widths_nest_below_the_root(cells, mechanism):
    widths = tree_widths(cells, mechanism)
    assert all(1 < width < cells for width in widths)
    assert all(wide > narrow and wide % narrow == 0 for narrow, wide in pairwise(widths))


def test_few_cells_get_no_tree():
    assert tree_widths(100, "laplace") == tree_widths(8, "gaussian") == ()


@pytest.mark.parametrize(("mechanism", "power"), [("laplace", 2), ("gaussian", 1)])
def test_no_other_branching_is_much_better(mechanism, power):
    cells, rng = 1000, np.random.default_rng(0)
    ends = np.sort(rng.integers(0, cells + 1, (60, 2)))
    ranges = [((a <= np.arange(cells)) & (np.arange(cells) < b)).astype(float) for a, b in ends]

    def variance(widths):
        tree = Tree(noisy_tree(rng, np.zeros(cells, dtype=int), gaussian(1), widths, gaussian(1)))
        return (len(widths) + 1) ** power * np.mean([tree.covariances(r) @ r for r in ranges])

    others = [[b**i for i in range(1, 10) if b**i < cells] for b in (2, 3, 4, 6, 10, 32, cells)]
    assert variance(tree_widths(cells, mechanism)) < 1.15 * min(map(variance, others))
