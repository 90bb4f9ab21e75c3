"""Noisy counts as an oracle in the sense of the paper, with a certificate of how good it is."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from audit.oracles.certificate import Certificate, certificate
from audit.oracles.counts import NoisyCells, NoisyCounts
from audit.oracles.protocols import Indices, Masses, OracleError
from audit.oracles.steps import ArrayOracle

_USUAL_FAILURE_PROBABILITY = 0.05


class CountsOracle(ABC):
    """Samples and evaluates S: the noisy counts, floored at 0 and scaled to add up to 1.

    S is not the table's distribution, and `certificate` says how far apart they can be. An open
    column has an index for each released value, one for missing, and one for all the other values.
    """

    @property
    @abstractmethod
    def counts(self) -> NoisyCounts:
        """The noisy counts, negative ones too, with the law of their noise."""

    @property
    def size(self) -> int:
        """The number of indices."""
        return len(self.counts.counts) + (0 if isinstance(self.counts, NoisyCells) else 2)

    @property
    def gamma(self) -> float:
        """With 95% confidence, each mass is within a factor 1 + gamma of the private table's.

        That is, outside some cells that hold at most `uncertified_mass` of its rows.
        """
        return self.certificate(_USUAL_FAILURE_PROBABILITY).choices.representative.gamma

    @property
    def uncertified_mass(self) -> float:
        """An upper bound on the share of rows in cells that are too small for `gamma` to hold."""
        return self.certificate(_USUAL_FAILURE_PROBABILITY).choices.representative.uncertified_mass

    def certificate(self, failure_probability: float) -> Certificate:
        """Bounds on how far S is from the table. They all hold except with this probability."""
        return certificate(self.counts, failure_probability)

    def sample(self, count: int, rng: np.random.Generator) -> Indices:
        """SAMP: `count` independent draws from S."""
        return self._distribution.sample(count, rng)

    def evaluate(self, indices: Indices) -> Masses:
        """EVAL: the mass of each index under S."""
        return self._distribution.evaluate(indices)

    def interval_mass(self, starts: Indices, stops: Indices) -> Masses:
        """CEVAL: the mass under S of start <= i < stop, for each pair."""
        return self._distribution.interval_mass(starts, stops)

    @cached_property
    def _distribution(self) -> ArrayOracle:
        known = self.certificate(_USUAL_FAILURE_PROBABILITY)
        if known.size <= 0:
            raise OracleError("This release has no rows to sample: the table may be empty.")
        return ArrayOracle(known.shares[: self.size])
