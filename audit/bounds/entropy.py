"""Birge's partition, and how much entropy is gained by flattening a distribution over it.

Flattening D spreads each interval's mass evenly. It gains KL(D || flat D) >= 0 bits.

Claim: if no interval of two or more indices is longer than `growth` times its start, a
non-increasing D gains at most growth * log2(e) / e bits, whatever the domain's size.
Proof: the gain is convex in D, and D is a mixture of uniform distributions on prefixes. A prefix
that ends x indices into an interval of start s and length w gains
x / (s + x) * log2(w / x) <= (w / s) * (x / w) * log2(w / x) <= growth * log2(e) / e.

How far entropy can move when a distribution moves in total variation.
"""

import math

import numpy as np
from numpy.typing import NDArray

# The maximum of x log2(1 / x).
PEAK_BITS = math.log2(math.e) / math.e


def birge_edges(size: int, growth: float) -> NDArray[np.int64]:
    """Edges from 0 to `size`. Built in integers, because floats lose indices past 2**53."""
    numerator, denominator = float(growth).as_integer_ratio()
    edges = [0]
    while (start := edges[-1]) < size:
        edges.append(min(size, start + max(1, start * numerator // denominator)))
    return np.array(edges, dtype=np.int64)


def gain_shift(distance: float, longest: int) -> float:
    """The most that the gain can differ between two distributions within `distance`.

    The two are C + A and C + B, where A and B have mass d <= `distance`. The gain is convex, so
    gain(C + A) <= gain(C) + d log2(longest). Mixing adds at most h(d) to a conditional entropy,
    so gain(C) <= gain(C + B) + h(d).
    """
    return min(entropy_shift(distance, longest + 1), math.log2(longest))


def entropy_shift(distance: float, cells: int) -> float:
    """The most bits between two distributions on `cells` cells that are within `distance`.

    This is d log2(cells - 1) + h(d), which grows with d only up to 1 - 1 / cells.
    """
    if distance <= 0:
        return 0.0
    if distance >= 1 - 1 / cells:
        return math.log2(cells)
    binary = -distance * math.log2(distance) - (1 - distance) * math.log2(1 - distance)
    return distance * math.log2(cells - 1) + binary
