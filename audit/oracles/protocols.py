"""What a tester may ask of a distribution D over the indices 0, 1, ..., size - 1.

Every call is a batch. Indices are int64 arrays, so `size` may reach 2**63 - 1; past 2**53 an index
does not survive a float. An oracle inherits from nothing: it only needs the members below.
"""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.int64]
Masses = NDArray[np.float64]

LARGEST_SIZE = 2**63 - 1


class OracleError(ValueError):
    """An oracle broke its contract, or a promise made about its distribution is false."""


class Oracle(Protocol):
    """What every oracle has."""

    @property
    def size(self) -> int:
        """The number of indices."""

    @property
    def gamma(self) -> float:
        """Each mass answered is within a factor 1 + gamma of the truth; 0 if exact.

        The error may be biased, and may depend on earlier batches, but not on the other
        questions of its own batch.
        """


class SampleOracle(Oracle, Protocol):
    """An oracle that draws samples."""

    def sample(self, count: int, rng: np.random.Generator, /) -> Indices:
        """SAMP: `count` independent draws from exactly D."""


class EvalOracle(Oracle, Protocol):
    """An oracle that gives the mass of an index."""

    def evaluate(self, indices: Indices, /) -> Masses:
        """EVAL: D(i) for each index."""


class DualOracle(SampleOracle, EvalOracle, Protocol):
    """Samples and masses (SAMP and EVAL): the paper's dual model."""


class CumulativeOracle(SampleOracle, Protocol):
    """Samples and masses of intervals (SAMP and CEVAL): the paper's cumulative dual model."""

    def interval_mass(self, starts: Indices, stops: Indices, /) -> Masses:
        """CEVAL: the mass of start <= i < stop, for each pair.

        Exact prefix sums answer this with one subtraction. Noisy ones do not, because `gamma`
        must hold for the interval itself.
        """
