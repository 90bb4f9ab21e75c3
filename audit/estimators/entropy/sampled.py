"""Entropy for the private table, by the entropy testers on a release's oracles."""

import math

import numpy as np

from audit import testers
from audit.bounds.arrays import FloatArray, running_sum, x_log2_x
from audit.bounds.entropy import birge_edges, entropy_shift, gain_shift
from audit.bounds.interval import Interval
from audit.estimators.sampling import (
    MOST_SAMPLES,
    Measured,
    OracleUsage,
    accuracy_beside,
    nothing_known,
    split,
)
from audit.oracles import ArrayOracle, StepOracle
from audit.oracles.certificate import Certificate, certificate, of_intervals
from audit.oracles.counts import IntArray, NoisyCells, NoisyCounts, NoisyFrequentValues
from audit.testers.monotone import Flattening
from audit.testers.run import Run

# Flattening a monotone table over these intervals gains under 0.03 bits.
_GROWTH = 0.05


def entropy(listing: NoisyCounts, failure_probability: float, rng: np.random.Generator) -> Measured:
    """In bits. Missing is one cell."""
    for_noise, for_sampling = split(failure_probability)
    known = certificate(listing, for_noise)
    is_open = isinstance(listing, NoisyFrequentValues)
    ceiling = math.log2(max(known.rows.high, 1) if is_open else len(listing.counts))
    if known.is_vacuous:
        return nothing_known(ceiling)

    lows, highs = _entropy_gap_bounds(known, is_open)
    best = int(np.argmin(highs - lows))
    low, high = float(lows[best]), float(highs[best])
    if not is_open:
        shift = entropy_shift(known.sampling_distance, len(known.counts))
        low, high = max(low, -shift), min(high, shift)
    found = testers.estimate_entropy(
        ArrayOracle(known.shares),
        accuracy=accuracy_beside(high - low),
        failure_probability=for_sampling,
        rng=rng,
        max_samples=MOST_SAMPLES,
    )
    # S has all that is hidden in one cell, so on an open domain its own entropy is far too low.
    estimate = found.estimate + ((low + high) / 2 if is_open else 0)
    widened = Interval(estimate, found.low + low, found.high + high).clipped(0.0, ceiling)
    return widened, OracleUsage.of(known.ladder.rung(best), found.queries)


def monotone_entropy(
    cells: NoisyCells, declared: slice, failure_probability: float, rng: np.random.Generator
) -> Measured:
    """In bits. Monotonicity is not assumed: without it the interval is only wider."""
    for_noise, for_sampling = split(failure_probability)
    size = len(cells.counts)
    start, stop, _ = declared.indices(size)
    inner = start + birge_edges(max(stop - start, 0), _GROWTH)
    edges = np.concatenate([np.arange(start), inner, np.arange(inner[-1] + 1, size + 1)])
    coarse, fine = of_intervals(cells, edges, for_noise / 2), certificate(cells, for_noise / 2)
    if coarse.is_vacuous or fine.is_vacuous:
        return nothing_known(math.log2(size), "cumulative-dual")

    shift = entropy_shift(coarse.sampling_distance, size)
    gain = _flattening_gain(fine.shares[:-1], edges)
    doubt = gain_shift(fine.sampling_distance, int(np.diff(edges).max()))
    run = Run(for_sampling, rng, MOST_SAMPLES)
    flat = Flattening(run.unknown(StepOracle(edges, coarse.counts)), edges)
    found = run.estimate(flat.sampled(run, accuracy_beside(2 * shift + doubt)))
    low, high = found.low - shift - gain - doubt, found.high + shift - max(gain - doubt, 0)
    widened = Interval(found.estimate - gain, low, high).clipped(0.0, math.log2(size))
    return widened, OracleUsage.of(coarse.ladder.representative, found.queries, "cumulative-dual")


def _entropy_gap_bounds(known: Certificate, is_open: bool) -> tuple[FloatArray, FloatArray]:
    """Bounds on H(D) - H(S), for each choice of gamma."""
    ladder, distance = known.ladder, known.sampling_distance
    shares = known.shares[ladder.order]
    # On certified cells: the tangent of x log2(1 / x) at S, and the most that it can overshoot.
    slopes = np.append(0.0, -np.log2(shares * math.e))
    tangent = distance * (np.maximum.accumulate(slopes) - np.minimum.accumulate(slopes))
    curvature = 2 * ladder.gamma * distance * math.log2(math.e)
    released = _bits(known.shares).sum() - running_sum(_bits(shares))
    least, most = _uncertified_bits(known, is_open)
    return least - released - tangent - curvature, most - released + tangent


def _uncertified_bits(known: Certificate, is_open: bool) -> tuple[FloatArray, FloatArray]:
    """Bounds on the sum of D log2(1 / D) over the uncertified cells, for each choice of gamma."""
    ladder, rows = known.ladder, known.rows
    never = np.delete(known.most, ladder.order).max(initial=max(known.hidden.largest, 1))
    largest = np.maximum.accumulate(np.append(known.most[ladder.order], never)[::-1])[::-1]
    least = ladder.uncertified_low * np.maximum(np.log2(rows.low / largest), 0)
    # A cell that is not empty holds at least one row.
    most = ladder.uncertified_high * math.log2(rows.high)
    if not is_open:
        cells = len(known.counts) - np.arange(len(most))
        evenly = np.minimum(ladder.uncertified_high / np.maximum(cells, 1), 1 / math.e)
        most = np.minimum(most, cells * _bits(evenly))
    return least, most


def _flattening_gain(shares: FloatArray, edges: IntArray) -> float:
    lengths = np.diff(edges)
    flat = lengths @ _bits(np.add.reduceat(shares, edges[:-1]) / lengths)
    return max(float(flat - _bits(shares).sum()), 0.0)


def _bits(shares: FloatArray) -> FloatArray:
    return -x_log2_x(shares)
