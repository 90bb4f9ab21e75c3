"""Multiplicative noise on another oracle's answers, to try a tester's robustness.

This is not privacy noise and protects nothing.
"""

import math
from typing import Literal, get_args

import numpy as np

from audit.oracles.protocols import DualOracle, Indices, Masses, OracleError

Lean = Literal["random", "high", "low"]


class NoisyOracle:
    """Another oracle, with each mass off by a factor of up to 1 + gamma. Samples stay exact.

    Args:
        oracle: The oracle to distort.
        gamma: The size of the noise. It compounds with any that `oracle` has.
        lean: "random" draws each factor afresh, uniformly on a log scale. "high" and "low" put
            every answer at one end of the range; one of those two is each tester's worst case.
        rng: A numpy generator or a seed, for "random".
    """

    def __init__(
        self,
        oracle: DualOracle,
        gamma: float,
        lean: Lean = "random",
        rng: np.random.Generator | int | None = None,
    ) -> None:
        if not 0 <= gamma < math.inf:
            raise ValueError(f"gamma must be a finite number, 0 or more, not {gamma}.")
        if lean not in get_args(Lean):
            raise ValueError(f"lean must be one of {get_args(Lean)}, not {lean!r}.")
        if hasattr(oracle, "certificate"):
            raise ValueError("A release's oracle is noisy already. Give it to a tester as it is.")
        self._oracle, self._factor, self._lean = oracle, 1 + gamma, lean
        self._rng = np.random.default_rng(rng)
        self.size = oracle.size
        self.gamma = gamma + oracle.gamma * self._factor

    def sample(self, count: int, rng: np.random.Generator) -> Indices:
        """`count` independent draws, with no noise."""
        return self._oracle.sample(count, rng)

    def evaluate(self, indices: Indices) -> Masses:
        """The noisy mass of each index."""
        return self._distorted(self._oracle.evaluate(indices))

    def interval_mass(self, starts: Indices, stops: Indices) -> Masses:
        """The noisy mass of start <= i < stop, for each pair."""
        if not hasattr(self._oracle, "interval_mass"):
            raise OracleError(f"{type(self._oracle).__name__} has no interval_mass method.")
        return self._distorted(self._oracle.interval_mass(starts, stops))

    def _distorted(self, masses: Masses) -> Masses:
        masses = np.asarray(masses)
        if self._lean == "random":
            return masses * self._factor ** self._rng.uniform(-1, 1, masses.shape)
        return masses * self._factor if self._lean == "high" else masses / self._factor
