"""The Wasserstein distance, from cumulative queries."""

import math
from dataclasses import replace

from audit.bounds.arrays import FloatArray
from audit.bounds.interval import Interval
from audit.doubts import Caveat, Doubt, distance
from audit.doubts.membership import Undecided
from audit.doubts.unplaced import Rows, Unplaced, explain, labelled, rows_in
from audit.estimators import wasserstein
from audit.oracles.release import ReleaseOracle, required
from audit.testers.comparison import Distance, Reference
from audit.testers.divergences import spelling_doubts
from audit.testers.run import Run
from audit.wording import toml_key
from sanitizers.model.axes import ABOVE, BELOW, MISSING, OTHER, OrderedAxis


class Wasserstein(Distance):
    """How far a row must move on average, in the column's units, for the two sides to match.

    Missing rows are left out. A value outside the declared range counts as the nearer end of it:
    noise can always hide one row, and one row that is far enough out gives any distance.

    Claim: holding values to the range never raises the distance. So the lower end also holds for
    the values as they are. Once rows are seen outside, nothing bounds those from above.
    """

    is_cumulative = True

    def __init__(
        self,
        oracle: ReleaseOracle,
        other: ReleaseOracle | Reference,
        *,
        has_chosen_bins: bool = False,
    ) -> None:
        super().__init__(oracle, other, has_chosen_bins=has_chosen_bins)
        (axis,) = oracle.view.axes
        assert isinstance(axis, OrderedAxis)
        assert not isinstance(other, dict)
        self._axis, self._line = axis, wasserstein.Line.of(axis)
        self._tables = [side for side in (oracle, other) if isinstance(side, ReleaseOracle)]
        self._reference: FloatArray | None = None if isinstance(other, ReleaseOracle) else other
        self.ceiling = self._line.span

    def to_reference(self, run: Run, reference: Reference) -> Interval:
        cells, shares = run.read(self.oracle).prefix_sums(), required(self._reference)
        return wasserstein.to_reference(self._line, cells, shares, run.failure_probability)

    def to_table(self, run: Run, other: ReleaseOracle) -> Interval:
        first, second = (run.read(side).prefix_sums() for side in (self.oracle, other))
        return wasserstein.between(self._line, first, second, run.failure_probability)

    def to_whole(self, run: Run) -> Interval:
        table = run.read(self.oracle)
        group, rest = table.prefix_sums(), table.other_groups()
        return wasserstein.to_overall(self._line, group, rest, run.failure_probability)

    def doubts(self, failure_probability: float) -> list[Doubt]:
        """Rows that join a side and make up a share t of it move it by t times the span at most."""
        if self._is_one_draw:
            return []
        each, doubts, valued = failure_probability / 3, spelling_doubts(self), []
        for oracle in self._tables:
            table = Unplaced(oracle, each)
            valued.append(table.least(self._with_values(oracle)))
            moved = self._moved_by(table.most(table.unread), valued[-1])
            doubts.append(table.doubt(below=moved, above=moved))
        if (shares := self._reference) is not None:
            end = self._line.end
            unread = float(shares[end : self._axis.position(MISSING)].sum())
            if moved := self._moved_by(unread, float(shares[:end].sum())):
                caveat = explain(self._axis, OTHER, f"In the reference, {unread:.1%} of rows")
                doubts.append(Doubt(moved, moved, True, caveat))
        if len(self.oracles) > 1:
            # Both the rows before a cut and all the rows with a value may differ by this gap.
            kept = distance.of_kept_rows(self.oracle, self.oracles[1], each, cumulative=True)
            gap = min(2 * kept.below / valued[1], 1) if valued[1] else float(kept.below > 0)
            doubts.append(replace(kept, below=gap * self.ceiling))
        if outside := self._outside_the_range():
            doubts.append(Doubt(above=math.inf, visible=True, caveat=outside, is_unbounded=True))
        return doubts

    def moved_by_joining(self, rows: Undecided, side: ReleaseOracle, failure: float) -> float:
        return self.ceiling * rows.share_of_values(side, failure)

    def reason_not_to_pass(self, failure_probability: float) -> Caveat | None:
        axis, shares = self._axis, self._reference
        if not all(self._with_values(oracle).is_certain for oracle in self._tables) or (
            shares is not None and not shares[: self._line.end].any()
        ):
            return super().reason_not_to_pass(failure_probability) or Caveat(
                f"Too few rows on one side have a value of {axis.column} to compare.",
                'Check how many are missing with `kind = "share"` and `missing = true`.',
            )
        return super().reason_not_to_pass(failure_probability)

    def explain_wide_interval(self, interval: Interval) -> Caveat | None:
        line, counts = self._line, required(self.oracle.cells).counts.clip(0)
        is_in_a_bin = line.first < line.last
        room = line.lengths[is_in_a_bin] @ counts[line.first[is_in_a_bin]]
        room /= max(counts[: line.end].sum(), 1)
        if room <= interval.width / 4:
            return None
        return Caveat(
            f"The release does not say where in its bin a value of {self._axis.column} lies, which "
            f"leaves about {room:,.3g} either way.",
            f"Declare narrower bins under [columns.{toml_key(self._axis.column)}].",
        )

    def _outside_the_range(self) -> Caveat | None:
        """Rows that are seen outside the range could be any distance away.

        Noise may hide them in each group and still show them in all groups together.
        """
        axis, shares, sides = self._axis, self._reference, self._tables
        view = self.oracle.view
        if view.group_axes:
            sides = [*sides, *(side.whole_table for side in sides)]
        looks = 2 * len(sides) * (view.groups if view.group_axes else 1)
        for label in (BELOW, ABOVE):
            if shares is not None and shares[axis.position(label)] > 0:
                return explain(axis, label, "Some rows of the reference")
            for oracle in sides:
                outside = rows_in(oracle.view, required(oracle.cells), labelled(label))
                if outside.is_visible_among(looks):
                    return explain(axis, label, f"About {outside.count:,.0f} rows")
        return None

    def _with_values(self, oracle: ReleaseOracle) -> Rows:
        return rows_in(oracle.view, required(oracle.cells), lambda _: range(self._line.end))

    def _moved_by(self, joining: float, present: float) -> float:
        return self.ceiling * joining / (joining + present) if joining else 0.0
