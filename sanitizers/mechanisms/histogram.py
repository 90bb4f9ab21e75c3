"""Noise on counts that partition the rows: a total, group totals, a histogram, a tree's level.

Assumes: each row is counted in at most one entry, the entries are public or were chosen from noisy
counts, and a unit has at most m rows.
Claim: one unit moves the vector by at most m in L1 (all its rows may land in one entry). Every
entry gets noise, empty or not, and may come out negative.

A histogram may have a tree of wider cells above it. Each level is a partition too, and is paid for
apart. The levels are stored as drawn; making them consistent is post-processing.
"""

from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from sanitizers.model.release import Histogram, Level, NoisyVector
from sanitizers.model.source import IntArray
from sanitizers.noise.accountant import Accountant


def noisy_vector(
    counts: IntArray, accountant: Accountant, share: Fraction, sensitivity: int
) -> NoisyVector:
    """Add noise for `share` of the budget, to counts that one unit moves by `sensitivity` in L1."""
    noisy, noise = accountant.draw(np.ravel(counts), share, sensitivity)
    return NoisyVector(noise=noise, counts=tuple(noisy.tolist()))


def level_counts(counts: IntArray, width: int) -> IntArray:
    """In each group's row of `counts`, the sums of `width` neighbouring cells."""
    return np.add.reduceat(counts, np.arange(0, counts.shape[1], width), axis=1)


def noisy_histogram(
    counts: IntArray,
    accountant: Accountant,
    share: Fraction,
    level_shares: Mapping[int, Fraction],
    max_rows: int,
) -> Histogram:
    """Release the cells for `share` of the budget, and a level for each width in `level_shares`."""
    cells = noisy_vector(counts, accountant, share, max_rows)
    levels = (
        Level(
            width=width, **dict(noisy_vector(level_counts(counts, width), accountant, s, max_rows))
        )
        for width, s in level_shares.items()
    )
    return Histogram(**dict(cells), levels=tuple(levels))
