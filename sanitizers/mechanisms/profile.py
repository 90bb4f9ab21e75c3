"""The profile: how rows spread over rare and common values, with no value named.

Number each value's rows 1, 2, 3, ... Layer j counts the rows whose number is above knot j and at
most knot j + 1; the last layer has no upper end. Missing rows have an entry of their own.

Assumes: the knots are public, or were chosen from noisy counts.
Claim: adding a row adds 1 to exactly one entry (that of the value's next number, or the missing
one), so a unit moves the vector by at most m in L1.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np

from sanitizers.cells.view import View
from sanitizers.mechanisms.knots import profile_knots
from sanitizers.mechanisms.vector import noisy_vector
from sanitizers.noise.accountant import Accountant
from sanitizers.release import Profile
from sanitizers.sources.protocol import Counts, IntArray, Sizes


def layers(sizes: Sizes, knots: Sequence[int]) -> IntArray:
    rows_above = np.maximum(sizes.sizes - np.array(knots)[:, None], 0) @ sizes.times
    return np.array(-np.diff(rows_above, append=0), dtype=np.int64)


def profile_counts(counts: Counts, view: View, knots: Sequence[int]) -> IntArray:
    by_group = [layers(sizes, knots) for sizes in counts.cell_sizes(view)]
    return np.column_stack([np.array(by_group), counts.missing_rows(view)])


def noisy_profile(
    counts: Counts,
    view: View,
    accountant: Accountant,
    share: Fraction,
    max_rows: int,
    noisy_rows: int,
    rarity: Iterable[int],
) -> Profile:
    needed = [knot for k in rarity for knot in (k - 1, k)]
    knots = profile_knots(accountant.noise_for(share, max_rows).sd, noisy_rows, needed)
    vector = noisy_vector(profile_counts(counts, view, knots), accountant, share, max_rows)
    return Profile(knots=knots, **dict(vector))
