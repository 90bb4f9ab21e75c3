"""The testers' only way to an oracle: it counts each question and checks each answer."""

import math
from collections import Counter
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audit.oracles.counts import (
    NoisyCells,
    NoisyCount,
    NoisyCounts,
    NoisyFrequentValues,
    NoisyLayers,
)
from audit.oracles.protocols import LARGEST_SIZE, Indices, Masses, Oracle, OracleError
from audit.oracles.release import ReleaseOracle, required
from audit.oracles.released_counts import CountsOracle

# Relative floating-point error that an exact oracle is allowed.
ROUNDING = 1e-9


class Access:
    """The paper's three queries: a sample (SAMP), a mass (EVAL) and an interval's mass (CEVAL).

    An answer that breaks the oracle's contract raises `OracleError`. Each mass is within `factor`
    of the truth.
    """

    def __init__(self, oracle: Oracle, tally: Counter[str]) -> None:
        self._oracle, self._tally = oracle, tally
        size = self._member("size")
        # A release answers exactly for its own counts. Its certificate covers the rest, once.
        gamma = 0.0 if isinstance(oracle, CountsOracle) else self._member("gamma")
        if not isinstance(size, Integral) or not 1 <= int(size) <= LARGEST_SIZE:
            raise self.broken(f"size is {size!r}; it must be an integer from 1 to 2**63 - 1")
        if not isinstance(gamma, Real) or not 0 <= float(gamma) < math.inf:
            raise self.broken(f"gamma is {gamma!r}; it must be a finite number, 0 if exact")
        self.size, self.gamma = int(size), float(gamma)
        self.factor = (1 + self.gamma) * (1 + ROUNDING)

    def sample(self, count: int, rng: np.random.Generator) -> Indices:
        self._tally["samples"] += count
        indices = self._ask("sample", count, count, rng)
        if indices.dtype.kind not in "iu":
            raise self.broken(f"sample returned {indices.dtype}; indices must be integers")
        if int(indices.min()) < 0 or int(indices.max()) >= self.size:
            raise self.broken(f"sample returned an index outside 0 to {self.size - 1}")
        return indices.astype(np.int64, copy=False)

    def evaluate(self, indices: Indices) -> Masses:
        self._tally["evaluations"] += len(indices)
        return self._masses("evaluate", indices)

    def interval_mass(self, starts: Indices, stops: Indices) -> Masses:
        self._tally["cumulative"] += len(starts)
        return self._masses("interval_mass", starts, stops)

    def draw(self, count: int, rng: np.random.Generator) -> tuple[Indices, Masses]:
        """Samples with their masses."""
        indices = self.sample(count, rng)
        return indices, self.drawn(self.evaluate(indices))

    def drawn(self, masses: Masses) -> Masses:
        """`masses`, which belong to samples and so cannot be 0."""
        if not masses.all():
            raise self.broken("sample returned an index whose mass is 0")
        return masses

    def broken(self, fault: str) -> OracleError:
        """The error for an oracle that broke its contract."""
        return OracleError(f"{type(self._oracle).__name__}: {fault}.")

    def _masses(self, method: str, *arguments: Indices) -> Masses:
        # Copies, so that an oracle may sort or shift its arguments in place.
        masses = self._ask(method, len(arguments[0]), *(part.copy() for part in arguments))
        if masses.dtype.kind not in "fiu":
            raise self.broken(f"{method} returned {masses.dtype}; masses must be real numbers")
        if masses.dtype.kind == "f" and np.finfo(masses.dtype).eps > max(self.gamma, ROUNDING):
            raise self.broken(f"{method} returned {masses.dtype}; use float64, or raise gamma")
        masses = masses.astype(np.float64, copy=False)
        if np.isnan(masses).any():
            raise self.broken(f"{method} returned NaN")
        if masses.min() < 0:
            raise self.broken(f"{method} returned a negative mass")
        if masses.max() > self.factor:
            raise self.broken(f"{method} returned a mass above 1; divide counts by their total")
        return masses

    def _ask(self, method: str, count: int, *arguments: object) -> NDArray[Any]:
        answers = np.asarray(self._member(method)(*arguments))
        if answers.shape != (count,):
            raise self.broken(f"{method} returned shape {answers.shape} for a batch of {count}")
        return answers

    def _member(self, name: str) -> Any:
        if not hasattr(self._oracle, name):
            raise self.broken(f"this tester needs `{name}`, which the oracle lacks")
        return getattr(self._oracle, name)


class SumAccess:
    """A release's noisy counts, negative ones too, for `Statistic.summed`.

    Each count that is read is one query.
    """

    def __init__(self, oracle: ReleaseOracle, tally: Counter[str]) -> None:
        self._oracle, self._tally = oracle, tally

    def counts(self) -> NoisyCounts:
        """The cells of a declared view, or the frequent values of an open one."""
        return self.frequent_values() if self._oracle.view.is_open else self.cells()

    def cells(self) -> NoisyCells:
        """Every cell of a declared view."""
        return self._counted("evaluations", required(self._oracle.cells))

    def prefix_sums(self) -> NoisyCells:
        """The cells with the tree above them, from which every cumulative query is answered."""
        return self._counted("cumulative", required(self._oracle.cells))

    def other_groups(self) -> NoisyCells:
        """The cells of all groups but the oracle's own, added up."""
        return self._counted("evaluations", self._oracle.other_groups)

    def frequent_values(self) -> NoisyFrequentValues:
        """The released values of an open view."""
        listed = required(self._oracle.frequent_values)
        self._tally["evaluations"] += len(listed.counts) + 1
        return listed

    def frequency_layers(self) -> NoisyLayers:
        """How the rows spread over rare and common values."""
        layers = required(self._oracle.frequency_layers)
        self._tally["evaluations"] += len(layers.layers) + 1
        return layers

    def rare_rows(self, k: int) -> NoisyCount:
        """The rows whose value fewer than `k` units hold."""
        self._tally["evaluations"] += 1
        return required(self._oracle.rare_rows(k))

    def _counted(self, kind: str, cells: NoisyCells) -> NoisyCells:
        self._tally[kind] += len(cells.counts)
        return cells
