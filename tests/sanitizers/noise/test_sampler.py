"""OpenDP's noise follows the law that the intervals assume."""

import math
import os
import threading
import time

import numpy as np
import pytest

from sanitizers.model.noise import Noise
from sanitizers.noise import sampler
from sanitizers.noise.sampler import add_noise

DRAWS = 30_000
# By the DKW inequality, a true law's cdf is this far from its sample's with probability 1e-7.
LARGEST_GAP = math.sqrt(math.log(2 / 1e-7) / (2 * DRAWS))
SUPPORT = np.arange(-400, 401)


def gap(draws, noise):
    observed = np.searchsorted(np.sort(draws), SUPPORT, "right") / len(draws)
    return np.abs(observed - np.cumsum(noise.pmf(SUPPORT))).max()


@pytest.mark.parametrize("mechanism", ["laplace", "gaussian"])
def test_noise_matches_its_pmf_and_not_one_that_is_30_percent_off(mechanism):
    noise = Noise(mechanism=mechanism, scale=3.0)
    draws = add_noise(np.full(DRAWS, 7), noise) - 7
    assert gap(draws, noise) <= LARGEST_GAP
    for factor in (0.7, 1.3):
        assert gap(draws, Noise(mechanism=mechanism, scale=3.0 * factor)) > LARGEST_GAP


def test_counts_past_32_bits_and_read_only_arrays_survive():
    counts = np.array([[2**40, 0], [5, 2**33]])
    counts.flags.writeable = False
    assert (add_noise(counts, Noise(mechanism="laplace", scale=1e-6)) == counts).all()


@pytest.mark.parametrize("mechanism", ["laplace", "gaussian"])
@pytest.mark.parametrize("scale", [0.2, 1.0, 1.9, 2.0, 9.5])
def test_the_laws_bounds_hold_against_its_pmf(mechanism, scale):
    noise = Noise(mechanism=mechanism, scale=scale)
    pmf = noise.pmf(SUPPORT)
    assert pmf.sum() == pytest.approx(1)
    assert math.sqrt(pmf @ SUPPORT**2) <= noise.sd * (1 + 1e-9)
    for t in range(1, 60):
        assert pmf[t <= SUPPORT].sum() <= noise.tail(t) <= 1.5 * pmf[t <= SUPPORT].sum() + 1e-300
    assert pmf[np.abs(SUPPORT) > noise.radius(0.01, 5)].sum() <= 0.01 / 5
    slope = min(0.5 / scale, 0.5)
    assert math.log(pmf @ np.exp(slope * SUPPORT)) <= noise.log_mgf(np.array(slope)) + 1e-9


@pytest.mark.parametrize("helper_is_busy", [False, True])
def test_each_count_is_drawn_once_and_keeps_its_place(helper_is_busy, monkeypatch):
    drawn, free = [], threading.Event()

    def measurement(part):
        drawn.extend(part.tolist())
        time.sleep(0.001)  # So that the two threads meet in the middle.
        return (-part).tolist()

    monkeypatch.setattr(sampler, "_measurement", lambda _: measurement)
    counts, helper = np.arange(25_000), sampler._helper(os.getpid())
    helper.submit(free.wait, 60 * helper_is_busy)
    try:
        noisy = add_noise(counts, Noise(mechanism="laplace", scale=1))
    finally:
        free.set()
    helper.submit(int).result()
    assert (noisy == -counts).all()
    assert sorted(drawn) == counts.tolist()
