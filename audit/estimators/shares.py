"""What each side's noisy counts say about its share of every cell, and which rows may move."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from audit.bounds.arrays import FloatArray
from audit.bounds.interval import Interval
from audit.bounds.noise_grid import CellNoise
from audit.bounds.rings import NO_RINGS, Rings, rings
from audit.estimators.frequent_values import Listed
from audit.oracles.counts import NoisyCells, NoisyFrequentValues, total_interval
from sanitizers.model.view import Key

Mask = NDArray[np.bool_]

# Of one side's failure probability. The cells get the rest.
_TOTAL, _UNLISTED = 0.2, 0.2
# How many values an open column lists depends on the noise, so its rings are tuned for this many.
_USUAL_VALUES = 50
# Beyond this the rings are too slow. Doing without them only widens an interval.
_MOST_VALUES_WITH_RINGS = 10_000
# A cell is small if it holds no more rows than this many times the reach of the noise.
_SMALL = 1.5


@dataclass(frozen=True)
class Side:
    """One side of a comparison: a table's noisy `counts`, or a reference's exact shares.

    Each cell truly holds from `fewest` to `most` of the `rows`. Values that were not released, and
    so are not `listed`, hold a share of `hidden` at most, and `each_hidden` each. All these bounds
    hold together.

    The `rings` limit how many cells can have a large noise at once. They count only the cells that
    truly hold over `charged_above` rows, and on their second tariff no more than `small` rows.
    """

    counts: FloatArray
    fewest: FloatArray
    most: FloatArray
    rows: Interval
    listed: Mask
    sd: float = 0.0
    rings: Rings = NO_RINGS
    small: float = 0.0
    charged_above: float = -1.0
    hidden: float = 0.0
    each_hidden: float = 0.0

    @classmethod
    def exact(cls, shares: FloatArray) -> Self:
        return cls(shares, shares, shares, Interval(1.0, 1.0, 1.0), np.ones(len(shares), bool))

    @classmethod
    def of_cells(cls, cells: NoisyCells, failure_probability: float, at_once: int = 0) -> Self:
        """With `at_once`, the bounds hold only for so many cells, fixed before the noise."""
        counts = cells.counts.astype(float)
        chance = (1 - _TOTAL) * failure_probability
        law = CellNoise(cells.noise, cells.terms, at_once or len(counts), chance)
        rows = total_interval(cells, _TOTAL * failure_probability)
        fewest, most = (np.clip(counts + by, 0, rows.high) for by in (-law.reach, law.reach))
        listed = np.ones(len(counts), bool)
        return cls(counts, fewest, most, rows, listed, law.sd, rings(law), _SMALL * law.reach)

    @classmethod
    def of_values(
        cls, values: NoisyFrequentValues, keys: Sequence[Key], failure_probability: float
    ) -> Self:
        """`keys` name the cells, and include all that are listed.

        A value with more rows than an unlisted one can have is charged whatever its noise, so that
        its being listed does not bias the costs.
        """
        rows = total_interval(values.total, _TOTAL * failure_probability)
        known = Listed.of(values, rows, (1 - _TOTAL - _UNLISTED) * failure_probability)
        places = {key: place for place, key in enumerate(keys)}
        at = [places[key] for key in known.keys]

        def spread(listed: FloatArray, otherwise: float) -> FloatArray:
            everywhere = np.full(len(keys), float(otherwise))
            everywhere[at] = listed
            return everywhere

        hidden = known.unlisted_rows_most(_UNLISTED * failure_probability)
        each_hidden = min(known.unlisted_most, hidden)
        law = CellNoise(values.noise, 1, _USUAL_VALUES, failure_probability)
        return cls(
            counts=spread(known.counts, 0),
            fewest=spread(known.low, 0),
            most=spread(known.high, each_hidden),
            rows=rows,
            listed=spread(np.ones(len(at)), 0) > 0,
            sd=law.sd,
            rings=rings(law) if len(keys) <= _MOST_VALUES_WITH_RINGS else NO_RINGS,
            charged_above=known.unlisted_most,
            hidden=min(hidden / max(rows.high, 1), 1.0),
            each_hidden=min(each_hidden / max(rows.low, 1), 1.0),
        )

    @classmethod
    def of_weights(cls, weights: Mapping[Key, float], keys: Sequence[Key]) -> Self:
        return cls.exact(np.array([weights.get(key, 0.0) for key in keys], dtype=float))

    def joined_by(self, share: float) -> Self:
        """With up to this share of further rows, which are in no cell yet. 1 is any number."""
        rows = replace(self.rows, high=self.rows.high * (1 + share) if share < 1 else math.inf)
        hidden, each_hidden = min(self.hidden + share, 1.0), min(self.each_hidden + share, 1.0)
        return replace(self, rows=rows, hidden=hidden, each_hidden=each_hidden)

    @property
    def blur(self) -> float:
        """The standard deviation of a share."""
        return self.sd / self.rows.estimate

    @cached_property
    def estimate(self) -> FloatArray:
        return np.clip(self.counts / self.rows.estimate, 0, 1)

    @cached_property
    def low(self) -> FloatArray:
        return self.fewest / self.rows.high

    @cached_property
    def high(self) -> FloatArray:
        return np.minimum(self.most / self.rows.low, 1)

    @cached_property
    def stretches(self) -> tuple[FloatArray, FloatArray, FloatArray, Mask]:
        """What follows for each cell if its noise lies in each stretch of the rings.

        Gives the least share, the greatest share, the least cost on each tariff, and whether the
        cell's own bounds allow such a noise at all.
        """
        counts, fewest, most = (each[:, None] for each in (self.counts, self.fewest, self.most))
        start = np.maximum(counts - self.rings.last, fewest)
        stop = np.minimum(counts - self.rings.first, most)
        is_possible = start <= stop
        start, stop = np.minimum(start, most), np.maximum(stop, fewest)
        ceilings = np.array([np.inf, self.small])[:, None, None]
        is_charged = (start > self.charged_above) & (stop <= ceilings)
        is_free = (stop <= self.charged_above) | (start > ceilings)
        costs = self.rings.costs[:, None, :]
        costs = np.where(is_free, 0, np.where(is_charged, costs, np.minimum(costs, 0)))
        return start / self.rows.high, np.minimum(stop / self.rows.low, 1), costs, is_possible


@dataclass(frozen=True)
class Movable:
    """How the values may differ from the cells that both sides share.

    The rows of a `pooled` cell may hold any number of values. Those of an `unread` cell, which is
    pooled too, may belong anywhere: they are at most `unread_shares` of each side. Any other row
    stays in its family: `family` gives each cell the index of its family's head, and the cells of a
    family may hold one value. A share `redrawn` of the second side may be other rows altogether.
    """

    pooled: Mask
    unread: Mask
    family: NDArray[np.intp]
    unread_shares: tuple[float, ...] = (0.0, 0.0)
    redrawn: float = 0.0

    @classmethod
    def nothing(cls, cells: int) -> Self:
        return cls(np.zeros(cells, bool), np.zeros(cells, bool), np.arange(cells))

    def by_family(self, values: FloatArray | Mask) -> FloatArray:
        """Each family's sum at its head, and 0 at the other cells."""
        return np.bincount(self.family, values, len(self.family)).astype(float)

    @cached_property
    def family_size(self) -> FloatArray:
        """For each cell, the number of cells in its family."""
        return self.by_family(np.ones(len(self.family)))[self.family]
