"""Drift: the most mass that moved into or out of a simple set of values.

A simple set is a union of released cells, everything up to some number or date, or any five
values. Each statistic here is the largest move over some of those sets, so a fail is sound.
Claim: a pass also certifies that the largest cumulative gap, and the change in the share of any
one value, are at most twice the limit. docs/statistics-drift.md has the argument.
"""

from dataclasses import astuple, replace

from audit.bounds.interval import Interval
from audit.doubts import Caveat, Doubt, distance, lookalikes
from audit.doubts.hidden_drift import (
    Hidden,
    ValueShares,
    blurred_share,
    frequent_values_of,
    hidden_in_cells,
)
from audit.doubts.unplaced import Unplaced, two_readings
from audit.estimators.unlike_bins import gap_between
from audit.oracles.release import ReleaseOracle, required
from audit.testers.comparison import Distance
from audit.testers.run import Run, Settled
from audit.testers.tv import TotalVariation
from sanitizers.model.axes import AMBIGUOUS, ChosenAxis, ChosenBinsAxis, DeclaredAxis, OrderedAxis
from sanitizers.model.second_look import MOST_VALUES

# Of a run's failure probability: the part for the frequent values.
_FOR_VALUES = 0.1
_NEW_BASELINE = (
    "Make a new release of {source} with `audit release` and no policy. If the ledger hands "
    "back the old one, give a slightly different --epsilon."
)


def drift_between(one: ReleaseOracle, other: ReleaseOracle, limit: float) -> Distance:
    """For a column that no policy declares."""
    if not one.view.is_open:
        return DriftOnCells(one, other, limit)
    first, second = _own_bins(one), _own_bins(other)
    if first and second and _are_on_one_scale(first, second) and not one.is_same_draw(other):
        return DriftOnUnlikeBins(one, other, (first, second), limit)
    return DriftOnValues(one, other)


class DriftOnValues(TotalVariation):
    """Total variation on the exact values. No set of values moved more, so a pass hides nothing."""

    shared_words_are_values = True

    def explain_wide_interval(self, interval: Interval) -> Caveat | None:
        caveat = super().explain_wide_interval(interval)
        old = [side.release.source for side in self.oracles if side.release.format == 1]
        return (
            caveat._replace(advice=_NEW_BASELINE.format(source=old[-1]))
            if caveat and old
            else caveat
        )


class DriftOnUnlikeBins(DriftOnValues):
    """For two releases that each chose their own bins, where the exact values do not decide.

    It is the largest cumulative gap, or the largest change in the share of a word.
    """

    can_sample = False

    def __init__(
        self,
        oracle: ReleaseOracle,
        other: ReleaseOracle,
        bins: tuple[ReleaseOracle, ReleaseOracle],
        limit: float,
    ) -> None:
        super().__init__(oracle, other)
        self._bins, self._limit = bins, limit

    def summed(self, run: Run) -> Interval:
        run = run.with_failure_probability(run.failure_probability / 3)
        exact = super().summed(run)
        values = ValueShares.of(*self._bins, run.failure_probability)
        if values is None or not exact.low <= self._limit < exact.high:
            return exact
        first, second = ((_axis_of(side), run.read(side).prefix_sums()) for side in self._bins)
        gap = gap_between(first, second, 0.9 * run.failure_probability)
        each = 0.05 * run.failure_probability
        blurred = max(map(blurred_share, self._bins, values.sides, (each, each)))
        gap = replace(gap, high=min(gap.high + blurred, 1.0))
        return _larger(gap, Interval(0.0, 0.0, min(values.largest_change(), 1.0)))

    def doubts(self, failure_probability: float) -> list[Doubt]:
        (one, other), each = self._bins, failure_probability / 8
        tables = Unplaced(one, each), Unplaced(other, each)
        return [
            *super().doubts(4 * each),
            distance.of_kept_rows(one, other, each, cumulative=True),
            distance.of_lone_words(*tables, ValueShares.of(one, other, each)),
        ]

    def explain_wide_interval(self, interval: Interval) -> Caveat | None:
        return Caveat(
            f"The two releases chose different bins for {self.oracle.view.columns[0]}.",
            "Check the new table itself, so that it is counted in the bins of the old release.",
        )


class DriftOnCells(TotalVariation):
    """Total variation on cells that noisy counts chose, or the move of five values if that is more.

    `limit` is the most that may pass.
    """

    def __init__(self, oracle: ReleaseOracle, other: ReleaseOracle, limit: float) -> None:
        super().__init__(oracle, other, has_chosen_bins=True)
        (axis,) = oracle.view.axes
        assert isinstance(axis, DeclaredAxis)
        self._axis, self._sides, self._limit = axis, (oracle, other), limit
        self._most = limit  # The most that the distance on the cells can be, in a pass.

    def summed(self, run: Run) -> Interval:
        if self._is_one_draw:
            return super().summed(run)
        moved, run = self._moved_values(run)
        return self._larger(super().summed(run), moved)

    def sampled(self, run: Run, settled: Settled) -> Interval:
        moved, run = self._moved_values(run)

        def is_settled(found: Interval) -> bool:
            # Sampling goes on near the limit, so that a pass has room for what the bins hide.
            is_near = found.high > 0.7 * self._limit and found.low <= self._limit
            return settled(_larger(found, moved)) and (not is_near or moved.low > self._limit)

        return self._larger(super().sampled(run, is_settled), moved)

    def doubts(self, failure_probability: float) -> list[Doubt]:
        """These take half of the probability, and `reason_not_to_pass` takes the rest."""
        if self._is_one_draw:
            return []
        (one, other), each = self._sides, failure_probability / 8
        values = ValueShares.of(one, other, each)
        doubts = [
            distance.of_spellings(one, other),
            # Five values can move by as much as the distance on four times as many cells.
            distance.of_kept_rows(one, other, each, cumulative=False, fewest_cells=4 * MOST_VALUES),
        ]
        if isinstance(self._axis, OrderedAxis):
            tables = Unplaced(one, each), Unplaced(other, each)
            doubts.append(distance.of_unread_rows(*tables, values))
        if values:
            sides = values.sides
            if isinstance(self._axis, OrderedAxis):
                first, second = (side.only(values.texts) for side in sides)
                sides = first, second
            listed = required(frequent_values_of(one))
            doubts.append(lookalikes.between_sides(listed, *sides, shared_words_are_values=True))
        return doubts

    def reason_not_to_pass(self, failure_probability: float) -> Caveat | None:
        """Ask this after the distance has been measured: the less that is, the more may hide."""
        if self._is_one_draw:
            return None
        values = ValueShares.of(*self._sides, failure_probability / 4)
        hidden = hidden_in_cells(*self._sides, values, failure_probability / 4)
        if self._most + hidden.share > 2 * self._limit:
            return self._too_coarse(hidden)
        if values and (change := values.largest_change()) > 2 * self._limit:
            return Caveat(
                f"The share of one value could have changed by up to {min(change, 1):.0%} unseen.",
                "Use a larger epsilon, more rows, or fewer columns in one run.",
            )
        return None

    def _moved_values(self, run: Run) -> tuple[Interval, Run]:
        """With the rest of the run, for the cells."""
        values = ValueShares.of(*self._sides, _FOR_VALUES * run.failure_probability)
        rest = run.with_failure_probability((1 - _FOR_VALUES) * run.failure_probability)
        return values.moved() if values else Interval(0.0, 0.0, 0.0), rest

    def _larger(self, on_cells: Interval, moved: Interval) -> Interval:
        self._most = min(on_cells.high, self._limit)
        return _larger(on_cells, moved)

    def _too_coarse(self, hidden: Hidden) -> Caveat:
        axis, label = self._axis, self._axis.labels()[hidden.cell]
        if label == AMBIGUOUS:
            return two_readings(axis)
        reason = (
            f"Up to {min(hidden.share, 1):.0%} of the rows could have moved unseen, most of them "
            f"within the cell {label}."
        )
        if isinstance(axis, ChosenAxis):
            return Caveat(
                reason,
                "A release with a larger epsilon, more rows or fewer columns has finer cells. Or "
                f"declare the cells of {axis.column} in a policy.",
            )
        oldest = min(reversed(self._sides), key=lambda side: side.release.format)
        return Caveat(reason, _NEW_BASELINE.format(source=oldest.release.source))


def _own_bins(values: ReleaseOracle) -> ReleaseOracle | None:
    """The bins that the release chose for the same column."""
    found = (each for each in values.release.views if each.view.columns == values.view.columns)
    binned = (each for each in found if isinstance(each.view.axes[0], ChosenBinsAxis))
    return next((replace(values, released=each) for each in binned if each.histogram), None)


def _axis_of(bins: ReleaseOracle) -> ChosenBinsAxis:
    (axis,) = bins.view.axes
    assert isinstance(axis, ChosenBinsAxis)
    return axis


def _are_on_one_scale(one: ReleaseOracle, other: ReleaseOracle) -> bool:
    is_read_alike = not distance.of_spellings(one, other).visible
    return is_read_alike and _axis_of(one).scale == _axis_of(other).scale


def _larger(first: Interval, second: Interval) -> Interval:
    """An interval for the larger of two statistics."""
    return Interval(*map(max, astuple(first), astuple(second)))
