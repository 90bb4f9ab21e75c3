"""A typical table of a given size, as counts, for forecasts. Nothing here is private."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sanitizers.model.axes import DeclaredAxis, VotingAxis
from sanitizers.model.source import IntArray, ScanRequest, Sizes
from sanitizers.model.view import Key, View

_OPEN_VALUES = 20
_MOST_CELLS_FILLED = 200_000


@dataclass(frozen=True)
class ImaginedTable:
    """A `Source` and its `Counts` in one. Groups are equal in size, and every row meets a `where`.

    A view follows its reference, or else Zipf's law, except that the share `drift` of its rows
    has moved to the last declared cell: the hardest tables to judge are those near the limit.
    """

    header: tuple[str, ...]
    rows: int
    references: Mapping[View, NDArray[np.float64] | dict[Key, float]]
    drift: Mapping[View, float]
    identity: str = "the imagined table"

    label = fingerprint = "the imagined table"
    hints_decimal_comma = False
    rows_without_unit = 0

    def scan(self, request: ScanRequest) -> "ImaginedTable":
        return self

    def group_rows(self, view: View) -> IntArray:
        if view.by is None:
            return np.array([self.rows])
        rows = np.zeros(view.groups, dtype=np.int64)
        rows[view.by.declared] = self.rows // view.by.declared_size
        return rows

    def missing_rows(self, view: View) -> IntArray:
        return np.zeros(view.groups, dtype=np.int64)

    # Every imagined row can be read.
    pooled_rows = null_like_rows = missing_rows

    def dense(self, view: View) -> IntArray:
        shares = np.zeros(view.shape)
        declared = shares[tuple(a.declared for a in view.axes if isinstance(a, DeclaredAxis))]
        declared[...] = _zipf(declared.size).reshape(declared.shape)
        reference = self.references.get(view.without_spelling())
        if isinstance(reference, np.ndarray):
            shares.flat[: len(reference)] = reference
        shares *= 1 - (drift := self.drift.get(view.without_spelling(), 0))
        declared.flat[-1] += drift
        return np.array([_whole(shares.ravel(), rows) for rows in self.group_rows(view)])

    def frequent(self, view: View, more_than: int) -> Sequence[dict[Key, int]]:
        reference = self.references.get(view.without_spelling())
        if isinstance(reference, dict):
            by_key = {key: share for key, share in reference.items() if key != view.missing_key}
        else:
            by_key = {_key(view, i): share for i, share in enumerate(_zipf(_OPEN_VALUES))}
        drift = self.drift.get(view.without_spelling(), 0)
        by_key = {key: share * (1 - drift) for key, share in by_key.items()}
        by_key[_key(view, _OPEN_VALUES)] = drift
        groups = ({k: round(s * rows) for k, s in by_key.items()} for rows in self.group_rows(view))
        return [{key: n for key, n in group.items() if n > more_than} for group in groups]

    def cell_sizes(self, view: View) -> Sequence[Sizes]:
        cells = _OPEN_VALUES ** sum(not isinstance(axis, DeclaredAxis) for axis in view.axes)
        cells *= math.prod(a.declared_size for a in view.axes if isinstance(a, DeclaredAxis))
        shares = _zipf(min(cells, _MOST_CELLS_FILLED))
        groups = (_whole(shares, rows) for rows in self.group_rows(view))
        return [Sizes(*np.unique(counts[counts > 0], return_counts=True)) for counts in groups]

    def rare_rows(self, view: View, k: int) -> IntArray:
        return np.array([(s.sizes * (s.sizes < k)) @ s.times for s in self.cell_sizes(view)])

    def vote(self, axis: VotingAxis) -> int:
        return 0

    def unit_sizes(self) -> Sizes:
        return Sizes(np.array([1]), np.array([self.rows]))


def _zipf(cells: int) -> NDArray[np.float64]:
    weights = 1 / np.arange(1, cells + 1)
    return weights / float(weights.sum())


def _whole(shares: NDArray[np.float64], rows: int) -> IntArray:
    return np.diff(np.rint(np.cumsum(shares) * rows), prepend=0).astype(np.int64)


def _key(view: View, number: int) -> Key:
    return tuple(0 if isinstance(axis, DeclaredAxis) else f"value {number}" for axis in view.axes)
