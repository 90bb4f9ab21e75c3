"""Listings simulated from true counts with numpy."""

import math

import numpy as np
from hypothesis import strategies as st

from audit.oracles.counts import (
    NoisyCells,
    NoisyCount,
    NoisyFrequentValues,
    NoisyLayers,
    NoisyLevel,
)
from sanitizers.mechanisms.frequency_layers import profile_knots
from sanitizers.model.noise import Noise

MISSING = (None,)

noises = st.builds(
    Noise,
    mechanism=st.sampled_from(["laplace", "gaussian"]),
    scale=st.sampled_from([1e-3, 0.3, 2.0, 50.0, 1e6]),
)


def laplace(scale):
    return Noise(mechanism="laplace", scale=scale)


def gaussian(scale):
    return Noise(mechanism="gaussian", scale=scale)


def draw(rng, noise, size):
    """Exact draws; the Gaussian by rejection from the Laplace."""

    def two_sided(scale, n):
        return np.subtract(*np.floor(rng.exponential(scale, (2, n)))).astype(np.int64)

    if noise.mechanism == "laplace":
        return two_sided(noise.scale, size)
    sigma, scale = noise.scale, math.floor(noise.scale) + 1
    kept = np.zeros(0, dtype=np.int64)
    while len(kept) < size:
        z = two_sided(scale, 2 * size + 8)
        keep = np.exp(-0.5 * ((np.abs(z) - sigma**2 / scale) / sigma) ** 2)
        kept = np.append(kept, z[rng.random(len(z)) < keep])
    return kept[:size]


def noisy_count(rng, count, noise):
    return NoisyCount(int(count + draw(rng, noise, 1)[0]), noise)


def threshold_for(noise, delta=1e-7):
    """(shift, threshold), as a release of single rows would have them."""
    shift = max(1, math.ceil(noise.sd / 4))
    return shift, shift + 2 + noise.exceeded(delta)


def noisy_keys(rng, counts, missing, noise, total, delta=1e-7):
    """Value i has the key (i,)."""
    shift, threshold = threshold_for(noise, delta)
    values = np.flatnonzero(counts > shift)
    noisy = counts[values] + draw(rng, noise, len(values))
    listed = noisy >= threshold
    keys = tuple((value,) for value in values[listed].tolist())
    noisy_missing = noisy_count(rng, missing, noise).value
    return NoisyFrequentValues(
        keys, noisy[listed], noise, shift, threshold, MISSING, noisy_missing, total
    )


def noisy_profile(rng, counts, missing, noise, total, knots=None):
    knots = np.array(knots or profile_knots(noise.sd, total.value, ()))
    sizes, times = np.unique(counts, return_counts=True)
    layers = -np.diff(np.maximum(sizes - knots[:, None], 0) @ times, append=0)
    noisy = layers + draw(rng, noise, len(layers))
    return NoisyLayers(knots, noisy, noisy_count(rng, missing, noise).value, noise, total)


def noisy_tree(rng, counts, noise, widths=(), total_noise=None, terms=1, level_noise=None):
    def measured(width, law):
        true = np.add.reduceat(counts, np.arange(0, len(counts), width))
        return true + draw(rng, law, terms * len(true)).reshape(terms, -1).sum(axis=0)

    above = level_noise or noise
    levels = tuple(NoisyLevel(width, measured(width, above), above) for width in widths)
    total = total_noise and noisy_count(rng, counts.sum(), total_noise)
    return NoisyCells(measured(1, noise), noise, total, levels, terms)
