"""The noisy vote on a column's decimal mark, or on its order of day and month.

Claim: a row adds 1, -1 or 0 to the margin, and 1 to the rough total, so a unit moves each by at
most m. Only the outcome is kept.

A vote that is too near to call leaves the rows that have two readings in (ambiguous), where they
widen intervals. The one exception is the usual decimal point: `1.234` is taken to have one if
nothing speaks for a comma, and one of these holds: the table is large enough that a comma would
have shown; the table that it is compared with was read so; or no policy declares the column, so
that its bins are made to fit the reading.
"""

from fractions import Fraction
from typing import TypeVar

import numpy as np

from sanitizers.model.axes import DateAxis, VotingAxis
from sanitizers.model.source import Counts
from sanitizers.noise.accountant import Accountant

Voter = TypeVar("Voter", bound=VotingAxis)

# The most that noise alone can settle a vote on a spelling that the rows do not favour.
_WRONG_OUTCOME = 1e-6
# The same for a spelling that the compared table has, and for a lean towards a comma.
_WRONG_AGREEMENT, _FALSE_LEAN = 1e-4, 1e-3
# A point is assumed only if rows that need a comma are surely under this share of the table.
_UNSEEN_COMMAS = 0.1
_ROUGH_TOTAL = Fraction(1, 7)
_SIGNS = {"point": 1, "dmy": 1, "comma": -1, "mdy": -1}


def unsettled(axis: Voter, hints_decimal_comma: bool) -> Voter:
    doubtful = hints_decimal_comma or isinstance(axis, DateAxis)
    return _spelt(axis, "unknown" if doubtful else "plain")


def settled(axis: Voter, margin: int) -> Voter:
    first, second = ("dmy", "mdy") if isinstance(axis, DateAxis) else ("point", "comma")
    return _spelt(axis, first if margin > 0 else second)


def voted(
    counts: Counts,
    axis: Voter,
    accountant: Accountant,
    share: Fraction,
    max_rows: int,
    hints_decimal_comma: bool,
    expected: str | None,
) -> Voter:
    """`expected` is the spelling of the table that this one is compared with, or a usual one."""
    votes, rows = np.array([counts.vote(axis)]), np.array([counts.rows])
    (margin,), noise = accountant.draw(votes, share * (1 - _ROUGH_TOTAL), max_rows)
    (total,), _ = accountant.draw(rows, share * _ROUGH_TOTAL, max_rows)
    agrees = margin * _SIGNS.get(expected or "", 0) > noise.exceeded(_WRONG_AGREEMENT)
    if agrees or abs(margin) > noise.exceeded(_WRONG_OUTCOME):
        return settled(axis, int(margin))
    lean = noise.exceeded(_FALSE_LEAN)
    is_usual = expected in ("point", "plain") or lean - margin < _UNSEEN_COMMAS * total
    has_point = is_usual and margin >= -lean and expected != "comma"
    return unsettled(axis, hints_decimal_comma or not has_point)


def _spelt(axis: Voter, spelling: str) -> Voter:
    return axis.model_copy(update={"spelling": spelling})  # type: ignore[return-value]
