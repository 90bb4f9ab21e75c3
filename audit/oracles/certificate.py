"""A release as a distribution S that can be sampled and evaluated, and how near it is to the table.

S is the noisy counts, floored at 0 and scaled to sum to 1. Claim: but for the failure probability,
every bound in a `Certificate` holds at once for the table's own distribution D. So gamma may be
chosen after seeing the release. docs/oracles.md has the derivation.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from audit.bounds.arrays import FloatArray, running_sum
from audit.bounds.chernoff import chernoff
from audit.bounds.interval import Interval
from audit.bounds.linear import Draws, sum_radius
from audit.oracles.counts import (
    IntArray,
    NoisyCells,
    NoisyCounts,
    NoisyFrequentValues,
    total_interval,
)
from sanitizers.model.noise import Noise

# The failure probability goes in equal parts to the total, each count, the excess and the deficit.
_PARTS = 4


class Certified(NamedTuple):
    """Masses are right within a factor 1 + `gamma`, outside cells of at most `uncertified_mass`."""

    gamma: float = 0.0
    uncertified_mass: float = 1.0

    @staticmethod
    def worst(each: Iterable["Certified"]) -> "Certified":
        """What holds for all of several oracles."""
        return Certified(*map(max, zip(*each, strict=True)))


@dataclass(frozen=True)
class GammaChoices:
    """Every choice of gamma. Choice j certifies the cells order[:j]; choice 0 certifies none."""

    order: IntArray
    gamma: FloatArray
    uncertified_low: FloatArray
    uncertified_high: FloatArray

    def at(self, index: int) -> Certified:
        return Certified(float(self.gamma[index]), float(self.uncertified_high[index]))

    @property
    def representative(self) -> Certified:
        """The choice that vouches for the most mass, (1 - uncertified) / (1 + gamma)."""
        return self.at(int(np.argmax((1 - self.uncertified_high) / (1 + self.gamma))))


@dataclass(frozen=True)
class Hidden:
    """The values that an open domain does not list: their rows in all, and the most in one."""

    rows: Interval
    largest: float


@dataclass(frozen=True)
class Certificate:
    """`fewest <= true count <= most` in each listed cell, of which the last is the missing one.

    `excess` bounds both the sum of the counts' overshoots and that of their shortfalls. S has one
    cell more than is listed, which stands for all that is hidden.
    """

    counts: FloatArray
    fewest: FloatArray
    most: FloatArray
    rows: Interval
    excess: float
    hidden: Hidden

    @cached_property
    def size(self) -> float:
        return float(self.counts.sum()) + self.hidden.rows.estimate

    @property
    def is_vacuous(self) -> bool:
        """The table may be empty, or the release has nothing to sample."""
        return self.rows.low < 1 or self.size < 1

    @cached_property
    def shares(self) -> FloatArray:
        shares: FloatArray = np.append(self.counts, self.hidden.rows.estimate) / self.size
        return shares

    @property
    def sampling_distance(self) -> float:
        """At least the total variation distance from S to D, with D's hidden values as one cell."""
        return min(1.0, self.excess / self.size)

    @cached_property
    def choices(self) -> GammaChoices:
        sure = np.flatnonzero((self.fewest > 0) & (self.counts > 0) & (not self.is_vacuous))
        if not sure.size:
            return GammaChoices(sure, np.zeros(1), np.zeros(1), np.ones(1))
        shares = self.shares[sure]
        least, greatest = self.fewest[sure] / self.rows.high, self.most[sure] / self.rows.low
        gamma = np.maximum(shares / least, greatest / shares) - 1
        order = np.argsort(gamma, kind="stable")
        by_share, high, low = (1 - running_sum(part[order]) for part in (shares, least, greatest))
        others = self.most.sum() + self.hidden.rows.high - running_sum(self.most[sure][order])
        high = np.min([high, by_share + self.sampling_distance, others / self.rows.low], axis=0)
        low = np.maximum(low, by_share - self.sampling_distance)
        gamma = np.append(0.0, np.maximum(gamma[order], 0))
        return GammaChoices(sure[order], gamma, np.clip(low, 0, 1), np.clip(high, 0, 1))


def certificate(counts: NoisyCounts, failure_probability: float) -> Certificate:
    if isinstance(counts, NoisyFrequentValues):
        return _of_keys(counts, failure_probability / _PARTS)
    return of_intervals(counts, np.arange(len(counts.counts) + 1), failure_probability)


def of_intervals(cells: NoisyCells, edges: IntArray, failure_probability: float) -> Certificate:
    """Each interval is certified as one cell. Its signed noise cancels before it is floored."""
    part = failure_probability / _PARTS
    rows = total_interval(cells, part)
    noisy = np.add.reduceat(cells.counts.astype(float), edges[:-1])
    terms = np.diff(edges) * cells.terms
    sizes, _ = np.unique(terms, return_counts=True)  # Without the counts, it imports `numpy.ma`.
    radii = [sum_radius([Draws.alike(cells.noise, 1, size)], part / len(terms)) for size in sizes]
    margins = np.floor(radii)[np.searchsorted(sizes, terms)]
    return Certificate(
        counts=np.maximum(noisy, 0),
        fewest=np.maximum(noisy - margins, 0),
        most=np.clip(noisy + margins, 0, rows.high),
        rows=rows,
        excess=min(excess_radius(cells.noise, terms, part), float(margins.sum())),
        hidden=Hidden(Interval(0.0, 0.0, 0.0), 0.0),
    )


def _of_keys(keys: NoisyFrequentValues, part: float) -> Certificate:
    rows = total_interval(keys, part)
    noisy = np.append(keys.counts, keys.missing).astype(float)
    counts = np.maximum(noisy, 0)
    margin = keys.radius(rows.high, part)
    # Those with threshold + margin rows are all listed, and form a set that no noise has chosen.
    unchosen = excess_radius(keys.noise, np.ones(len(noisy), dtype=np.int64), part)
    borderline = int(np.count_nonzero(keys.counts < keys.threshold + 2 * margin))
    excess = min(unchosen + margin * borderline, margin * len(noisy))
    listed = float(counts.sum())
    hidden = Interval(
        rows.estimate - listed, rows.low - listed - excess, rows.high - listed + excess
    ).clipped(0.0, rows.high)
    return Certificate(
        counts=counts,
        fewest=np.maximum(noisy - margin, np.append(np.full(len(keys.keys), keys.shift + 1), 0)),
        most=np.clip(noisy + margin, 0, rows.high),
        rows=rows,
        excess=excess + max(rows.estimate - rows.low, rows.high - rows.estimate),
        hidden=Hidden(hidden, max(keys.shift, keys.threshold - 1 + margin, 1)),
    )


_TILTS = np.geomspace(1e-6, 64, 400)
_ROUND_UP = 1 + 1e-9


def excess_radius(noise: Noise, terms: IntArray, failure_probability: float) -> float:
    """An r with P(sum of max(Z_i, 0) > r) <= failure_probability. Z_i sums terms[i] draws.

    Z is symmetric, so E exp(s max(Z, 0)) = E exp(s Z) + (1 - E exp(-s |Z|)) / 2, and by Jensen
    E exp(-s |Z|) >= exp(-s E|Z|). Chernoff's bound does the rest. It grows with each added cell.
    """
    sizes, repeats = (tuple(each.tolist()) for each in np.unique(terms, return_counts=True))
    return _excess_radius(noise, sizes, repeats, failure_probability)


@lru_cache(maxsize=256)
def _excess_radius(
    noise: Noise, terms: tuple[int, ...], repeats: tuple[int, ...], failure_probability: float
) -> float:
    sizes, tilts = np.array(terms, dtype=np.int64), _TILTS / noise.scale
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
