"""Rows whose value is held by fewer than k distinct units.

Assumes: a unit has at most m rows.
Claim: a unit moves the counts by at most (k - 1) m^2 in L1. It touches at most m values. On each,
either its own rows join the count (at most m rows), or it is the k-th holder and the rows of the
other k - 1 holders leave it (at most (k - 1) m rows), or nothing changes.
"""

from fractions import Fraction

from sanitizers.mechanisms.histogram import noisy_vector
from sanitizers.model.release import RareRows
from sanitizers.model.source import Counts
from sanitizers.model.view import View
from sanitizers.noise.accountant import Accountant


def rare_rows_sensitivity(k: int, max_rows: int) -> int:
    return (k - 1) * max_rows**2


def noisy_rare_rows(
    counts: Counts, view: View, k: int, accountant: Accountant, share: Fraction, max_rows: int
) -> RareRows:
    """Release that count in each group, for `share` of the budget."""
    sensitivity = rare_rows_sensitivity(k, max_rows)
    vector = noisy_vector(counts.rare_rows(view, k), accountant, share, sensitivity)
    return RareRows(k=k, **dict(vector))
