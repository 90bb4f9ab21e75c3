"""The histogram of a declared view, with a b-ary tree above it if one was planned.

Assumes: the cells are public, or were chosen from noisy counts.
Claim: the cells, and each level of the tree, partition the rows, so each has sensitivity m and is
paid for with its own share. The levels are stored as drawn; making them consistent is
post-processing.
"""

from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from sanitizers.mechanisms.vector import noisy_vector
from sanitizers.noise.accountant import Accountant
from sanitizers.release import Histogram, Level
from sanitizers.sources.protocol import IntArray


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
