"""The distances that compare two sides value by value: L-infinity, PSI, JS and Hellinger."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from audit.bounds.interval import Interval
from audit.bounds.rings import TARIFFS
from audit.doubts import Caveat, Doubt, distance
from audit.doubts.membership import Undecided
from audit.doubts.movable import among_cells, among_values
from audit.doubts.unplaced import Unplaced
from audit.estimators import divergences
from audit.estimators.shares import Movable, Side
from audit.oracles.counts import NoisyCells, NoisyCounts
from audit.oracles.release import ReleaseOracle, WholeTable
from audit.testers.comparison import Distance, Reference
from audit.testers.run import Run
from audit.wording import in_words
from sanitizers.model.axes import DigitAxis
from sanitizers.model.view import Key

# Of the failure probability: for the cells one by one, for the metric's own bound on them, for the
# unread rows, and for the choice of a unit's rows.
_CELLS, _OWN, _UNREAD, _KEPT_ROWS = 0.3, 0.45, 0.2, 0.05
# A cause explains a wide interval if without it no more than this much of the width is left.
_LEFT_WITHOUT_CAUSE = 0.7


@dataclass(frozen=True)
class Comparison:
    """Two sides on the same cells. `spare_probability` is for the metric's own bound."""

    counts: tuple[NoisyCounts | Reference, ...]
    sides: tuple[Side, Side]
    movable: Movable
    spare_probability: float


class ValueByValue(Distance):
    """A distance whose interval already allows for the rows in doubt, and is about the values."""

    # For each side, the most rows that are in none of its cells and may yet belong to it.
    joining: tuple[float, float] = (0.0, 0.0)
    _comparison: Comparison | None = None

    @abstractmethod
    def bound(self, comparison: Comparison) -> Interval:
        """The interval, for two sides that are not empty."""

    def to_reference(self, run: Run, reference: Reference) -> Interval:
        return self._measure(run, reference)

    def to_table(self, run: Run, other: ReleaseOracle) -> Interval:
        return self._measure(run, other)

    def to_whole(self, run: Run) -> Interval:
        return self._measure(run, self.other)

    def doubts(self, failure_probability: float) -> list[Doubt]:
        return spelling_doubts(self)

    def expect_undecided_rows(self, undecided: Sequence[Undecided]) -> None:
        """What a row does depends on the cell that it joins, so the interval takes it in."""
        is_private = isinstance(self.other, ReleaseOracle)
        self.joining = undecided[0].most, undecided[-1].most if is_private else 0.0

    def moved_by_joining(self, rows: Undecided, side: ReleaseOracle, failure: float) -> float:
        return 0.0  # The interval has allowed for them.

    def explain_wide_interval(self, interval: Interval) -> Caveat | None:
        if (found := self._comparison) is None:
            return None

        def is_narrow(changed: Comparison) -> bool:
            return self.bound(changed).width < _LEFT_WITHOUT_CAUSE * interval.width

        found = replace(found, movable=Movable.nothing(len(found.movable.family)))
        named = [doubt for doubt in super().doubts(found.spare_probability) if doubt.caveat]
        if named and is_narrow(found):
            return max(named, key=lambda doubt: doubt.below + doubt.above).caveat
        first, second = (replace(side, hidden=0.0, each_hidden=0.0) for side in found.sides)
        if not (self.oracle.view.is_open and is_narrow(replace(found, sides=(first, second)))):
            return None
        hidden = max(side.hidden for side in found.sides)
        return Caveat(
            f"Values that are too rare to release may hold up to {hidden:.1%} of the rows.",
            f"Declare the values or bins of {in_words(self.oracle.view.columns)} in a policy.",
        )

    def _measure(self, run: Run, other: ReleaseOracle | Reference) -> Interval:
        found = self._compare(run, other)
        if any(side.rows.low <= 0 for side in found.sides):
            return Interval(self.ceiling / 2, 0.0, self.ceiling)
        self._comparison = found
        return self.bound(found)

    def _read(self, run: Run, other: ReleaseOracle | Reference) -> NoisyCounts | Reference:
        if isinstance(other, WholeTable):
            return other.counts  # The sum of all groups: each is read in its own turn.
        return run.read(other).counts() if isinstance(other, ReleaseOracle) else other

    def _compare(self, run: Run, other: ReleaseOracle | Reference) -> Comparison:
        failure, view = run.failure_probability, self.oracle.view
        oracles = [side for side in (self.oracle, other) if isinstance(side, ReleaseOracle)]
        counts = [run.read(self.oracle).counts(), self._read(run, other)]
        keys = list(dict.fromkeys(key for each in counts for key in _keys(each)))
        first, second = (_side(each, keys, _CELLS * failure / len(oracles)) for each in counts)
        tables = [Unplaced(side, _UNREAD * failure / len(oracles)) for side in oracles]
        public = second.counts if len(oracles) == 1 else None
        if view.is_open:
            sizes = sum(side.counts / max(side.rows.estimate, 1) for side in (first, second))
            movable = among_values(tables, keys, np.asarray(sizes), public)
        else:
            movable = among_cells(tables, public)
        if isinstance(view.axes[0], DigitAxis):
            first = first.joined_by(movable.unread_shares[0])
        if any(self.joining):
            one, two = (
                min(rows / max(side.rows.low, 1), 1.0)
                for rows, side in zip(self.joining, (first, second), strict=True)
            )
            first, second, unread = (
                first.joined_by(one),
                second.joined_by(two),
                movable.unread_shares,
            )
            movable = replace(movable, unread_shares=(unread[0] + one, unread[1] + two))
        if len(self.oracles) > 1:
            kept = distance.of_kept_rows(
                oracles[0], oracles[1], _KEPT_ROWS * failure, cumulative=False
            )
            movable = replace(movable, redrawn=kept.below)
        return Comparison(tuple(counts), (first, second), movable, _OWN * failure)


class LargestChange(ValueByValue):
    """L-infinity: the most that the share of any one value differs."""

    def bound(self, comparison: Comparison) -> Interval:
        tables = sum(isinstance(counts, NoisyCells) for counts in comparison.counts)
        movable, each = comparison.movable, comparison.spare_probability / max(tables, 1)
        at_once = int(movable.family_size.max())
        first, second = (
            Side.of_cells(counts, each, at_once)
            if isinstance(counts, NoisyCells) and not side.hidden
            else side
            for counts, side in zip(comparison.counts, comparison.sides, strict=True)
        )
        return divergences.largest_change(comparison.sides, (first, second), movable)


class SumOfTerms(ValueByValue):
    """A sum over the values, or with `is_root` its square root."""

    kind: ClassVar[divergences.Divergence]
    is_root: ClassVar[bool] = True

    def bound(self, comparison: Comparison) -> Interval:
        budget = math.log(TARIFFS / comparison.spare_probability)
        if isinstance(self.other, WholeTable):
            # The sides share noise. By Cauchy-Schwarz, half of their costs still keeps the budget.
            budget *= 2
        found = divergences.divergence(self.kind, *comparison.sides, comparison.movable, budget)
        ends = found.estimate, found.low, found.high
        return Interval(*map(math.sqrt, ends)) if self.is_root else found


class PopulationStability(SumOfTerms):
    """PSI: the sum of (p - q) ln(p / q), with each share raised to 0.0001 if it is less."""

    kind, is_root, ceiling = divergences.PSI, False, divergences.PSI.most


class JensenShannon(SumOfTerms):
    """The square root of the Jensen-Shannon divergence, in natural logarithms."""

    kind, ceiling = divergences.SQUARED_JS, math.sqrt(divergences.SQUARED_JS.most)


class Hellinger(SumOfTerms):
    """sqrt(1 - the sum of sqrt(p q))."""

    kind = divergences.SQUARED_HELLINGER


def spelling_doubts(statistic: Distance) -> list[Doubt]:
    """If two tables may have read their numbers in different ways, the distance may be anything."""
    if len(statistic.oracles) == 1:
        return []
    doubt, most = distance.of_spellings(*statistic.oracles), statistic.ceiling
    return [replace(doubt, below=doubt.below * most, above=doubt.above * most)]


def _keys(counts: NoisyCounts | Reference) -> tuple[Key, ...]:
    if isinstance(counts, NoisyCells | np.ndarray):
        return ()
    return tuple(counts) if isinstance(counts, dict) else (*counts.keys, counts.missing_key)


def _side(counts: NoisyCounts | Reference, keys: list[Key], failure_probability: float) -> Side:
    if isinstance(counts, np.ndarray):
        return Side.exact(counts)
    if isinstance(counts, dict):
        return Side.of_weights(counts, keys)
    if isinstance(counts, NoisyCells):
        return Side.of_cells(counts, failure_probability)
    return Side.of_values(counts, keys, failure_probability)
