"""Exact oracles. Each has `sample`, `evaluate` and `interval_mass`, as in `protocols`."""

import numpy as np
from numpy.typing import ArrayLike

from audit.oracles.protocols import LARGEST_SIZE, Indices, Masses


class StepOracle:
    """A distribution that is flat between edges. Memory follows the steps, not the domain.

    Args:
        edges: Integers that rise from 0 to the size of the domain.
        weights: Step k spreads `weights[k]` evenly over edges[k] <= i < edges[k + 1]. They are
            scaled to sum to 1.
    """

    gamma = 0.0

    def __init__(self, edges: ArrayLike, weights: ArrayLike) -> None:
        masses = _normalised(weights)
        self._edges = _checked_edges(edges, len(masses))
        self._densities = masses / np.diff(self._edges)
        self._below = np.concatenate([[0.0], np.cumsum(masses)])
        self._below /= self._below[-1]
        self.size = int(self._edges[-1])
        self._unit_steps = self.size == len(masses)

    def sample(self, count: int, rng: np.random.Generator) -> Indices:
        """`count` independent draws."""
        steps = np.searchsorted(self._below, rng.random(count), side="right") - 1
        if self._unit_steps:
            return steps
        return rng.integers(self._edges[steps], self._edges[steps + 1])

    def evaluate(self, indices: Indices) -> Masses:
        """The mass of each index."""
        return self._densities[self._step_of(indices)]

    def interval_mass(self, starts: Indices, stops: Indices) -> Masses:
        """The mass of start <= i < stop, for each pair."""
        starts, stops = np.asarray(starts), np.asarray(stops)
        if np.any(stops <= starts):
            raise ValueError("Each interval's stop must be above its start.")
        first, last = self._step_of(starts), self._step_of(stops - 1)
        # Parts of steps are measured in integers: prefix sums would round a short interval to 0.
        head = (np.minimum(stops, self._edges[first + 1]) - starts) * self._densities[first]
        tail = (stops - self._edges[last]) * self._densities[last]
        between = self._below[last] - self._below[first + 1]
        return np.where(first == last, head, head + between + tail)

    def _step_of(self, indices: Indices) -> Indices:
        indices = np.asarray(indices)
        if indices.size and not 0 <= indices.min() <= indices.max() < self.size:
            raise ValueError(f"Indices must lie between 0 and {self.size - 1}.")
        if self._unit_steps:
            return indices
        return np.searchsorted(self._edges, indices, side="right") - 1


class ArrayOracle(StepOracle):
    """A distribution that is small enough to list.

    Args:
        weights: A count or a probability for each index. They are scaled to sum to 1.
    """

    def __init__(self, weights: ArrayLike) -> None:
        super().__init__(np.arange(np.size(weights) + 1), weights)


class UniformOracle(StepOracle):
    """The uniform distribution on `size` indices."""

    def __init__(self, size: int) -> None:
        super().__init__([0, size], [1.0])


def _normalised(weights: ArrayLike) -> Masses:
    masses = np.asarray(weights, dtype=np.float64)
    if masses.ndim != 1 or not np.isfinite(masses).all() or (masses < 0).any() or not masses.any():
        raise ValueError("Weights must be a flat list of finite numbers: none negative, not all 0.")
    scaled: Masses = masses / masses.max()  # so that the sum cannot overflow
    return scaled / float(scaled.sum())


def _checked_edges(edges: ArrayLike, steps: int) -> Indices:
    given = np.asarray(edges)
    if given.shape != (steps + 1,):
        raise ValueError(f"{steps} weights need {steps + 1} edges.")
    whole = given.dtype.kind in "iu"
    if not whole or given[0] != 0 or given[-1] > LARGEST_SIZE or (given[1:] <= given[:-1]).any():
        raise ValueError("Edges must be integers that rise from 0 to a size of at most 2**63 - 1.")
    return given.astype(np.int64)
