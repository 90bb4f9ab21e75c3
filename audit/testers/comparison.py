"""What every distance shares: its two sides, and the doubts about them."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from audit.bounds.arrays import FloatArray
from audit.bounds.interval import Interval
from audit.doubts import Caveat, Doubt, distance, lookalikes
from audit.doubts.membership import Undecided, of_spellings
from audit.doubts.unplaced import Unplaced
from audit.oracles.release import ReleaseOracle, WholeTable, required
from audit.testers.run import Run
from audit.testers.statistic import Statistic
from audit.wording import in_words
from sanitizers.model.view import Key

# Public shares that add up to 1: for every cell of a declared view, or some values of an open one.
Reference = FloatArray | dict[Key, float]


class Distance(Statistic):
    """A metric: the distance of a table from a reference, another table, or the whole of itself.

    A subclass gives `to_reference`, `to_table` and `to_whole`. Each reads counts through
    `run.read`, and returns an interval that holds except with `run.failure_probability`.

    Args:
        oracle: The audited table, or one group of it.
        other: What it is compared with, on the same cells.
        has_chosen_bins: Whether noisy counts chose the cells, and not a policy.
    """

    is_cumulative: ClassVar[bool] = False
    # Whether a word that both tables have among numbers is a value, and cannot mean missing.
    shared_words_are_values: ClassVar[bool] = False

    def __init__(
        self,
        oracle: ReleaseOracle,
        other: ReleaseOracle | Reference,
        *,
        has_chosen_bins: bool = False,
    ) -> None:
        super().__init__(oracle)
        if isinstance(other, ReleaseOracle) and not isinstance(other, WholeTable):
            self.oracles += (other,)
        self.other, self.has_chosen_bins = other, has_chosen_bins
        self.can_sample &= not self._is_one_draw

    @abstractmethod
    def to_reference(self, run: Run, reference: Reference) -> Interval:
        """The distance from exact, public shares."""

    @abstractmethod
    def to_table(self, run: Run, other: ReleaseOracle) -> Interval:
        """The distance from a table whose noise is independent of this one's."""

    @abstractmethod
    def to_whole(self, run: Run) -> Interval:
        """The distance from all groups together. They hold this group, and so share its noise."""

    def summed(self, run: Run) -> Interval:
        other = self.other
        if isinstance(other, WholeTable):
            return self.to_whole(run)
        if not isinstance(other, ReleaseOracle):
            return self.to_reference(run, other)
        if self._is_one_draw:
            first, second = (run.read(side).counts().counts for side in self.oracles)
            assert np.array_equal(first, second)
            return Interval(0.0, 0.0, 0.0)
        return self.to_table(run, other)

    def doubts(self, failure_probability: float) -> list[Doubt]:
        oracle, other, cumulative = self.oracle, self.other, self.is_cumulative
        if self._is_one_draw:
            return []
        if not isinstance(other, ReleaseOracle):
            return self._reference_doubts(other, failure_probability / 2)
        if isinstance(other, WholeTable):
            tables = (Unplaced(side, failure_probability / 2) for side in (oracle, other))
            return [distance.between(*tables, cumulative=cumulative)]
        each = failure_probability / 8
        tables = (Unplaced(side, 2 * each) for side in (oracle, other))
        doubts = [
            distance.between_chosen_bins(*tables)
            if self.has_chosen_bins
            else distance.between(*tables, cumulative=cumulative),
            distance.of_spellings(oracle, other),
            distance.of_kept_rows(oracle, other, 2 * each, cumulative=cumulative),
        ]
        if oracle.frequent_values and other.frequent_values:
            listed = (oracle.frequent_values, other.frequent_values)
            shares = (lookalikes.Shares.of(values, each) for values in listed)
            trusts = self.shared_words_are_values
            doubts.append(lookalikes.between_sides(oracle, *shares, shared_words_are_values=trusts))
        return doubts

    def doubts_of_undecided_rows(
        self, undecided: Sequence[Undecided], failure_probability: float
    ) -> list[Doubt]:
        if self._is_one_draw:
            return []
        sides = [side for side in (self.oracle, self.other) if isinstance(side, ReleaseOracle)]
        doubts = []
        for rows, side in zip((undecided[0], undecided[-1]), sides, strict=False):
            move = self.moved_by_joining(rows, side, failure_probability / 2)
            doubts.append(rows.doubt(move, move))
        return [*doubts, of_spellings(sides[0].view, sides[-1].view)]

    def moved_by_joining(self, rows: Undecided, side: ReleaseOracle, failure: float) -> float:
        """How far the distance can move if `rows` join one side. By default, all the way."""
        return self.ceiling

    def reason_not_to_pass(self, failure_probability: float) -> Caveat | None:
        return None if self.has_chosen_bins else super().reason_not_to_pass(failure_probability)

    def explain_wide_interval(self, interval: Interval) -> Caveat | None:
        sides = [side.frequent_values for side in self.oracles if side.frequent_values]
        listed = ((side.counts.sum() + side.missing) / max(side.total.value, 1) for side in sides)
        hidden = 1 - max(min(listed, default=1), 0)
        if hidden <= interval.width / 4:
            return None
        return Caveat(
            f"Values that are too rare to release hold about {hidden:.0%} of the rows.",
            f"Declare the values or bins of {in_words(self.oracle.view.columns)} in a policy.",
        )

    @property
    def _is_one_draw(self) -> bool:
        """One draw of the noise is one table, so no bound is needed, and none would apply."""
        return len(self.oracles) > 1 and self.oracle.is_same_draw(self.oracles[1])

    def _reference_doubts(self, reference: Reference, each: float) -> list[Doubt]:
        table = Unplaced(self.oracle, each)
        doubts = [distance.from_reference(table, reference, cumulative=self.is_cumulative)]
        if isinstance(reference, dict):
            shares = lookalikes.Shares.of(required(self.oracle.frequent_values), each)
            known = lookalikes.Shares(reference, reference)
            doubts.append(lookalikes.between_sides(self.oracle, shares, known))
        return doubts
