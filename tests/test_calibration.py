"""A quick part of benchmarks/calibration.py. Each count fails falsely 1e-9 of the time at most."""

import pytest

from audit.testers import run
from tests.support import listings
from tests.support.calibration import FAILURE, misses
from tests.support.coverage import most_misses

DRAWS = 25


@pytest.fixture(autouse=True)
def fewer_samples(monkeypatch):
    monkeypatch.setattr(run, "MOST_SAMPLES", 30_000)


@pytest.mark.parametrize("method", ["exact", "sample"])
@pytest.mark.parametrize(
    ("mechanism", "table"),
    [
        ("Laplace", "equal to the reference, 30,000 rows"),
        ("Gaussian", "200 values at the release threshold"),
        ("Laplace", "empty, 0 rows"),
    ],
)
def test_intervals_cover(method, mechanism, table):
    assert max(misses(method, mechanism, table, DRAWS).values()) <= most_misses(DRAWS, FAILURE)


@pytest.mark.parametrize("method", ["exact", "sample"])
def test_noise_that_is_larger_than_stated_is_caught(method, monkeypatch):
    draw = listings.draw
    monkeypatch.setattr(listings, "draw", lambda *arguments: 20 * draw(*arguments))
    missed = misses(method, "Laplace", "equal to the reference, 30,000 rows", DRAWS)
    assert missed["TV"] > most_misses(DRAWS, FAILURE)
