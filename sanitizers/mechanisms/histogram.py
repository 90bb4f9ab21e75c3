"""Noise on a partition of the rows: the row total, group totals, a histogram, a tree level.

Assumes: each row is counted in at most one entry, the entries are fixed without looking at the
rows, and a unit has at most m rows.
Claim: one unit moves the vector by at most m in L1 (all its rows may land in one entry). Every
entry gets noise, empty or not, and keeps its sign.

The histogram of a declared view, with a b-ary tree above it if one was planned.

Assumes: the cells are public, or were chosen from noisy counts.
Claim: the cells, and each level of the tree, partition the rows, so each has sensitivity m and is
paid for with its own share. The levels are stored as drawn; making them consistent is
post-processing.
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
    noisy, noise = accountant.draw(np.ravel(counts), share, sensitivity)
    return NoisyVector(noise=noise, counts=tuple(noisy.tolist()))


def level_counts(counts: IntArray, width: int) -> IntArray:
    return np.add.reduceat(counts, np.arange(0, counts.shape[1], width), axis=1)


def noisy_histogram(
    counts: IntArray,
    accountant: Accountant,
    share: Fraction,
    level_shares: Mapping[int, Fraction],
    max_rows: int,
) -> Histogram:
    cells = noisy_vector(counts, accountant, share, max_rows)
    levels = (
        Level(
            width=width, **dict(noisy_vector(level_counts(counts, width), accountant, s, max_rows))
        )
        for width, s in level_shares.items()
    )
    return Histogram(**dict(cells), levels=tuple(levels))
