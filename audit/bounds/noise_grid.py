"""Noise as a short list of points and masses, on which a moment can be summed."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from audit.bounds.arrays import FloatArray
from audit.bounds.linear import Draws, sum_radius
from sanitizers.model.noise import Noise

# A wider noise is read at every n-th integer, so that it has this many points a scale.
_POINTS_PER_SCALE = 2048
# Above the worst error of a float64 transform, relative to the norms of its inputs.
_TRANSFORM_ERROR = 1e-13


@dataclass(frozen=True, eq=False)
class Atoms:
    """Upper bounds on the masses of a rounded noise at `step` times -n, ..., n.

    Rounding goes up or down at random, so as to keep the mean. Whatever the noise was, it adds a
    variance of at most `jitter`. Outcomes beyond the noise's reach have no mass here.
    """

    step: float
    masses: FloatArray
    jitter: float = 0.0

    @property
    def half(self) -> int:
        return len(self.masses) // 2

    @property
    def reach(self) -> float:
        return self.half * self.step

    @property
    def points(self) -> FloatArray:
        return np.arange(-self.half, self.half + 1, dtype=np.float64) * self.step

    def rounded(self, step: float, weight: float = 1.0) -> "Atoms":
        """`weight` times this noise, rounded to multiples of `step`."""
        places = np.arange(-self.half, self.half + 1) * (self.step * weight / step)
        below, half = np.floor(places), math.ceil(places[-1])
        up, index = places - below, below.astype(np.int64) + half
        masses = np.bincount(index, self.masses * (1 - up), 2 * half + 2)
        masses += np.bincount(index + 1, self.masses * up, 2 * half + 2)
        jitter = self.jitter * weight**2 + float((up * (1 - up)).max()) * step**2
        return Atoms(step, masses[:-1].astype(float), jitter)

    def plus(self, other: "Atoms") -> "Atoms":
        """The sum with an independent noise that has the same step."""
        return Atoms(self.step, convolved(self.masses, other.masses), self.jitter + other.jitter)


@dataclass(frozen=True)
class CellNoise:
    """The sum of `terms` draws in each of `cells` cells.

    But for `failure_probability`, every cell's noise is within `reach` and counted in `atoms`.
    """

    noise: Noise
    terms: int
    cells: int
    failure_probability: float

    @property
    def sd(self) -> float:
        return self.noise.sd * math.sqrt(self.terms)

    @property
    def unit(self) -> float:
        """The length over which the noise blurs a count; integer noise has no finer detail."""
        return max(self.sd, 0.5)

    @property
    def reach(self) -> int:
        return _reach(self)

    @property
    def atoms(self) -> Atoms:
        return _atoms(self)

    def log_mgf(self, slopes: FloatArray) -> FloatArray:
        return self.terms * self.noise.log_mgf(slopes)


def convolved(first: FloatArray, second: FloatArray) -> FloatArray:
    """An upper bound on the full convolution of two arrays with no negative entry."""
    if len(first) * len(second) < 4_000_000:
        return np.convolve(first, second)
    length = len(first) + len(second) - 1
    size = 1 << length.bit_length()
    product = np.fft.irfft(np.fft.rfft(first, size) * np.fft.rfft(second, size), size)
    error = _TRANSFORM_ERROR * float(np.linalg.norm(first) * np.linalg.norm(second))
    return np.asarray(np.maximum(product[:length], 0) + error)


@lru_cache(maxsize=64)
def _reach(law: CellNoise) -> int:
    # With several terms, the other half pays for cutting each draw in `_atoms`.
    chance = law.failure_probability / law.cells / min(law.terms, 2)
    return math.floor(sum_radius([Draws.alike(law.noise, 1, law.terms)], chance))


@lru_cache(maxsize=16)
def _atoms(law: CellNoise) -> Atoms:
    if law.terms == 1:
        return _one_draw(law.noise, law.reach)
    each = law.noise.radius(law.failure_probability / 2, law.cells * law.terms)
    stride = max(1, int(law.noise.scale / 64))
    draw = _one_draw(law.noise, each).rounded(stride)
    # Two roundings, each by less than `stride`, move every draw.
    half = max(draw.half, math.ceil(law.reach / stride) + 2 * law.terms * (stride > 1))
    # The transform wraps sums that are out of reach back into the array, which only adds mass.
    circle = np.zeros(1 << (2 * half).bit_length())
    circle[np.arange(-draw.half, draw.half + 1)] = draw.masses
    summed = np.fft.irfft(np.fft.rfft(circle) ** law.terms, len(circle))
    error = _TRANSFORM_ERROR * law.terms * float(np.abs(summed).max())
    masses = np.maximum(summed[np.arange(-half, half + 1)], 0) + error
    return Atoms(stride, masses, law.terms * draw.jitter)


def _one_draw(noise: Noise, reach: int) -> Atoms:
    stride = max(1, int(noise.scale / _POINTS_PER_SCALE))
    half = math.ceil(reach / stride)
    points = np.arange(-half, half + 1) * stride
    if stride == 1:
        return Atoms(1, noise.pmf(points))
    # log pmf is concave, so it lies under its tangent at each point. The mass that rounds to the
    # point is then at most stride * pmf * E exp(slope * offset), for a triangular offset.
    laplace = noise.mechanism == "laplace"
    slope = 1 / noise.scale if laplace else points / noise.scale**2
    masses = stride * noise.pmf(points) * np.exp((slope * stride) ** 2 / 12)
    return Atoms(stride, masses, stride**2 / 4)
