"""Between rho, the price in zero-concentrated DP (zCDP), and (epsilon, delta).

Claim: rho-zCDP implies (epsilon, delta)-DP if, at any Renyi order a > 1,
epsilon >= a rho - (log delta + log(a - 1) + a log(a / (a - 1))) / (a - 1)
(Canonne, Kamath and Steinke, 2020). Both directions try the same orders, and round safely.
"""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from sanitizers.errors import InputError
from sanitizers.model.noise import Noise

_ORDERS_LESS_ONE = np.geomspace(1e-2, 1e9, 2_000)
_STEPS_IN_ONE = 10**12


@lru_cache(maxsize=256)
def largest_rho(epsilon: Fraction, delta: Fraction) -> Fraction:
    """A rho that stays within (epsilon, delta), as OpenDP confirms."""
    from sanitizers.noise import sampler  # Slow to import, and reading a ledger does not need it.

    rho = float(np.max((float(epsilon) - _offsets(delta)) / (1 + _ORDERS_LESS_ONE))) * (1 - 1e-6)
    if rho <= 0:
        raise InputError("`epsilon` and `delta` are too small to compute with. Raise one of them.")
    while True:
        unit_noise = Noise(mechanism="gaussian", scale=1 / math.sqrt(2 * rho))
        if sampler.gaussian_delta(unit_noise, math.nextafter(float(epsilon), 0)) <= delta:
            return sampler.price(unit_noise, 1)
        rho *= 0.99


@lru_cache(maxsize=1024)
def epsilon_of(rho: Fraction, delta: Fraction) -> Fraction:
    """An epsilon above 0 such that rho-zCDP implies (epsilon, delta)-DP."""
    epsilon = float(np.min((1 + _ORDERS_LESS_ONE) * float(rho) + _offsets(delta))) * (1 + 1e-12)
    return Fraction(max(math.ceil(epsilon * _STEPS_IN_ONE), 1), _STEPS_IN_ONE)


@lru_cache(maxsize=16)
def _offsets(delta: Fraction) -> NDArray[np.float64]:
    """For each order a: epsilon less a rho."""
    less_one = _ORDERS_LESS_ONE
    log_factor = math.log(delta) + np.log(less_one) + (1 + less_one) * np.log1p(1 / less_one)
    return np.asarray(-log_factor / less_one)
