"""The coverage test fails falsely with probability under 1e-9 for each case."""

import numpy as np
import pytest

from audit.bounds import sampling
from audit.bounds.sampling import hoeffding_draws, sampled_mean
from tests.support.coverage import misses, most_misses

TRIALS, FAILURE = 120, 0.1


class Coin:
    def __init__(self, heads, seed=0):
        self.heads, self.rng, self.tosses = heads, np.random.default_rng(seed), 0

    def __call__(self, count):
        self.tosses += count
        return 3.0 * (self.rng.random(count) < self.heads)


def misses_when_stopped_at_the_first_miss(heads):
    coin, mean = Coin(heads), 3 * heads
    runs = [
        sampled_mean(coin, 3.0, 0.15, FAILURE, lambda found: not found.low <= mean <= found.high)
        for _ in range(TRIALS)
    ]
    return misses(runs, mean)


@pytest.mark.parametrize("heads", [0.01, 0.5, 0.9])
def test_covers_under_the_worst_stopping_rule(heads):
    assert misses_when_stopped_at_the_first_miss(heads) <= most_misses(TRIALS, FAILURE)


def test_that_test_catches_a_sequence_that_is_a_third_as_wide(monkeypatch):
    radius = sampling._ConfidenceSequence.radius.fget
    monkeypatch.setattr(sampling._ConfidenceSequence, "radius", property(lambda s: radius(s) / 3))
    assert misses_when_stopped_at_the_first_miss(0.5) > most_misses(TRIALS, FAILURE)


@pytest.mark.parametrize("failure", [0.9, 0.05, 1e-300])
@pytest.mark.parametrize("heads", [0.0, 0.5, 1.0])
def test_reaches_the_accuracy_within_hoeffdings_draws(heads, failure):
    coin = Coin(heads)
    assert sampled_mean(coin, 3.0, 0.3, failure).width <= 0.6 + 1e-12
    assert coin.tosses <= hoeffding_draws(0.1, failure)


def test_low_variance_stops_far_sooner():
    coin = Coin(0.002)
    sampled_mean(coin, 3.0, 0.015, 0.05)
    assert coin.tosses < hoeffding_draws(0.005, 0.05) / 10


def test_a_cap_on_draws_widens_the_interval():
    coin = Coin(0.5)
    assert sampled_mean(coin, 3.0, 0.003, 0.05, max_draws=100).width > 0.5
    assert coin.tosses == 100
