"""The noisy vote on a column's decimal mark, or on its order of day and month.

Claim: a row adds 1, -1 or 0 to the margin, so a unit moves it by at most m. Only the outcome is
kept. A vote that is too near to call leaves doubtful cells in (ambiguous), where they are seen.
"""

from fractions import Fraction
from typing import TypeVar

import numpy as np

from sanitizers.cells.axes import DateAxis, VotingAxis
from sanitizers.noise.accountant import Accountant
from sanitizers.sources.protocol import Counts

Voter = TypeVar("Voter", bound=VotingAxis)

# The most that noise alone can settle a vote on a spelling that the rows do not favour.
_WRONG_OUTCOME = 1e-6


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
) -> Voter:
    (margin,), noise = accountant.draw(np.array([counts.vote(axis)]), share, max_rows)
    if abs(margin) <= noise.exceeded(_WRONG_OUTCOME):
        return unsettled(axis, hints_decimal_comma)
    return settled(axis, int(margin))


def _spelt(axis: Voter, spelling: str) -> Voter:
    return axis.model_copy(update={"spelling": spelling})  # type: ignore[return-value]
