"""Rows that may belong to a group, since their cell in `where` or `by` could not be read.

Assumes: all such rows are counted in the missing cell of the group in doubt, as a `Grouping` says.
Claim: if at most d of them join the n rows of a group, its distribution P becomes (1 - t) P + t R,
for some R and some t <= d / (n + d). So it moves by at most t in total variation. One bound on d
serves all groups of a view. docs/statistics-doubt.md derives what each statistic can do.
"""

import math
from dataclasses import dataclass
from functools import cached_property

from audit.bounds.entropy import entropy_shift
from audit.doubts import Caveat, Doubt
from audit.doubts.unplaced import MISSING_ADVICE, Rows, two_readings
from audit.oracles.counts import NoisyCells, total_interval
from audit.oracles.release import ReleaseOracle, required
from audit.wording import in_words
from sanitizers.model.axes import OTHER, CategoryAxis, DeclaredAxis
from sanitizers.model.grouping import Outside
from sanitizers.model.release import ReleasedView
from sanitizers.model.view import View


def doubtful_axes(view: View) -> list[DeclaredAxis]:
    """Those that can leave a row in doubt. With none, no row is."""
    if not view.grouping:
        return []
    places = zip(view.grouping.all_axes, view.grouping.places(), strict=True)
    return [axis for axis, of_cells in places if (of_cells == Outside.IN_DOUBT).any()]


@dataclass(frozen=True)
class Undecided:
    """The rows in doubt of one view. There are at most `most`, but for the failure probability."""

    released: ReleasedView
    failure_probability: float

    @cached_property
    def rows(self) -> Rows:
        """The least noisy of their counts. Which one that is depends on none of them."""
        released = self.released
        vectors = filter(None, (released.group_rows, released.histogram, released.profile))
        counts = [(vector.counts[-1], vector.noise) for vector in vectors]
        if released.frequent:
            counts.append((released.frequent.missing[-1], released.frequent.noise))
        return Rows(*min(counts, key=lambda count: count[1].sd), draws=1)

    @cached_property
    def most(self) -> float:
        # The radius is for both sides, and the noise is symmetric.
        return max(self.rows.count + self.rows.radius(2 * self.failure_probability), 0)

    def share(self, oracle: ReleaseOracle, failure_probability: float) -> float:
        """At least t. The failure probability is that of the bound on the oracle's own rows."""
        return self.most / max(oracle.rows(failure_probability).low + self.most, 1)

    def share_of_values(self, oracle: ReleaseOracle, failure_probability: float) -> float:
        """As `share`, among the rows that have a number or date in the view's one column."""
        (axis,), cells = oracle.view.axes, required(oracle.cells)
        assert isinstance(axis, DeclaredAxis)
        placed = NoisyCells(cells.counts[: axis.position(OTHER)], cells.noise, terms=cells.terms)
        return self.most / max(total_interval(placed, failure_probability).low + self.most, 1)

    def doubt(self, below: float, above: float) -> Doubt:
        return Doubt(below, above, self._is_visible, self.caveat)

    def of_share(self, oracle: ReleaseOracle, failure_probability: float) -> Doubt:
        """For a statistic that moves by no more than the share of rows that join."""
        share = self.share(oracle, failure_probability)
        return self.doubt(share, share)

    def of_entropy(self, oracle: ReleaseOracle, failure_probability: float) -> Doubt:
        """(1 - t) H(P) <= H((1 - t) P + t R) <= H(P) + t log2(d) + h(t).

        A lower bound on H(P) is at most log2 of the cells, or on an open view, of the rows.
        """
        share = self.share(oracle, failure_probability)
        values = oracle.rows(failure_probability).high if oracle.view.is_open else oracle.view.size
        above = share * math.log2(max(self.most, 1)) + entropy_shift(share, 2)
        return self.doubt(share * math.log2(max(values, 1)), above)

    def of_dependence(self, oracle: ReleaseOracle, failure_probability: float) -> Doubt:
        """(1 - t) I - h(t) <= I' <= I + t log2(d) + h(t), by the chain rule on who joined.

        The cells' I is at most log2 of the shorter side, or on an open view, of the rows.
        """
        share, view = self.share(oracle, failure_probability), oracle.view
        values = oracle.rows(failure_probability).high if view.is_open else min(view.shape)
        choice = entropy_shift(share, 2)
        below, above = (share * math.log2(max(n, 1)) + choice for n in (values, self.most))
        return self.doubt(below, above)

    def of_rarity(self, oracle: ReleaseOracle, k: int, failure_probability: float) -> Doubt:
        """A row that joins may be rare, or may make a value of k - 1 other holders common."""
        share = self.share(oracle, failure_probability)
        lifted = (k - 1) * (oracle.release.guarantee.max_rows or 1)
        return self.doubt((1 + lifted) * share, share)

    @cached_property
    def caveat(self) -> Caveat | None:
        """Set if there are such rows beyond question."""
        if not self.rows.is_certain:
            return None
        axes = doubtful_axes(self.released.view)
        columns = in_words(list(dict.fromkeys(axis.column for axis in axes)))
        mends = []
        if any(not isinstance(axis, CategoryAxis) for axis in axes):
            mends.append("mend the cells that are no number or date, or set `order` or `decimal`")
        if any(isinstance(axis, CategoryAxis) for axis in axes):
            mends.append("declare the column's `type` and `values`, or set `exact = true`")
        return Caveat(
            f"For about {self.rows.count:,.0f} rows, what is written in {columns} does not tell "
            "whether they are among the rows to check.",
            f"If a text means missing, {MISSING_ADVICE}. Otherwise {'; or '.join(mends)}.",
        )

    @cached_property
    def _is_visible(self) -> bool:
        return self.rows.is_visible


def of_spellings(one: View, other: View) -> Doubt:
    """One table took 1.234 as usual for want of evidence, and the other has decimal commas."""
    axes = (required(view.grouping).all_axes for view in (one, other))
    for axis, other_axis in zip(*axes, strict=True):
        if {getattr(each, "spelling", None) for each in (axis, other_axis)} == {"plain", "comma"}:
            return Doubt(math.inf, math.inf, True, two_readings(axis))
    return Doubt()
