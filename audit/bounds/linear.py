"""How far a weighted sum of independent noise can stray from zero."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from audit.bounds.arrays import FloatArray
from sanitizers.model.noise import Noise

_FEW_WEIGHTS, _MOST_WEIGHTS = 64, 512
_ROUND_UP = 1 + 1e-9


@dataclass(frozen=True)
class Draws:
    """`repeats[i]` independent draws of `noise`, each multiplied by `weights[i]`, which is > 0."""

    noise: Noise
    weights: FloatArray
    repeats: FloatArray

    @classmethod
    def alike(cls, noise: Noise, weight: float, repeats: float) -> "Draws":
        return cls(noise, np.array([weight], dtype=float), np.array([repeats], dtype=float))

    def without_heaviest(self) -> "Draws":
        """All but one draw of the largest weight."""
        repeats = self.repeats.copy()
        repeats[self.weights.argmax()] -= 1
        return Draws(self.noise, self.weights, repeats)

    def log_mgf(self, tilts: FloatArray) -> FloatArray:
        """An upper bound on log E exp(tilt * sum), for each tilt."""
        return self.noise.log_mgf(tilts[:, None] * self.weights) @ self.repeats


def linear_radius(parts: Sequence[tuple[Noise, FloatArray]], failure_probability: float) -> float:
    """An r with P(|sum of weight * Z| > r) <= failure_probability.

    Each weight has a draw of its own, and the weights must not depend on the draws. The radius
    also holds for any weights of smaller size, so upper bounds on unknown weights will do.
    """
    return sum_radius([_grouped(*part) for part in parts if part[1].any()], failure_probability)


def sum_radius(parts: Sequence[Draws], failure_probability: float) -> float:
    """`linear_radius` for weights that are already grouped."""
    if all(len(part.weights) <= _FEW_WEIGHTS for part in parts):
        key = tuple((p.noise, tuple(p.weights.tolist()), tuple(p.repeats.tolist())) for p in parts)
        return _remembered_radius(key, failure_probability)
    return _radius(parts, failure_probability)


@lru_cache(maxsize=4096)
def _remembered_radius(
    parts: tuple[tuple[Noise, tuple[float, ...], tuple[float, ...]], ...],
    failure_probability: float,
) -> float:
    """The groups of a check ask for the same few sums again and again."""
    draws = [
        Draws(noise, np.array(weights), np.array(repeats)) for noise, weights, repeats in parts
    ]
    return _radius(draws, failure_probability)


def _radius(parts: Sequence[Draws], failure_probability: float) -> float:
    if not parts:
        return 0.0
    draws = sum(float(part.repeats.sum()) for part in parts)
    # All draws within their own exact tail: the best bound for one draw, or for faint noise.
    each_within = sum(
        part.noise.radius(failure_probability, draws) * float(part.weights @ part.repeats)
        for part in parts
    )
    if draws == 1 or each_within == 0:
        return each_within
    return min(each_within, _chernoff(parts, math.log(2 / failure_probability)))


def last_draw_saving(noise: Noise, slopes: FloatArray) -> FloatArray:
    """What Chernoff's exponent can do without, when one of its terms is slope * Z on its own.

    Given the other terms, use that draw's tail and not its moment. For Laplace noise, with
    p = exp(-1 / scale), P(Z > x) <= min(1, p^x / (1 + p)) at every real x. So for a slope under
    1 / scale, P(slope * Z > x) <= (1 + p)^(-slope * scale) exp(-x).
    """
    if noise.mechanism != "laplace":
        return np.zeros_like(slopes)
    moment = noise.log_mgf(slopes)
    tail = np.abs(slopes) * noise.scale * math.log1p(math.exp(-1 / noise.scale))
    return np.where(np.isfinite(moment), moment + tail, 0.0)


def last_draw_exponent(noise: Noise, slopes: FloatArray) -> FloatArray:
    """That term's own part of the exponent: its log moment, less `last_draw_saving`."""
    if noise.mechanism != "laplace":
        return noise.log_mgf(slopes)
    sizes = np.abs(slopes)
    tail = sizes * (noise.scale * math.log1p(math.exp(-1 / noise.scale)))
    return np.where(sizes < 1 / noise.scale, -tail, np.inf)


def _chernoff(parts: Sequence[Draws], log_odds: float) -> float:
    """Every tilt gives a valid radius, so the search needs no care."""
    at = max(range(len(parts)), key=lambda i: float(parts[i].weights.max()) * parts[i].noise.scale)
    noise, weight = parts[at].noise, float(parts[at].weights.max())
    top = 0.9999 if noise.mechanism == "laplace" else 16
    tilts = _geometric(1e-6, top, 25) / (weight * noise.scale)
    if noise.mechanism == "laplace":
        # Of `last_draw_saving`, only the moment is also saved at every smaller weight.
        parts = list(parts)
        parts[at] = parts[at].without_heaviest()
    for _ in range(3):
        radii = (sum(part.log_mgf(tilts) for part in parts) + log_odds) / tilts
        best = int(np.argmin(radii))
        tilts = _geometric(tilts[max(best - 1, 0)], tilts[min(best + 1, len(tilts) - 1)], 13)
    return _ROUND_UP * float(radii[best])


def _geometric(first: float, last: float, points: int) -> FloatArray:
    """As `np.geomspace`, at a tenth of its cost."""
    return first * (last / first) ** _evenly_to_one(points)


@cache
def _evenly_to_one(points: int) -> FloatArray:
    return np.arange(points) / (points - 1)


def _grouped(noise: Noise, weights: FloatArray) -> Draws:
    sizes, repeats = np.unique(np.abs(weights[weights != 0]), return_counts=True)
    if len(sizes) <= _MOST_WEIGHTS:
        return Draws(noise, sizes.astype(float), repeats.astype(float))
    # Both bounds grow with each weight, so rounding weights up is safe.
    ladder = sizes[-1] * np.geomspace(1e-4, 1, _MOST_WEIGHTS)
    rung = np.minimum(np.searchsorted(ladder, sizes), _MOST_WEIGHTS - 1)
    merged = np.bincount(rung, repeats, _MOST_WEIGHTS).astype(float)
    return Draws(noise, ladder[merged > 0], merged[merged > 0])
