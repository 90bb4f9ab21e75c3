"""The distribution of the noise on one count. Public, and free of any sampler."""

import math
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from sanitizers.model.base import Frozen

Mechanism = Literal["laplace", "gaussian"]

SMALLEST_SCALE, LARGEST_SCALE = 1e-9, 1e12

# Covers floating-point error in the tail formulas, on the safe side.
_ROUND_UP = 1 + 1e-9


class Noise(Frozen):
    """Integer noise Z, symmetric about 0.

    laplace:  P(z) = tanh(1 / (2 scale)) exp(-|z| / scale).
    gaussian: P(z) is proportional to exp(-z^2 / (2 scale^2)).
    """

    mechanism: Mechanism
    scale: float = Field(ge=SMALLEST_SCALE, le=LARGEST_SCALE)

    @property
    def sd(self) -> float:
        """The standard deviation; for the Gaussian an upper bound, tight from scale 1 up."""
        if self.mechanism == "gaussian":
            return self.scale
        return math.sqrt(2 * math.exp(-1 / self.scale)) / -math.expm1(-1 / self.scale)

    def pmf(self, z: NDArray[np.int64]) -> NDArray[np.float64]:
        if self.mechanism == "laplace":
            return math.tanh(0.5 / self.scale) * np.exp(-np.abs(z) / self.scale)
        return np.exp(-0.5 * (z / self.scale) ** 2) / _gaussian_normaliser(self.scale)

    def tail(self, t: int) -> float:
        """An upper bound on P(Z >= t) for t >= 1; exact for Laplace.

        Gaussian: the terms past t fall, so their sum is at most the integral from t, and at most
        the integral from t + 1/2 where the density is convex there (t + 1/2 >= scale).
        """
        if self.mechanism == "laplace":
            return _ROUND_UP * math.exp(-t / self.scale) / (1 + math.exp(-1 / self.scale))
        start = t + 0.5 if t + 0.5 >= self.scale else t
        rest = self.scale * math.sqrt(math.pi / 2) * math.erfc(start / self.scale / math.sqrt(2))
        first = math.exp(-0.5 * (t / self.scale) ** 2)
        return _ROUND_UP * (first + rest) / _gaussian_normaliser(self.scale)

    def exceeded(self, probability: float) -> int:
        """A least t >= 0, by `tail`, with P(Z > t) <= probability."""
        return _exceeded(self, probability)

    def radius(self, failure_probability: float, cells: float = 1) -> int:
        """A t such that `cells` draws all have |Z| <= t, but for `failure_probability`."""
        return self.exceeded(failure_probability / (2 * max(cells, 1)))

    def log_mgf(self, slope: NDArray[np.float64]) -> NDArray[np.float64]:
        """An upper bound on log E exp(slope Z); infinite where that diverges.

        Exact for Laplace. The discrete Gaussian is sub-Gaussian with variance factor scale^2
        (Canonne, Kamath and Steinke, 2020).
        """
        if self.mechanism == "gaussian":
            return 0.5 * (slope * self.scale) ** 2
        rate, size = 1 / self.scale, np.abs(slope)
        finite = size < rate
        size = np.where(finite, size, 0.0)
        value = (
            2 * math.log(-math.expm1(-rate))
            - np.log(-np.expm1(size - rate))
            - np.log(-np.expm1(-size - rate))
        )
        return np.where(finite, np.maximum(value, 0.0), np.inf)


@lru_cache(maxsize=4096)
def _exceeded(noise: Noise, probability: float) -> int:
    low, high = 0, 1
    while noise.tail(high + 1) > probability:
        high *= 2
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if noise.tail(middle + 1) > probability else (low, middle)
    return low


@lru_cache(maxsize=256)
def _gaussian_normaliser(scale: float) -> float:
    if scale >= 2:
        # By Poisson summation the sum is larger than this by a factor under 1 + 1e-33.
        return scale * math.sqrt(2 * math.pi)
    return float(np.exp(-0.5 * (np.arange(-80, 81) / scale) ** 2).sum())
