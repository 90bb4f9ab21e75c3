"""Values at the very edge of the shift are released no more often than delta allows."""

import math
from fractions import Fraction

import numpy as np
import pytest

from sanitizers.mechanisms import frequent_values as threshold
from sanitizers.model.noise import Noise
from sanitizers.model.plan import open_view
from sanitizers.noise.accountant import Accountant

VALUES = 20_000
DELTA = 0.05
# Hoeffding: a rate is overestimated by this much with probability at most 1e-7.
SLACK = math.sqrt(math.log(1e7) / (2 * VALUES))


class ValuesAtTheEdge:
    """Each value is one that a neighbouring table could never release."""

    def frequent(self, view, more_than):
        return [{(str(i),): more_than + 1 for i in range(VALUES)}]

    def missing_rows(self, view):
        return np.array([0])


def release_rate():
    accountant = Accountant(Fraction(1), Fraction(str(DELTA)), "laplace", 1)
    released = threshold.noisy_frequent_values(
        ValuesAtTheEdge(), open_view("x"), accountant, Fraction(1), 1, VALUES
    )
    assert [v.count for v in released.values] == sorted(v.count for v in released.values)[::-1]
    return len(released.values) / VALUES


def test_the_real_release_rate_is_within_delta():
    assert release_rate() <= DELTA + SLACK


def test_a_threshold_that_is_one_too_low_is_caught(monkeypatch):
    """The true rate is then 0.099, more than 14 standard deviations above the limit."""
    right = threshold.choose_threshold
    monkeypatch.setattr(threshold, "choose_threshold", lambda *arguments: right(*arguments) - 1)
    assert release_rate() > DELTA + SLACK


@pytest.mark.parametrize("mechanism", ["laplace", "gaussian"])
@pytest.mark.parametrize("scale", [0.3, 1, 7.5, 40])
@pytest.mark.parametrize("max_rows", [1, 5])
def test_the_exact_release_rate_is_within_delta(mechanism, scale, max_rows):
    noise, z = Noise(mechanism=mechanism, scale=scale), np.arange(0, 4000)
    shift = threshold.choose_shift(noise, 1000, max_rows)
    least = threshold.choose_threshold(noise, shift, max_rows, 1e-7)
    assert shift >= max_rows
    assert max_rows * noise.pmf(z)[shift + max_rows + z >= least].sum() <= 1e-7
