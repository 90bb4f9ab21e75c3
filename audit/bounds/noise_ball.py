"""All the tables of true counts that noisy ones leave possible, and the most that a sum can be.

Once the true table is known to be in this set, whatever holds of the whole set holds of it. So a
sum may be chosen after seeing the noise.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audit.bounds.arrays import FloatArray
from audit.bounds.chernoff import chernoff
from audit.bounds.noise_grid import CellNoise

_CHORDS = 12
_HALVINGS = 7
_TOLL, _MOST_TOLLS = 1.0, 12


class Cap(NamedTuple):
    """These cells hold at most so many rows together."""

    cells: NDArray[np.bool_]
    rows: float


class Slab(NamedTuple):
    """|sum of w * (c - seen)| <= radius, for some w that is within `errors` of `weights`."""

    weights: FloatArray
    errors: FloatArray
    radius: float


@dataclass(frozen=True)
class PossibleCounts:
    """Every c with low <= c <= high in each cell, and sum (c - seen)^2 <= squares, that
    also keeps to `caps` and to `slab`."""

    seen: FloatArray
    low: FloatArray
    high: FloatArray
    squares: float = math.inf
    caps: tuple[Cap, ...] = ()
    slab: Slab | None = None

    @classmethod
    def around(cls, seen: FloatArray, law: CellNoise, caps: tuple[Cap, ...]) -> "PossibleCounts":
        """Holds the true counts, but for twice `law.failure_probability`, if the caps do."""
        low, high = (np.maximum(seen + side * law.reach, 0) for side in (-1, 1))
        return cls(seen, low, high, _most_squares(law), caps)

    def most(self, terms: Callable[[FloatArray], FloatArray]) -> float:
        """An upper bound on the sum of `terms(c)`, where each term is convex in its own count.

        `terms` takes arrays whose last axis runs over the cells. The slab bounds the part of the
        sum that follows its weights, or their negatives, and what is left is still convex.
        """
        points = np.linspace(self.low, self.high, _CHORDS + 1)
        values, moves = terms(points), points - self.seen
        if self.slab is None:
            return self._most_under_caps(points, values)
        weights, errors, radius = self.slab
        along = weights * np.sign(weights @ (values[-1] - values[0]))
        if not along.any():
            return self._most_under_caps(points, values)
        rest = values - along * moves + errors * np.abs(moves)
        return radius + self._most_under_caps(points, rest)

    def _most_under_caps(self, points: FloatArray, values: FloatArray) -> float:
        """Adding toll * (a cap less its cells' rows) can only raise the sum, so each toll >= 0
        gives a bound. The least is kept."""
        paid = 0.0
        best = self._most_on_chords(points, values)
        for cap in self.caps:
            for _ in range(_MOST_TOLLS):
                tolled = values - _TOLL * cap.cells * points
                bound = paid + _TOLL * cap.rows + self._most_on_chords(points, tolled)
                if bound >= best:
                    break
                best, values, paid = bound, tolled, paid + _TOLL * cap.rows
        return best

    def _most_on_chords(self, points: FloatArray, values: FloatArray) -> float:
        """For any price >= 0, the sum is at most price * squares plus each cell's own maximum of
        term - price * (c - seen)^2. A convex term lies under its chords, and on a chord that
        maximum is a parabola's.
        """
        best = float(values.max(axis=0).sum())
        if not 0 < self.squares < math.inf:
            return best
        slopes = np.diff(values, axis=0) / np.maximum(np.diff(points, axis=0), 1e-300)
        # The best price is about this one, or less. Any price gives a valid bound.
        dear = float(np.linalg.norm(np.abs(slopes).max(axis=0))) / math.sqrt(self.squares) + 1e-12
        cheap = dear / 256
        for _ in range(_HALVINGS):
            price = math.sqrt(cheap * dear)
            peaks = np.clip(self.seen + slopes / (2 * price), points[:-1], points[1:])
            squares = (peaks - self.seen) ** 2
            gains = values[:-1] + slopes * (peaks - points[:-1]) - price * squares
            best = min(best, price * self.squares + float(gains.max(axis=0).sum()))
            used = np.take_along_axis(squares, gains.argmax(axis=0)[None], axis=0).sum()
            cheap, dear = (price, dear) if used > self.squares else (cheap, price)
        return best


@lru_cache(maxsize=64)
def _most_squares(law: CellNoise) -> float:
    """Every noise is within reach and yet their squares add up to more: this has a chance of at
    most `law.failure_probability`.

    Chernoff's bound, with the moment summed over the noise within reach. Rounding to the atoms
    keeps the mean and exp(slope * z^2) is convex, so it only raises that moment.
    """
    if law.reach == 0:
        return 0.0
    atoms = law.atoms
    slopes = np.geomspace(0.01, 200, 80) / atoms.reach**2
    moments = np.exp(np.outer(slopes, atoms.points**2)) @ atoms.masses
    surprise = -math.log(law.failure_probability)
    return float(chernoff(law.cells * np.log(moments), slopes, surprise))
