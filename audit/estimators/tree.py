"""Sums of neighbouring cells, estimated from a histogram, the tree above it, and the row total.

Every level of the tree counts the same rows with its own noise. `Tree` combines them by weighted
least squares. Going up, each node is estimated from its own subtree. Going down, the gap between a
node's final estimate and the sum of its children is divided among them by their variances. The
estimate is linear and unbiased whatever variances are used, so they need only be near the truth:
intervals rest on the weights that result, and on the real law of the noise.

`radii` bounds the errors of many such estimates at once, from their variances alone.
docs/statistics-ranges.md has the derivations.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from audit.bounds.arrays import FloatArray, running_sum
from audit.bounds.chernoff import best_and_steeper, slope_grid
from audit.oracles.counts import IntArray, NoisyCells
from sanitizers.model.noise import Noise

# Keeps the arithmetic well conditioned when the noise is all but absent.
_LEAST_VARIANCE = 1e-4


@dataclass(frozen=True)
class Tier:
    """The noisy counts of one level. Each spans `width` cells and has `terms` draws of noise."""

    width: int
    counts: IntArray
    noise: Noise
    terms: int

    @property
    def variance(self) -> float:
        return self.terms * max(self.noise.sd**2, _LEAST_VARIANCE)


class Tree:
    """The least-squares estimate of the cells.

    Cut i lies before cell i, and prefix i is the number of rows before that cut, for i = 0..size.
    """

    def __init__(self, cells: NoisyCells) -> None:
        self.size = len(cells.counts)
        self.levels = [Tier(1, cells.counts, cells.noise, cells.terms)]
        self.levels += [Tier(v.width, v.counts, v.noise, cells.terms) for v in cells.levels]
        total = cells.total
        self.root = Tier(self.size, np.array([total.value]), total.noise, 1) if total else None
        self.tiers = [*self.levels, self.root] if self.root else self.levels

        # For each tier, the variance of its nodes as estimated from their own subtrees.
        self._subtree = [np.full(self.size, self.tiers[0].variance)]
        for index, tier in enumerate(self.tiers[1:]):
            children = self._sum_children(self._subtree[-1], index)
            self._subtree.append(1 / (1 / children + 1 / tier.variance))
        self.total_variance = float(self._subtree[-1].sum())

    @cached_property
    def prefixes(self) -> FloatArray:
        """The estimate of each prefix. The last is that of the total."""
        # Fitting only the disagreements keeps huge counts out of the floating-point sums.
        leaves = self.tiers[0].counts
        gaps = [(tier.counts - _node_sums(leaves, tier)) / tier.variance for tier in self.tiers]
        return running_sum(leaves) + running_sum(self._fit(gaps))

    def covariances(self, query: FloatArray) -> FloatArray:
        """Between each cell's estimate and that of the sum of `query` times the cells."""
        return self._fit([query, *(np.zeros(len(tier.counts)) for tier in self.tiers[1:])])

    def weights(self, query: FloatArray) -> list[FloatArray]:
        """For each tier, the weights of its counts in the estimate of `query`."""
        covariances = self.covariances(query)
        return [_node_sums(covariances, tier) / tier.variance for tier in self.tiers]

    @cached_property
    def prefix_errors(self) -> tuple[FloatArray, FloatArray]:
        """(pull, variance) for each prefix.

        A prefix's error is `pull` times the total's error, plus an uncorrelated rest with that
        variance. The root's noise has no part in the rest.
        """
        pull, variance = np.zeros(self.size), np.zeros(self.size)
        for index, level in enumerate(self.levels):
            nodes = self._subtree[index]
            top = index + 1 == len(self.levels)
            siblings = len(nodes) if top else self._branching(index)
            family = np.pad(nodes, (0, -len(nodes) % siblings)).reshape(-1, siblings)
            through = family.cumsum(axis=1)
            before, whole = (through - family).ravel(), np.repeat(through[:, -1], siblings)
            own, before, whole = (
                np.repeat(values, level.width)[: self.size] for values in (nodes, before, whole)
            )
            shared = before + pull * own
            variance += before + pull**2 * own - shared**2 / whole
            pull = shared / whole
        return np.append(pull, 1.0), np.append(np.maximum(variance, 0.0), 0.0)

    def _fit(self, scores: list[FloatArray]) -> FloatArray:
        """Weighted least squares. A score is a tier's counts divided by their variance."""
        up = [scores[0] * self._subtree[0]]
        sums = []
        for index, score in enumerate(scores[1:]):
            value = self._sum_children(up[-1], index)
            variance = self._sum_children(self._subtree[index], index)
            sums.append((value, variance))
            up.append((value / variance + score) * self._subtree[index + 1])
        fitted: FloatArray = up.pop()
        for index, (value, variance) in reversed(list(enumerate(sums))):
            gap = np.repeat((fitted - value) / variance, self._branching(index))
            fitted = up[index] + self._subtree[index] * gap[: len(up[index])]
        return fitted

    def _branching(self, index: int) -> int:
        return -(-self.tiers[index + 1].width // self.tiers[index].width)

    def _sum_children(self, values: FloatArray, index: int) -> FloatArray:
        return np.add.reduceat(values, np.arange(0, len(values), self._branching(index)))


def _node_sums(cells: FloatArray | IntArray, tier: Tier) -> FloatArray:
    return np.add.reduceat(cells, np.arange(0, len(cells), tier.width)).astype(np.float64)


@dataclass(frozen=True)
class Errors:
    """The errors of many estimates: their variances, and a `factor` that multiplies each error.

    `tiers` pairs each tier with the largest weight that an estimate gives one of its counts.
    """

    variances: FloatArray
    tiers: Sequence[tuple[Tier, float]]
    factor: float = 1.0

    def log_mgf_per_variance(self, slopes: FloatArray) -> FloatArray:
        """At each slope s, a bound on log E exp(s * error) for each unit of an error's variance.

        Let psi be the log moment generating function of a count's noise. psi(s w) / w^2 grows with
        |w|, so the largest weight w is the worst case.

        No weight of a prefix exceeds 1. To see that, take each cut as a junction and each count as
        a resistor between its ends: the weights are the currents when one unit flows through.
        """
        each = [
            tier.terms * tier.noise.log_mgf(slopes * self.factor * most) / (tier.variance * most**2)
            for tier, most in self.tiers
        ]
        largest: FloatArray = np.max(each, axis=0)
        return largest


def radii(independent: Sequence[Errors], surprise: float) -> FloatArray:
    """For each index, a bound that the summed errors exceed with probability exp(-surprise)."""
    slopes = slope_grid(
        (tier.noise, most * errors.factor) for errors in independent for tier, most in errors.tiers
    )
    parts = [(errors.variances, errors.log_mgf_per_variance(slopes)) for errors in independent]
    worst = np.sum([variances.max() * log_mgf for variances, log_mgf in parts], axis=0)
    found = np.full(len(parts[0][0]), np.inf)
    for at in best_and_steeper(worst, slopes, surprise):
        log_mgfs = sum(variances * log_mgf[at] for variances, log_mgf in parts)
        np.minimum(found, (log_mgfs + surprise) / slopes[at], out=found)
    return found
