from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sanitizers.noise.accountant import Accountant

ONE = np.zeros(1, dtype=np.int64)
DELTA = Fraction(1, 10**6)


@given(st.integers(1, 5000), st.integers(1, 12), st.sampled_from(["laplace", "gaussian"]))
def test_equal_shares_fit_exactly_and_one_more_does_not(thousandths, parts, mechanism):
    accountant = Accountant(Fraction(thousandths, 1000), DELTA, mechanism, 0)
    for _ in range(parts):
        accountant.draw(ONE, Fraction(1, parts), 3)
    assert 0 <= accountant.share_left < 1e-6
    with pytest.raises(RuntimeError, match="more than its budget"):
        accountant.draw(ONE, Fraction(1, 1000), 1)


@pytest.mark.parametrize("epsilon", [0.1, 1, 8])
def test_gaussian_noise_keeps_delta_by_its_exact_privacy_curve(epsilon):
    noise = Accountant(Fraction(str(epsilon)), DELTA, "gaussian", 0).noise_for(Fraction(1), 1)
    z = np.arange(-3000, 3001)
    exact_delta = np.maximum(noise.pmf(z) - np.exp(epsilon) * noise.pmf(z + 1), 0).sum()
    assert DELTA / 100 < exact_delta <= DELTA


def test_thresholds_share_what_the_gaussian_leaves_of_delta():
    accountant = Accountant(Fraction(1), DELTA, "gaussian", 4)
    assert 0.49 * DELTA < sum(accountant.take_threshold_delta() for _ in range(4)) <= DELTA / 2
    with pytest.raises(RuntimeError, match="more thresholds"):
        accountant.take_threshold_delta()


def test_laplace_with_no_threshold_spends_no_delta():
    assert Accountant(Fraction(1), DELTA, "laplace", 0).delta == 0
