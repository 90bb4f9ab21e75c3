"""Releases that count texts as they are written, as format 1 did, so that 1.0 is not 1.

Mostly the rule made no difference, and such a release answers as well as a new one. Whether it did
is judged from the release alone: to ask the rows would tell something about them.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from audit.checks.base import Check
from audit.doubts.lookalikes import like_missing
from audit.doubts.unplaced import Unplaced, labelled, may_hide_a_spelling, rows_in, rows_of_column
from audit.oracles.release import ReleaseOracle, as_cells
from sanitizers.model.axes import OTHER, DeclaredAxis, OpenAxis
from sanitizers.model.pooled_cells import pooled
from sanitizers.model.release import Release, ReleasedView
from sanitizers.model.view import View
from sanitizers.parsing.values import canonical, canonical_missing, has_other_spellings

_USUAL_DOUBT_PROBABILITY = 1e-3
_NEGLIGIBLE_SHARE = 0.02


@dataclass(frozen=True)
class ValueRule:
    """How a policy wants values matched. `exact` names the columns that opt out, in lower case."""

    exact: frozenset[str]
    missing: tuple[str, ...]

    def applied_to(self, view: View) -> View:
        return view.with_axes(
            lambda axis: axis.model_copy(
                update={"by_value": self._is_by_value(axis.column) or None}
            )
        )

    def would_change(self, release: Release, released: ReleasedView) -> bool:
        """Whether there are signs that this rule would have put rows in other cells."""
        view = released.view
        written = [a for a in view.all_axes if not a.by_value]
        written = [axis for axis in written if self._is_by_value(axis.column)]
        codes = set(filter(has_other_spellings, canonical_missing(self.missing)))
        if codes and any(not isinstance(axis, OpenAxis) for axis in written):
            return True
        for axis in written:
            if isinstance(axis, DeclaredAxis):
                if may_hide_a_spelling(axis) and _has_other_rows(release, released, axis):
                    return True
            elif released.frequent:
                place = view.axes.index(axis)
                texts = {str(value.key[place]) for value in released.frequent.values}
                values = set(map(canonical, texts))
                if len(values) < len(texts) or values & codes:
                    return True
        return False

    def _is_by_value(self, column: str) -> bool:
        return column.lower() not in self.exact


def still_answers(release: Release, checks: Iterable[tuple[Check, View]], rule: ValueRule) -> bool:
    """Whether a stored release of format 1 can stand in for a new one."""
    for check, view in checks:
        if (released := release.find(view)) is None:
            return False
        if rule.applied_to(view) == view and rule.would_change(release, released):
            return False
        oracle, need = ReleaseOracle(release, released, exact=rule.exact), check.need(view)
        if need.pooled and not released.histogram and not _bounds_pooled_rows(check, oracle):
            return False
        if need.null_like and check.max is not None:
            doubt = like_missing(oracle, _USUAL_DOUBT_PROBABILITY)
            if not doubt.visible and doubt.above > check.max / 2:
                return False
    return True


def _bounds_pooled_rows(check: Check, oracle: ReleaseOracle) -> bool:
    """Format 1 has only a rough bound on them, which may be too rough to decide anything.

    Only its excess counts: rows that are surely pooled would be so in a new release too.
    """
    is_share = check.measure in ("distance", "fraction")
    allowed = (check.max or check.min or 0) / 2 if is_share else _NEGLIGIBLE_SHARE
    groups = range(len(oracle.view.by.values) if oracle.view.by else 1)
    tables = (Unplaced(replace(oracle, group=g), _USUAL_DOUBT_PROBABILITY) for g in groups)
    return all(table.most(table.pooled) - _surely_pooled(table) <= allowed for table in tables)


def _surely_pooled(table: Unplaced) -> float:
    """The largest share that one column's own histogram shows. That says nothing of a group."""
    view, release = table.oracle.view, table.oracle.release
    axes = [] if view.by else [axis for axis in view.axes if isinstance(axis, DeclaredAxis)]
    columns = (rows_of_column(axis, release, pooled) for axis in axes)
    return max((table.least(rows) for rows in columns if rows), default=0.0)


def _has_other_rows(release: Release, released: ReleasedView, axis: DeclaredAxis) -> bool:
    view, other = released.view, labelled(OTHER)
    if view.grouping:
        return True
    if axis is view.by and released.group_rows:
        return rows_in(View(axes=(axis,)), as_cells(released.group_rows), other).is_certain
    if released.histogram:
        whole = View(axes=(*view.group_axes, *view.axes))
        cells = as_cells(released.histogram)
        return rows_in(whole, cells, lambda each: other(each) if each is axis else ()).is_certain
    rows = rows_of_column(axis, release, other)
    return rows is None or rows.is_certain
