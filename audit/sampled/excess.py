"""How much noise, in all, can push counts up. By symmetry the same bound serves for down."""

import math

import numpy as np

from audit.bounds.arrays import FloatArray
from audit.bounds.chernoff import chernoff
from audit.listings import IntArray
from sanitizers.noise.law import Noise

_TILTS = np.geomspace(1e-6, 64, 400)
_ROUND_UP = 1 + 1e-9


def excess_radius(noise: Noise, terms: IntArray, failure_probability: float) -> float:
    """An r with P(sum of max(Z_i, 0) > r) <= failure_probability. Z_i sums terms[i] draws.

    Z is symmetric, so E exp(s max(Z, 0)) = E exp(s Z) + (1 - E exp(-s |Z|)) / 2, and by Jensen
    E exp(-s |Z|) >= exp(-s E|Z|). Chernoff's bound does the rest. It grows with each added cell.
    """
    sizes, repeats = np.unique(terms, return_counts=True)
    tilts = _TILTS / noise.scale
    one_sided = -np.expm1(-np.outer(tilts, _mean_size(noise, sizes))) / 2
    log_mgf = np.outer(noise.log_mgf(tilts), sizes)
    log_mgf += np.log1p(one_sided * np.exp(-log_mgf))
    radius = chernoff((log_mgf * repeats).sum(axis=1), tilts, -math.log(failure_probability))
    return float(math.floor(_ROUND_UP * float(radius)))


def _mean_size(noise: Noise, terms: IntArray) -> FloatArray:
    """At least E|Z|, for a sum of so many draws."""
    sizes = noise.sd * np.sqrt(terms)
    if noise.mechanism == "laplace":
        sizes[terms == 1] = 2 * math.exp(-1 / noise.scale) / -math.expm1(-2 / noise.scale)
    return sizes
