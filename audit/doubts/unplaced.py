"""Rows whose cell does not say what they hold: how many there may be, and what to do about them.

Claim: all the bounds of one `Unplaced` hold together, but for its failure probability. Each is on
a sum of cells that is fixed before the noise. The total takes a tenth of the probability, and each
of the six one-sided bounds that a check may use takes 0.15.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from audit.bounds.interval import Interval
from audit.bounds.linear import Draws, sum_radius
from audit.doubts import Caveat, Doubt
from audit.oracles.counts import NoisyCells, total_interval
from audit.oracles.release import ReleaseOracle, count_at
from audit.wording import in_words, toml_key
from sanitizers.model.axes import (
    ABOVE,
    AMBIGUOUS,
    BELOW,
    MISSING,
    OTHER,
    CategoryAxis,
    DeclaredAxis,
    OrderedAxis,
    scale_of,
    takes_whole_numbers,
)
from sanitizers.model.noise import Noise
from sanitizers.model.pooled_cells import pooled, unmatched
from sanitizers.model.release import Release
from sanitizers.model.view import View, cells_in
from sanitizers.parsing.values import canonical, has_other_spellings

_TOTAL, _EACH_SUM = 0.1, 0.3
# How often noise alone makes rows visible, and how often it makes them seem certain.
_FALSELY_VISIBLE, _FALSELY_CERTAIN = 1e-3, 1e-6
MISSING_ADVICE = "list its spellings under `missing` in [input], or with --missing"

# Picks cells of an axis.
Picker = Callable[[DeclaredAxis], Iterable[int]]


@dataclass(frozen=True)
class Rows:
    """Some rows of a table: `count` is their number plus the sum of `draws` draws of `noise`."""

    count: float = 0
    noise: Noise | None = None
    draws: int = 0

    def radius(self, failure_probability: float) -> float:
        if self.noise is None or not self.draws:
            return 0.0
        return _radius(self.noise, self.draws, failure_probability)

    @property
    def is_visible(self) -> bool:
        return self.is_visible_among(1)

    def is_visible_among(self, looks: int) -> bool:
        """Noise alone shows rows in one of so many `looks` no more often than in a single one."""
        return self.count > self.radius(2 * _FALSELY_VISIBLE / looks)

    @property
    def is_certain(self) -> bool:
        return self.count > self.radius(2 * _FALSELY_CERTAIN)


@lru_cache(maxsize=1024)
def _radius(noise: Noise, draws: int, failure_probability: float) -> float:
    return math.floor(sum_radius([Draws.alike(noise, 1, draws)], failure_probability))


def rows_in(view: View, cells: NoisyCells, pick: Picker) -> Rows:
    counts = cells.counts[cells_in(view, pick)]
    return Rows(int(counts.sum()), cells.noise, len(counts) * cells.terms)


def rows_of_column(axis: DeclaredAxis, release: Release, pick: Picker) -> Rows | None:
    """The picked rows of the whole table, if the release has a histogram of that column alone."""
    view = View.model_validate({"axes": (axis,)})
    released = release.find(view)
    cells = released and ReleaseOracle(release, released).every_cell
    return rows_in(view, cells, pick) if cells else None


def labelled(*labels: str) -> Picker:
    """Picks the special cells of these names."""

    def pick(axis: DeclaredAxis) -> list[int]:
        names = [name for name in labels if name in (*axis.leading, *axis.trailing)]
        return [c for n in names for c in (axis.others if n == OTHER else [axis.position(n)])]

    return pick


def may_hide_a_spelling(axis: DeclaredAxis) -> bool:
    """Whether (other) may hold a declared value in another spelling, such as 1.0 for 1."""
    return (
        isinstance(axis, CategoryAxis)
        and not axis.by_value
        and any(has_other_spellings(canonical(value)) for value in axis.values)
    )


@dataclass(frozen=True)
class Unplaced:
    """Bounds, as shares of all rows, for one group of one view."""

    oracle: ReleaseOracle
    failure_probability: float

    @cached_property
    def pooled(self) -> Rows:
        """Rows whose values are not told apart: those unread, undeclared or out of range."""
        return self._rows(pooled)

    @cached_property
    def unread(self) -> Rows:
        """Rows that may belong in any cell."""
        return self._rows(self.unread_cells)

    @cached_property
    def undeclared(self) -> Rows:
        """Rows of a category that hold none of its values. They may yet mean missing."""
        return self._rows(lambda axis: labelled(OTHER)(axis) if self.may_mean_missing(axis) else ())

    @cached_property
    def missing(self) -> Rows:
        """Rows in which `undeclared` ones could join them."""
        if self._cells is None:
            return Rows(self.total.high)
        return self._rows(
            lambda axis: labelled(MISSING)(axis) if self.may_mean_missing(axis) else ()
        )

    @cached_property
    def total(self) -> Interval:
        counted = self.oracle.cells or self.oracle.total
        return total_interval(counted, _TOTAL * self.failure_probability)

    def most_rows(self, rows: Rows) -> float:
        return max(rows.count + rows.radius(_EACH_SUM * self.failure_probability), 0)

    def most(self, rows: Rows) -> float:
        return min(self.most_rows(rows) / max(self.total.low, 1), 1.0)

    def least(self, rows: Rows) -> float:
        fewest = rows.count - rows.radius(_EACH_SUM * self.failure_probability)
        return max(fewest, 0) / max(self.total.high, 1)

    def doubt(self, *, below: float = 0.0, above: float = 0.0) -> Doubt:
        """A doubt of this size, explained by the pooled rows.

        Those out of range can only raise a statistic, so they are not named if unread rows would
        raise it as far.
        """
        rows, pick = self.pooled, pooled
        if self._cells and above <= self.most(self.unread):
            rows, pick = self._rows(unmatched), unmatched
        caveat = self._caveat(pick) if rows.is_certain else None
        return Doubt(below, above, rows.is_visible, caveat)

    def is_mostly_unplaced(self, *, tails: bool) -> bool:
        """Whether, in some column, most rows that hold anything are in no declared cell.

        A category of one value only tells whether a row has it, so the rest are expected.
        """
        labels = (OTHER, AMBIGUOUS, BELOW, ABOVE) if tails else (OTHER, AMBIGUOUS)
        for axis in self._axes:
            lost, placed = (
                self._in_column(axis, pick)
                for pick in (labelled(*labels), lambda a: _other_cells(a, (*labels, MISSING)))
            )
            if not (lost and placed and lost.is_certain and lost.count > placed.count):
                continue
            if not (isinstance(axis, CategoryAxis) and len(axis.values) == 1 and placed.is_certain):
                return True
        return False

    def caveat(self, *, tails: bool = False) -> Caveat:
        """About the cell that holds most pooled rows. With `tails`, any out of range count."""
        return self._caveat(labelled(OTHER, AMBIGUOUS, BELOW, ABOVE) if tails else unmatched)

    def _caveat(self, pick: Picker) -> Caveat:
        causes = [
            (rows.count, axis, label)
            for axis in self._axes
            for label in (AMBIGUOUS, OTHER, BELOW, ABOVE)
            if set(labelled(label)(axis)) & set(pick(axis))
            if (rows := self._in_column(axis, labelled(label))) and rows.is_visible
        ]
        if causes:
            count, axis, label = max(causes, key=lambda cause: cause[0])
            return explain(axis, label, self._portion(count))
        columns = in_words([axis.column for axis in self._axes])
        return Caveat(
            f"{self._portion(self.pooled.count)} may be outside the declared cells of {columns}, "
            "where their values are not told apart.",
            f"Add them to `values` or `range`, or leave {columns} undeclared. If a text means "
            f"missing, {MISSING_ADVICE}.",
        )

    def _portion(self, count: float) -> str:
        share = min(count / max(self.total.estimate, 1), 1)
        where = " of a group's rows" if self.oracle.view.by else " of rows"
        return f"About {share:.1%}{where}" if share >= 0.001 else f"About {count:,.0f} rows"

    @property
    def _axes(self) -> list[DeclaredAxis]:
        return [axis for axis in self.oracle.view.axes if isinstance(axis, DeclaredAxis)]

    @property
    def _cells(self) -> NoisyCells | None:
        return self.oracle.every_cell

    def unread_cells(self, axis: DeclaredAxis) -> Iterable[int]:
        is_read = isinstance(axis, CategoryAxis) and (
            self.oracle.is_exact(axis) or not may_hide_a_spelling(axis)
        )
        return () if is_read else labelled(OTHER, AMBIGUOUS)(axis)

    def may_mean_missing(self, axis: DeclaredAxis) -> bool:
        return isinstance(axis, CategoryAxis) and not self.oracle.is_exact(axis)

    def _rows(self, pick: Picker) -> Rows:
        """Without a histogram, every pooled row stands in for the picked ones."""
        oracle, axes = self.oracle, [axis for axis in self._axes if list(pick(axis))]
        if not axes:
            return Rows()
        if cells := self._cells:
            return rows_in(oracle.view, cells, pick)
        if oracle.released.pooled:
            counted = count_at(oracle.released.pooled, oracle.group)
            return Rows(counted.value, counted.noise, 1)
        # Format 1 did not count them. Those of the whole table, column by column, are no fewer.
        parts = [rows_of_column(axis, oracle.release, pick) for axis in axes]
        known = [part for part in parts if part]
        if len(known) < len(parts):
            return Rows(self.total.high)
        widest = max((part.noise for part in known if part.noise), key=lambda noise: noise.scale)
        return Rows(sum(p.count for p in known), widest, sum(p.draws for p in known))

    def _in_column(self, axis: DeclaredAxis, pick: Picker) -> Rows | None:
        if cells := self._cells:
            return rows_in(self.oracle.view, cells, lambda a: pick(a) if a is axis else ())
        return None if self.oracle.view.by else rows_of_column(axis, self.oracle.release, pick)


def _other_cells(axis: DeclaredAxis, labels: tuple[str, ...]) -> list[int]:
    return np.delete(np.arange(axis.size), list(labelled(*labels)(axis))).tolist()


def explain(axis: DeclaredAxis, label: str, portion: str) -> Caveat:
    """`portion` is the subject of a sentence, such as "About 3% of rows"."""
    column, section = axis.column, f"under [columns.{toml_key(axis.column)}]"
    if label == AMBIGUOUS:
        return two_readings(axis)
    if isinstance(axis, CategoryAxis):
        return Caveat(
            f"{portion} have a value of {column} that is not declared, so they are counted "
            "together as (other).",
            f"Add those to `values` {section}, or leave {column} undeclared. If one means missing, "
            f"{MISSING_ADVICE}.",
        )
    if label != OTHER:
        return Caveat(
            f"{portion} are {label.strip('()')} the declared range of {column}, where their values "
            "are not told apart.",
            f"Widen `range` or `edges` {section}.",
        )
    kind = "a whole number" if takes_whole_numbers(axis) else f"a {scale_of(axis)}"
    key = "order" if scale_of(axis) == "date" else "decimal"
    return Caveat(
        f"{portion} hold something in {column} that cannot be read as {kind}, so they could have "
        "any value.",
        f"If that means missing, {MISSING_ADVICE}. Otherwise mend those rows, or set `type` or "
        f"`{key}` {section}.",
    )


def two_readings(axis: DeclaredAxis) -> Caveat:
    if scale_of(axis) == "date":
        example, key = "01/02/2024", '`order = "dmy"` or `order = "mdy"`'
    else:
        example, key = "1,234 or 1.234", '`decimal = "."` or `decimal = ","`'
    return Caveat(
        f"Cells of {axis.column} written like {example} can be read in two ways.",
        f"Set {key} under [columns.{toml_key(axis.column)}] in the policy.",
    )


def undecided_spelling(axis: object, release: Release) -> Caveat | None:
    """A caveat, if some rows of the column are certainly in (ambiguous)."""
    if not isinstance(axis, OrderedAxis):
        return None
    rows = rows_of_column(axis, release, labelled(AMBIGUOUS))
    return two_readings(axis) if rows and rows.is_certain else None


def mostly_without_id(release: Release) -> Caveat | None:
    """A caveat, if more rows were dropped for want of a unit id than had one."""
    trimming = release.trimming
    if trimming is None or trimming.rows_without_unit is None:
        return None
    without = count_at(trimming.rows_without_unit)
    with_id = release.rows.counts[0] + max(trimming.dropped_rows.counts[0], 0)
    if not Rows(without.value - max(with_id, 0), without.noise, 1).is_certain:
        return None
    return Caveat(
        f"Most rows of {release.source} have no id in {release.guarantee.unit}, and were left out.",
        "Give every row an id, or name another column as `unit` (--unit).",
    )
