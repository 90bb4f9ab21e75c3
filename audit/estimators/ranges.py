"""Counts, shares and quantiles of a range of ordered cells.

Each interval holds except with `failure_probability`, if the range was chosen before the noise was
seen. `tree` defines cuts and prefixes, and docs/statistics-ranges.md derives the bounds.
"""

import math

import numpy as np

from audit.bounds.arrays import FloatArray, running_sum
from audit.bounds.interval import ANY_SHARE, Interval
from audit.bounds.linear import Draws, sum_radius
from audit.bounds.ratio import ratio_interval
from audit.estimators.tree import Errors, Tree, radii
from audit.oracles.counts import NoisyCells

# In rows. It covers floating-point error where a bound is rounded or compared.
_SLACK = 1e-3


def range_count(cells: NoisyCells, start: int, stop: int, failure_probability: float) -> Interval:
    """The rows in cells start..stop-1."""
    return _count(Tree(cells), start, stop, failure_probability)


def _count(tree: Tree, start: int, stop: int, failure_probability: float) -> Interval:
    estimate = float(tree.prefixes[stop] - tree.prefixes[start])
    weights = tree.weights(_indicator(tree, start, stop))
    radius = _radius(tree, weights, failure_probability) + _SLACK
    low, high = math.ceil(estimate - radius), math.floor(estimate + radius)
    return Interval(estimate, low, high).clipped(0, math.inf)


def range_share(cells: NoisyCells, start: int, stop: int, failure_probability: float) -> Interval:
    """The fraction of all rows that are in cells start..stop-1."""
    tree = Tree(cells)
    rows = float(tree.prefixes[-1])
    of_part = tree.weights(_indicator(tree, start, stop))
    of_whole = tree.weights(np.ones(tree.size))
    if rows <= _radius(tree, of_whole, failure_probability) + _SLACK:
        return ANY_SHARE

    def radius(low: float, high: float) -> float:
        # A weight is linear in the share, so it is largest at one end.
        largest = [
            np.maximum(np.abs(part - low * whole), np.abs(part - high * whole))
            for part, whole in zip(of_part, of_whole, strict=True)
        ]
        return _radius(tree, largest, failure_probability) + _SLACK

    return ratio_interval(float(tree.prefixes[stop] - tree.prefixes[start]), rows, radius)


def quantile_cells(
    cells: NoisyCells, start: int, stop: int, q: float, failure_probability: float
) -> tuple[int, int, int]:
    """(estimate, low, high) for the first cell that reaches a share q of the rows in the range.

    The true excess of a prefix over that share is at most 0 at the cut before that cell and at
    least 0 at the cut after it. Only those two errors matter, so there is no union bound.
    """
    tree = Tree(cells)
    prefixes = tree.prefixes[start : stop + 1] - tree.prefixes[start]
    excess = prefixes - q * prefixes[-1]
    # Unlike the first crossing, this is not dragged early by one noisy prefix.
    estimate = start + int(np.count_nonzero(prefixes[1:-1] < max(q * prefixes[-1], 0.5)))
    if _count(tree, start, stop, failure_probability).low <= 0:
        return estimate, start, stop - 1

    tiers = [(level, 1.0) for level in tree.levels]
    if tree.root:
        tiers.append((tree.root, tree.total_variance / tree.root.variance))
    errors = Errors(_excess_variances(tree, start, stop, q), tiers)
    margin = radii([errors], math.log(2 / failure_probability)) + _SLACK
    low = start + int(np.argmax(excess[1:] >= -margin[1:]))
    high = stop - 1 - int(np.argmax((excess[:-1] <= margin[:-1])[::-1]))
    return min(max(estimate, low), high), low, high


def _excess_variances(tree: Tree, start: int, stop: int, q: float) -> FloatArray:
    """The variance of prefix i - (1 - q) prefix start - q prefix stop, for i = start..stop."""
    pull, rest = tree.prefix_errors
    own = rest + pull**2 * tree.total_variance
    target = _indicator(tree, 0, start) + q * _indicator(tree, start, stop)
    covariances = tree.covariances(target)
    variances = own - 2 * running_sum(covariances) + float(covariances @ target)
    rounding = 1e-9 * float(own.max())
    return np.maximum(variances[start : stop + 1], 0.0) + rounding


def _indicator(tree: Tree, start: int, stop: int) -> FloatArray:
    query = np.zeros(tree.size)
    query[start:stop] = 1
    return query


def _radius(tree: Tree, weights: list[FloatArray], failure_probability: float) -> float:
    """A bound on the error of an estimate that gives the noisy counts these weights."""
    parts = []
    for tier, of_tier in zip(tree.tiers, weights, strict=True):
        # Siblings on one side of a cut share a weight, so few weights differ.
        sizes, repeats = np.unique(np.abs(of_tier[of_tier != 0]), return_counts=True)
        if sizes.size:
            parts.append(Draws(tier.noise, sizes, (repeats * tier.terms).astype(float)))
    return sum_radius(parts, failure_probability)
