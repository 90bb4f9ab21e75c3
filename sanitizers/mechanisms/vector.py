"""Noise on a partition of the rows: the row total, group totals, a histogram, a tree level.

Assumes: each row is counted in at most one entry, the entries are fixed without looking at the
rows, and a unit has at most m rows.
Claim: one unit moves the vector by at most m in L1 (all its rows may land in one entry). Every
entry gets noise, empty or not, and keeps its sign.
"""

from fractions import Fraction

import numpy as np

from sanitizers.noise.accountant import Accountant
from sanitizers.release import NoisyVector
from sanitizers.sources.protocol import IntArray


def noisy_vector(
    counts: IntArray, accountant: Accountant, share: Fraction, sensitivity: int
) -> NoisyVector:
    noisy, noise = accountant.draw(np.ravel(counts), share, sensitivity)
    return NoisyVector(noise=noise, counts=tuple(noisy.tolist()))
