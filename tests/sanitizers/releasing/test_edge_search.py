"""The search for edges, on exact counts that claim to be noisy."""

import numpy as np
import pytest

from sanitizers.model.axes import ChosenBinsAxis
from sanitizers.model.noise import Noise
from sanitizers.model.release import NoisyVector
from sanitizers.releasing.edge_search import FIRST_EDGES, search_edges

NOISE = Noise(mechanism="gaussian", scale=60)


@pytest.mark.parametrize("code", [-9999.0, 9999.0])
def test_a_heavy_code_does_not_push_the_other_rows_into_a_tail(code):
    spread = np.linspace(100, 200, 5000, endpoint=False)
    values = np.append(spread, [code] * 5000)

    def measure(axis):
        counts = np.bincount(np.searchsorted(axis.edges, values, "right"), minlength=axis.size)
        return NoisyVector(counts=tuple(counts.tolist()), noise=NOISE)

    first = ChosenBinsAxis(column="x", scale="number", edges=FIRST_EDGES["number"])
    found = search_edges(first, measure(first), [code], 500, measure)
    assert np.bincount(np.searchsorted(found.edges, spread, "right")).max() <= 1000
