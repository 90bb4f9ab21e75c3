"""From the entropy of a release's distribution to that of the table. docs/oracles.md derives it."""

import math

import numpy as np

from audit.bounds.arrays import FloatArray, running_sum, x_log2_x
from audit.bounds.entropy import birge_edges, entropy_shift, gain_shift
from audit.bounds.interval import Interval
from audit.estimators.sampling import Correction
from audit.oracles.certificate import Certificate
from audit.oracles.counts import IntArray

# Flattening a monotone table over these intervals gains under 0.03 bits.
_GROWTH = 0.05


def most_bits(known: Certificate, is_open: bool) -> float:
    return math.log2(max(known.rows.high, 1) if is_open else len(known.counts))


def correction(known: Certificate, is_open: bool) -> Correction:
    """With the gamma that makes it narrowest."""
    lows, highs = _entropy_gap_bounds(known, is_open)
    best = int(np.argmin(highs - lows))
    low, high = float(lows[best]), float(highs[best])
    if not is_open:
        shift = entropy_shift(known.sampling_distance, len(known.counts))
        low, high = max(low, -shift), min(high, shift)
    # S has all that is hidden in one cell, so on an open domain its own entropy is far too low.
    gap = Interval((low + high) / 2 if is_open else 0, low, high)
    return Correction(gap, most_bits(known, is_open), known.choices.at(best))


def monotone_edges(size: int, declared: slice) -> IntArray:
    """Birge's intervals over the declared cells, and one for each other cell."""
    start, stop, _ = declared.indices(size)
    inner = start + birge_edges(max(stop - start, 0), _GROWTH)
    return np.concatenate([np.arange(start), inner, np.arange(inner[-1] + 1, size + 1)])


def flattened_correction(coarse: Certificate, fine: Certificate, edges: IntArray) -> Correction:
    """For the entropy flattened between `edges`. Without monotonicity it is only wider."""
    size = len(fine.counts)
    shift = entropy_shift(coarse.sampling_distance, size)
    gain = _flattening_gain(fine.shares[:-1], edges)
    margin = gain_shift(fine.sampling_distance, int(np.diff(edges).max()))
    gap = Interval(-gain, -shift - gain - margin, shift - max(gain - margin, 0))
    return Correction(gap, math.log2(size), coarse.choices.representative)


def _entropy_gap_bounds(known: Certificate, is_open: bool) -> tuple[FloatArray, FloatArray]:
    """Bounds on H(D) - H(S), for each choice of gamma."""
    choices, distance = known.choices, known.sampling_distance
    shares = known.shares[choices.order]
    # On certified cells: the tangent of x log2(1 / x) at S, and the most that it can overshoot.
    slopes = np.append(0.0, -np.log2(shares * math.e))
    tangent = distance * (np.maximum.accumulate(slopes) - np.minimum.accumulate(slopes))
    curvature = 2 * choices.gamma * distance * math.log2(math.e)
    released = _bits(known.shares).sum() - running_sum(_bits(shares))
    least, most = _uncertified_bits(known, is_open)
    return least - released - tangent - curvature, most - released + tangent


def _uncertified_bits(known: Certificate, is_open: bool) -> tuple[FloatArray, FloatArray]:
    """Bounds on the sum of D log2(1 / D) over the uncertified cells, for each choice of gamma."""
    choices, rows = known.choices, known.rows
    never = np.delete(known.most, choices.order).max(initial=max(known.hidden.largest, 1))
    largest = np.maximum.accumulate(np.append(known.most[choices.order], never)[::-1])[::-1]
    least = choices.uncertified_low * np.maximum(np.log2(rows.low / largest), 0)
    # A cell that is not empty holds at least one row.
    most = choices.uncertified_high * math.log2(rows.high)
    if not is_open:
        cells = len(known.counts) - np.arange(len(most))
        evenly = np.minimum(choices.uncertified_high / np.maximum(cells, 1), 1 / math.e)
        most = np.minimum(most, cells * _bits(evenly))
    return least, most


def _flattening_gain(shares: FloatArray, edges: IntArray) -> float:
    lengths = np.diff(edges)
    flat = lengths @ _bits(np.add.reduceat(shares, edges[:-1]) / lengths)
    return max(float(flat - _bits(shares).sum()), 0.0)


def _bits(shares: FloatArray) -> FloatArray:
    return -x_log2_x(shares)
