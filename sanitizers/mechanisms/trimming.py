"""How much contribution bounding left out.

Claim: a unit is either within the bound or over it, so those two counts have sensitivity 1. One
unit can lose any number of rows, so its loss is counted up to a public limit, which is then the
sensitivity of the sum. Rows with no unit id belong to nobody who could be protected, and are not
counted at all.
"""

from fractions import Fraction

import numpy as np

from sanitizers.mechanisms.vector import noisy_vector
from sanitizers.noise.accountant import Accountant
from sanitizers.release import Trimming
from sanitizers.sources.protocol import IntArray, Sizes

_COUNTED_PER_KEPT_ROW = 5


def trimming_counts(units: Sizes, max_rows: int, counted: int) -> tuple[IntArray, IntArray]:
    over = units.sizes > max_rows
    dropped = np.clip(units.sizes - max_rows, 0, counted) @ units.times
    return np.array([units.times[~over].sum(), units.times[over].sum()]), np.array([dropped])


def noisy_trimming(
    units: Sizes, accountant: Accountant, share: Fraction, max_rows: int
) -> Trimming:
    counted = _COUNTED_PER_KEPT_ROW * max_rows
    unit_counts, dropped = trimming_counts(units, max_rows, counted)
    return Trimming(
        units=noisy_vector(unit_counts, accountant, share / 4, 1),
        dropped_rows=noisy_vector(dropped, accountant, share * 3 / 4, counted),
        counted_per_unit=counted,
    )
