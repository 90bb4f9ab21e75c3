"""How evenly an outcome falls on several groups: the ratio or the difference of their rates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from audit.bounds.interval import ANY_SHARE, Interval
from audit.doubts import Caveat, Doubt, widened
from audit.doubts.membership import Undecided
from audit.doubts.unplaced import Unplaced, rows_in
from audit.estimators.parity import GroupRate, Rates, less, over
from audit.oracles.counts import NoisyCells, total_interval
from audit.oracles.groups import selected_groups
from audit.oracles.release import ReleaseOracle, required
from audit.oracles.selection import Selection
from audit.testers.run import Run
from audit.testers.share import SelectedShare
from audit.testers.statistic import Statistic
from audit.wording import in_words, toml_key
from sanitizers.model.axes import Axis, CategoryAxis, DeclaredAxis
from sanitizers.parsing.lookalikes import TRUTHS
from sanitizers.parsing.values import canonical

# Of the sum's failure probability: each group's own intervals, and the size of the table.
_FOR_GROUPS, _FOR_THE_TABLE = 0.3, 0.02


@dataclass(frozen=True)
class GroupResult:
    """`gap` is the group's ratio to the highest rate, or its difference from it.

    `gap_of_values` also allows for rows in doubt that do not stand out from the noise.
    """

    number: int
    size: Interval
    rate: Interval
    gap: Interval
    gap_of_values: Interval
    is_counted: bool | None  # None: its size may be on either side of the smallest that counts.


def outcome_axis(column: Axis, outcome: str) -> CategoryAxis:
    """Cells for an undeclared column: the outcome, and the other ways to write true and false."""
    truths = TRUTHS if column.by_value and canonical(outcome).lower() in TRUTHS else {}
    others = (text for text in truths if text != canonical(outcome).lower())
    return CategoryAxis(column=column.column, values=(outcome, *others), by_value=column.by_value)


class RateGap(Statistic):
    """The lowest rate over the highest, or the highest less the lowest, among large groups.

    A group's rate is the share of its rows that `selection` picks. The oracle's own group is
    ignored: this reads them all. After `test`, `group_results` gives each group's figures.
    """

    allows_for_undecided_rows = True

    def __init__(
        self,
        oracle: ReleaseOracle,
        selection: Selection,
        smallest_group: float,
        undecided: Sequence[Undecided] = (),
        *,
        is_ratio: bool,
    ) -> None:
        super().__init__(oracle.whole_table)
        self._numbers = selected_groups(oracle.view)
        self._groups = [replace(oracle, group=number) for number in self._numbers]
        self._selection, self._smallest, self._is_ratio = selection, smallest_group, is_ratio
        self._undecided = next(iter(undecided), None)
        self._rates: Rates | None = None
        self._rate_doubts: list[list[Doubt]] = []

    def summed(self, run: Run) -> Interval:
        failure = run.failure_probability
        cells = [run.read(group).cells() for group in self._groups]
        self._rates = rates = self._rates_of(cells, (_FOR_GROUPS + _FOR_THE_TABLE) * failure)
        if len(rates.sure) < 2:
            return ANY_SHARE
        left = (1 - _FOR_GROUPS - _FOR_THE_TABLE) * failure
        return rates.ratio(left) if self._is_ratio else rates.difference(left)

    def doubts(self, failure_probability: float) -> list[Doubt]:
        """Only a group that may have the lowest or the highest rate can move the gap."""
        half = failure_probability / 2
        rates = self._rates_of([required(group.cells) for group in self._groups], half)
        self._rate_doubts = [
            self._doubts_of_rate(oracle, group, half / len(self._groups))
            for oracle, group in zip(self._groups, rates.groups, strict=True)
        ]
        lowest, highest = rates.lowest.high, rates.highest.low
        lows, highs = [], []
        for i in rates.possible:
            rate = widened(rates.groups[i].rate, self._rate_doubts[i], 1.0)
            lows += [self._rate_doubts[i]] * (rate.low <= lowest)
            highs += [self._rate_doubts[i]] * (rate.high >= highest)
        (low_falls, low_rises), (high_falls, high_rises) = _most(lows), _most(highs)
        apart, closer = low_falls + high_rises, low_rises + high_falls
        doubts = [doubt for of_group in (*lows, *highs) for doubt in of_group]
        caveat = next((doubt.caveat for doubt in doubts if doubt.caveat), None)
        is_visible = any(doubt.visible for doubt in doubts)
        if not self._is_ratio:
            return [Doubt(closer, apart, is_visible, caveat)]
        least = highest - high_falls
        below, above = (min(shift / least, 1.0) if least > 0 else 1.0 for shift in (apart, closer))
        return [Doubt(below, above, is_visible, caveat)]

    def reason_not_to_pass(self, failure_probability: float) -> Caveat | None:
        rates, by = required(self._rates), in_words([a.column for a in self.oracle.view.group_axes])
        if len(rates.sure) < 2:
            return Caveat(
                f"Fewer than two groups of {by} are surely large enough to compare.",
                "Check the groups' `values` against how the table writes them, or lower "
                "`smallest_group`.",
            )
        grouped = sum(group.size.estimate for group in rates.groups)
        if 2 * grouped < required(self.oracle.cells).counts.sum():
            return Caveat(
                f"Most rows are in no declared group of {by}.",
                "Declare the other groups, or keep to the declared ones with `where`.",
            )
        if rates.highest.low <= 0:
            return self._no_selected_rows()
        return None if self._has_own_cells else super().reason_not_to_pass(failure_probability)

    def explain_wide_interval(self, interval: Interval) -> Caveat | None:
        rates = required(self._rates)
        labels = required(self.oracle.view.by).values
        near = [
            repr(labels[self._numbers[i]])
            for i in sorted({*rates.possible} - {*rates.sure})
            if rates.groups[i].rate.low < rates.lowest.high
            or rates.groups[i].rate.high > rates.highest.low
        ]
        if not near:
            return None
        return Caveat(
            f"The size of {in_words(near[:3])} may be on either side of `smallest_group`.",
            f"Set `smallest_group` further from {self._smallest:g}, or merge small groups.",
        )

    def group_results(self) -> list[GroupResult]:
        """These intervals hold whenever the gap's does. Rows in doubt widen the rates."""
        rates = required(self._rates)
        groups = [
            replace(group, rate=widened(group.rate, doubts, 1.0))
            for group, doubts in zip(rates.groups, self._rate_doubts, strict=True)
        ]
        doubted = replace(rates, groups=groups)
        is_visible = any(doubt.visible for doubts in self._rate_doubts for doubt in doubts)
        shown, sure = doubted if is_visible else rates, set(rates.sure)
        near = set(rates.possible) - sure

        def gaps(of: Rates) -> list[Interval]:
            top = of.highest
            return [over(g.rate, top) if self._is_ratio else less(top, g.rate) for g in of.groups]

        # An outcome that no row is seen to have may be misspelt, and then says nothing.
        wide = gaps(doubted) if rates.highest.low > 0 else [ANY_SHARE] * len(groups)
        figures = zip(self._numbers, shown.groups, gaps(shown), wide, strict=True)
        return [
            GroupResult(n, group.size, group.rate, gap, true, None if i in near else i in sure)
            for i, (n, group, gap, true) in enumerate(figures)
        ]

    def _rates_of(self, cells: list[NoisyCells], failure_probability: float) -> Rates:
        (axis,) = self.oracle.view.axes
        assert isinstance(axis, DeclaredAxis)
        for_table = failure_probability * _FOR_THE_TABLE / (_FOR_GROUPS + _FOR_THE_TABLE)
        each, selected = (failure_probability - for_table) / len(cells), self._selection.cells(axis)
        groups = [GroupRate.of(of_group, selected.inner, each) for of_group in cells]
        rows = total_interval(required(self.oracle.cells), for_table)
        return Rates.of(
            groups, rows, self._smallest, self._undecided.most if self._undecided else 0
        )

    def _doubts_of_rate(self, oracle: ReleaseOracle, group: GroupRate, each: float) -> list[Doubt]:
        doubts = SelectedShare(oracle, self._selection).doubts(each / 2)
        if self._has_own_cells:
            doubts += self._doubts_of_spellings(oracle, each / 2)
        if rows := self._undecided:
            share = rows.most / max(group.size.low + rows.most, 1)
            # Rows that join lower a rate by that share of itself at most.
            doubts.append(rows.doubt(share * group.rate.high, share))
        return doubts

    @property
    def _has_own_cells(self) -> bool:
        """Whether the outcome's column is undeclared, so that most rows may well be (other)."""
        (axis,), outcome = self.oracle.view.axes, self._selection.equals
        return outcome is not None and axis == outcome_axis(axis, outcome)

    def _doubts_of_spellings(
        self, oracle: ReleaseOracle, failure_probability: float
    ) -> list[Doubt]:
        (axis,) = oracle.view.axes
        assert isinstance(axis, CategoryAxis)
        outcome, *others = (TRUTHS.get(canonical(text).lower()) for text in axis.values)
        if not (alike := [cell for cell, truth in enumerate(others, start=1) if truth == outcome]):
            return []
        rows = rows_in(oracle.view, required(oracle.cells), lambda _: alike)
        if not rows.is_visible:
            return []  # As on an open column, a spelling is doubted once the release shows it.
        caveat = Caveat(
            f"Some rows of {axis.column} may hold {axis.values[0]!r} in another spelling, such as "
            f"{axis.values[alike[0]]!r}.",
            f"Write them alike, or declare the `values` under [columns.{toml_key(axis.column)}].",
        )
        most = Unplaced(oracle, failure_probability).most(rows)
        return [Doubt(0.0, most, True, caveat if rows.is_certain else None)]

    def _no_selected_rows(self) -> Caveat:
        return Caveat(
            f"In no group can the rows where {self.oracle.view.columns[0]} "
            f"{self._selection.phrase} be told from none.",
            "Check that value against how the table writes it.",
        )


def _most(groups: list[list[Doubt]]) -> tuple[float, float]:
    """The most that one of these groups' rates may be lower, and higher."""
    return (
        max((sum(doubt.below for doubt in doubts) for doubts in groups), default=0.0),
        max((sum(doubt.above for doubt in doubts) for doubts in groups), default=0.0),
    )
