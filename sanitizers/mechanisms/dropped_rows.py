"""Noisy counts of what was dropped to keep at most `max_rows` rows for each unit.

Claim: a unit is either within the bound or over it, and a row with no unit id is protected as a
unit of its own, so those three counts together have sensitivity 1. One unit can lose any number of
rows, so its loss is counted up to a public limit, which is then the sensitivity of the sum.
"""

from fractions import Fraction

import numpy as np

from sanitizers.mechanisms.histogram import noisy_vector
from sanitizers.model.release import NoisyVector, Trimming
from sanitizers.model.source import Counts, IntArray, Unit
from sanitizers.noise.accountant import Accountant

_COUNTED_PER_KEPT_ROW = 5


def trimming_counts(counts: Counts, max_rows: int, counted: int) -> tuple[IntArray, IntArray]:
    """True counts, as two arrays.

    The first has the units within the bound, the units over it, and the rows with no unit. The
    second has the rows dropped, of which at most `counted` are counted for each unit.
    """
    units = counts.unit_sizes()
    over = units.sizes > max_rows
    dropped = np.clip(units.sizes - max_rows, 0, counted) @ units.times
    kinds = [units.times[~over].sum(), units.times[over].sum(), counts.rows_without_unit]
    return np.array(kinds), np.array([dropped])


def noisy_trimming(counts: Counts, unit: Unit, accountant: Accountant, share: Fraction) -> Trimming:
    """Release those counts, for `share` of the release's budget."""
    counted = _COUNTED_PER_KEPT_ROW * unit.max_rows
    kinds, dropped = trimming_counts(counts, unit.max_rows, counted)
    noisy = noisy_vector(kinds, accountant, share / 4, 1)
    return Trimming(
        units=NoisyVector(noise=noisy.noise, counts=noisy.counts[:2]),
        dropped_rows=noisy_vector(dropped, accountant, share * 3 / 4, counted),
        counted_per_unit=counted,
        rows_without_unit=NoisyVector(noise=noisy.noise, counts=noisy.counts[2:]),
        ranked_by=unit.ranked_by,
    )
