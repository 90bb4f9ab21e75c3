"""The noisy vote on a column's decimal mark, or on its order of day and month.

Claim: a row adds 1, -1 or 0 to the margin, so a unit moves it by at most m. Only the outcome is
kept. A vote that is too near to call leaves the rows that have two readings in (ambiguous), where
they widen intervals, unless there is a spelling to expect and the vote does not lean against it.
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
# The most that noise alone can turn a column away from the spelling that it was expected to have.
_FALSE_LEAN = 1e-3
_SIGNS = {"point": 1, "plain": 1, "dmy": 1, "comma": -1, "mdy": -1}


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
    expected: str | None,
) -> Voter:
    """`expected` is the spelling of the table that this one is compared with, or a usual one."""
    (margin,), noise = accountant.draw(np.array([counts.vote(axis)]), share, max_rows)
    if abs(margin) > noise.exceeded(_WRONG_OUTCOME):
        return settled(axis, int(margin))
    fits = (expected in ("dmy", "mdy")) == isinstance(axis, DateAxis)
    if fits and expected in _SIGNS and margin * _SIGNS[expected] >= -noise.exceeded(_FALSE_LEAN):
        return _spelt(axis, expected)
    return _spelt(axis, "unknown")


def _spelt(axis: Voter, spelling: str) -> Voter:
    return axis.model_copy(update={"spelling": spelling})  # type: ignore[return-value]
