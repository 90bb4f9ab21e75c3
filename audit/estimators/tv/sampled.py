"""Total variation distance for the private table, by the tolerant tester on a release's oracle.

The tester estimates the distance between the released distributions. Each is within its
`sampling_distance` of its table. On an open domain the tester takes all that is hidden as having
nothing in common with the other side, so what the two might share there comes off `low`.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from audit import testers
from audit.bounds.arrays import FloatArray
from audit.bounds.interval import Interval
from audit.estimators.sampling import (
    MOST_SAMPLES,
    Measured,
    OracleUsage,
    accuracy_beside,
    nothing_known,
    split,
)
from audit.oracles import ArrayOracle
from audit.oracles.certificate import Certificate, certificate
from audit.oracles.counts import NoisyCounts, NoisyFrequentValues
from sanitizers.model.view import Key


@dataclass(frozen=True)
class _Side:
    """One distribution. `shares` ends with its hidden cell; `most` bounds each listed share."""

    keys: tuple[Key, ...] | None
    shares: FloatArray
    most: FloatArray
    error: float = 0.0
    hidden: float = 0.0
    largest_hidden: float = 0.0

    @classmethod
    def released(cls, listing: NoisyCounts, known: Certificate) -> "_Side":
        keys = (
            (*listing.keys, listing.missing_key)
            if isinstance(listing, NoisyFrequentValues)
            else None
        )
        rows, hidden = known.rows.low, known.hidden
        bounds = known.sampling_distance, hidden.rows.high / rows, hidden.largest / rows
        return cls(keys, known.shares, known.most / rows, *bounds)

    @classmethod
    def public(cls, reference: FloatArray | Mapping[Key, float]) -> "_Side":
        if isinstance(reference, Mapping):
            shares = np.fromiter(reference.values(), float)
            return cls(tuple(reference), np.append(shares, 0.0), shares)
        return cls(None, np.append(reference, 0.0), reference)


def distance_to_reference(
    listing: NoisyCounts,
    reference: FloatArray | Mapping[Key, float],
    failure_probability: float,
    rng: np.random.Generator,
) -> Measured:
    for_noise, for_sampling = split(failure_probability)
    known = certificate(listing, for_noise)
    if known.is_vacuous:
        return nothing_known(1.0)
    sides = _Side.released(listing, known), _Side.public(reference)
    found, asked = _compare(*sides, for_sampling, rng, second_is_public=True)
    return found, OracleUsage.of(known.ladder.representative, asked)


def distance_between(
    first: NoisyCounts, second: NoisyCounts, failure_probability: float, rng: np.random.Generator
) -> Measured:
    """Each side has its own certificate, so their noise may be dependent."""
    for_noise, for_sampling = split(failure_probability)
    one, other = certificate(first, for_noise / 2), certificate(second, for_noise / 2)
    if one.is_vacuous or other.is_vacuous:
        return nothing_known(1.0)
    sides = _Side.released(first, one), _Side.released(second, other)
    found, asked = _compare(*sides, for_sampling, rng, second_is_public=False)
    gamma, uncertified = map(max, one.ladder.representative, other.ladder.representative)
    return found, OracleUsage.of((gamma, uncertified), asked)


def _compare(
    first: _Side,
    second: _Side,
    failure_probability: float,
    rng: np.random.Generator,
    *,
    second_is_public: bool,
) -> tuple[Interval, testers.Queries]:
    here, there = _shared_cells(first, second)
    unseen = (
        _overlap_with_hidden(np.delete(first.most, here), second)
        + _overlap_with_hidden(np.delete(second.most, there), first)
        + min(first.hidden, second.hidden)
    )
    error = first.error + second.error
    # After the shared cells, each side has one cell of its own for the rest of its mass.
    one = np.append(first.shares[here], [np.delete(first.shares, here).sum(), 0.0])
    other = np.append(second.shares[there], [0.0, np.delete(second.shares, there).sum()])
    tester = testers.distance_to_reference if second_is_public else testers.distance_between
    found = tester(
        ArrayOracle(one),
        ArrayOracle(other),
        accuracy=accuracy_beside(min(1.0, 2 * error + unseen)),
        failure_probability=failure_probability,
        rng=rng,
        max_samples=MOST_SAMPLES,
    )
    estimate = found.estimate - min(unseen, found.estimate) / 2
    widened = Interval(estimate, found.low - error - unseen, found.high + error)
    return widened.clipped(0.0, 1.0), found.queries


def _shared_cells(first: _Side, second: _Side) -> tuple[list[int], list[int]]:
    """The cells that both sides list, as positions in each."""
    if first.keys is not None and second.keys is not None:
        position = {key: index for index, key in enumerate(second.keys)}
        here = [index for index, key in enumerate(first.keys) if key in position]
        return here, [position[first.keys[index]] for index in here]
    if first.keys != second.keys or len(first.most) != len(second.most):
        raise ValueError("both sides of a distance must be over the same cells")
    every = list(range(len(first.most)))
    return every, every


def _overlap_with_hidden(shares: FloatArray, other: _Side) -> float:
    """The most that cells of these shares can have in common with what `other` hides."""
    return min(float(np.minimum(shares, other.largest_hidden).sum()), other.hidden)
