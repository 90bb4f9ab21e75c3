"""From the total variation distance between two releases to that between their tables.

The tester estimates the distance between the released distributions. Each is within its
`sampling_distance` of its table. On an open domain the tester takes all that is hidden as having
nothing in common with the other side, so what the two might share there comes off `low`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from audit.bounds.arrays import FloatArray
from audit.bounds.interval import Interval
from audit.estimators.sampling import Correction
from audit.oracles.certificate import Certificate, Certified
from audit.oracles.counts import IntArray, NoisyCounts, NoisyFrequentValues
from sanitizers.model.view import Key


@dataclass(frozen=True)
class Side:
    """One side of a distance.

    `shares` ends with one cell for all unreleased values, and `most` bounds each other true share.
    `error` bounds the distance from the table. Unreleased values hold a share of at most `hidden`
    together, and `largest_hidden` each. `keys` is None on declared cells.
    """

    keys: tuple[Key, ...] | None
    shares: FloatArray
    most: FloatArray
    error: float = 0.0
    hidden: float = 0.0
    largest_hidden: float = 0.0

    @classmethod
    def released(cls, counts: NoisyCounts, known: Certificate) -> "Side":
        """A private table, from its noisy counts and their certificate."""
        keys = (
            (*counts.keys, counts.missing_key) if isinstance(counts, NoisyFrequentValues) else None
        )
        rows, hidden = known.rows.low, known.hidden
        bounds = known.sampling_distance, hidden.rows.high / rows, hidden.largest / rows
        return cls(keys, known.shares, known.most / rows, *bounds)

    @classmethod
    def public(cls, reference: FloatArray | Mapping[Key, float]) -> "Side":
        """A reference, which has no noise and hides nothing."""
        if isinstance(reference, Mapping):
            shares = np.fromiter(reference.values(), float)
            return cls(tuple(reference), np.append(shares, 0.0), shares)
        return cls(None, np.append(reference, 0.0), reference)


def correction(
    first: Side, second: Side, certificates: Sequence[Certificate]
) -> tuple[Correction, IntArray]:
    """The correction, and for each index of `first` that of `second`, or -1 if it has none."""
    here, there = _shared_cells(first, second)
    unseen = (
        _overlap_with_hidden(np.delete(first.most, here), second)
        + _overlap_with_hidden(np.delete(second.most, there), first)
        + min(first.hidden, second.hidden)
    )
    error = first.error + second.error
    places = np.full(len(first.shares), -1)
    places[here] = there
    certified = Certified.worst(known.choices.representative for known in certificates)
    return Correction(Interval(-unseen / 2, -error - unseen, error), 1.0, certified), places


def _shared_cells(first: Side, second: Side) -> tuple[list[int], list[int]]:
    """The cells that both sides list, as positions in each."""
    if first.keys is not None and second.keys is not None:
        position = {key: index for index, key in enumerate(second.keys)}
        here = [index for index, key in enumerate(first.keys) if key in position]
        return here, [position[first.keys[index]] for index in here]
    if first.keys != second.keys or len(first.most) != len(second.most):
        raise ValueError("both sides of a distance must be over the same cells")
    every = list(range(len(first.most)))
    return every, every


def _overlap_with_hidden(shares: FloatArray, other: Side) -> float:
    """The most that cells of these shares can have in common with what `other` hides."""
    return min(float(np.minimum(shares, other.largest_hidden).sum()), other.hidden)
