"""What a policy's column names mean for one table, and which cells each check gets."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import product

from audit.checks.base import Check
from audit.checks.conditions import conditions
from audit.checks.where import Wanted, rows_where
from audit.oracles.groups import selected_groups
from audit.oracles.release import ReleaseOracle
from audit.oracles.selection import is_own_bin
from audit.pipeline.inputs import AuditInput
from audit.pipeline.old_releases import ValueRule
from audit.policy.model import Policy
from audit.queries.contents import describe_axis
from audit.wording import in_words, toml_key
from sanitizers.errors import InputError
from sanitizers.model.axes import (
    MOST_CELLS,
    Axis,
    CategoryAxis,
    DateAxis,
    DigitAxis,
    IntegerAxis,
    NumberAxis,
    OpenAxis,
)
from sanitizers.model.grouping import Condition, GroupAxis, Grouping
from sanitizers.model.names import find_column, matches
from sanitizers.model.release import Release
from sanitizers.model.view import View


class Columns:
    """Names are spelt as in the header of the audited table."""

    def __init__(self, audited: AuditInput, policy: Policy) -> None:
        self._audited = audited
        self.declared: dict[str, Axis] = {}
        for typed, column in policy.columns.items():
            # A release need not hold every declared column; a check that needs one says so.
            if isinstance(audited, Release) and not matches(typed, audited.columns):
                continue
            if (name := self.name(typed)) in self.declared:
                raise InputError(f"The policy declares column {name!r} twice. Keep one.")
            self.declared[name] = column.axis(name)
        exact = (name.lower() for name, axis in self.declared.items() if not axis.by_value)
        self.rule = ValueRule(frozenset(exact), policy.input.missing)

    def name(self, typed: str) -> str:
        header = self._audited.columns
        return header[find_column(typed, header, self._audited.source)]

    def names(self, check: Check) -> list[str]:
        """The check's columns, then those of `by`, then any others that `where` has."""
        return list(dict.fromkeys([*self._counted(check), *self._wanted(check)]))

    def _counted(self, check: Check) -> list[str]:
        """The check's columns, then those of `by`."""
        return self._once_each((*check.column_names, *check.by_names))

    def _wanted(self, check: Check) -> dict[str, Wanted]:
        """The check's `where`, in an order that does not depend on how it was written."""
        where = check.where or {}
        named = zip(self._once_each(where), where.values(), strict=True)
        return dict(sorted(named, key=lambda entry: entry[0].lower()))

    def _once_each(self, typed: Iterable[str]) -> list[str]:
        names = list(map(self.name, typed))
        if len(set(names)) < len(names):
            raise InputError("it names one column twice. Name each once.")
        return names

    def axis(self, name: str) -> Axis:
        return self.declared.get(name) or OpenAxis(column=name, by_value=True)

    def choose_view(
        self, check: Check, releases: Sequence[Release], *, prefer_bins: bool = False
    ) -> View:
        """The policy's cells; where it declares none, those that `releases` already have."""
        bases = list(self._released_views(check, releases[0])) if releases else []
        bases.sort(key=lambda view: view.is_open == prefer_bins)
        refusal = None
        for base in [*bases, None] if prefer_bins else [None, *bases]:
            try:
                views = check.views(base or self._own_view(check))
            except InputError as error:
                refusal = refusal or error
                continue
            for view in map(self.rule.applied_to, views):
                if all(_answers(release, check, view) for release in releases):
                    return view
        by_is_declared = all(self.name(typed) in self.declared for typed in check.by_names)
        if refusal and not bases and (by_is_declared or not releases):
            raise refusal
        raise InputError(
            f"{self._shortfall(check, releases)} Declare the columns as `audit query RELEASE` "
            "lists them, or have a new release made with this policy."
        )

    def as_released(self, view: View, release: Release) -> View:
        """For a table that is compared with `release`: by its rule, where the rules differ."""
        released = release.find(view)
        differs = released and self.rule.would_change(release, released)
        return view.as_written() if differs else view

    def _shortfall(self, check: Check, releases: Sequence[Release]) -> str:
        names = self._counted(check)
        for release, name in product(releases, [name for name in names if name in self.declared]):
            counted = (a for v in release.views for a in (*v.view.axes, *v.view.group_axes))
            theirs = [axis for axis in counted if axis.column.lower() == name.lower()]
            if theirs and not any(self._agrees(name, axis) for axis in theirs):
                return (
                    f"the policy and the release of {release.source} do not have the same cells "
                    f"for {name}. The policy has {describe_axis(self.declared[name])}; the "
                    f"release has {describe_axis(theirs[0])}."
                )
        for release, name in product(releases, self.names(check)):
            theirs = [axis for axis in release.axes if axis.column.lower() == name.lower()]
            if name.lower() in self.rule.exact and any(axis.by_value for axis in theirs):
                return f"the release of {release.source} was made without `exact` for {name}."
        lacking = [release for release in releases if not _counts_together(release, names)]
        sources = " or ".join(release.source for release in lacking or releases)
        together = " together" * (len(names) > 1)
        is_filtered = any(v.view.where for release in releases for v in release.views)
        rows = (
            f" among {rows_where(check.where)}" if check.where else " over all rows" * is_filtered
        )
        return (
            f"the release of {sources} does not hold counts of {in_words(names)}{together}{rows}."
        )

    def _own_view(self, check: Check) -> View:
        axes, width = list(map(self.axis, self._counted(check))), len(check.column_names)
        by = tuple(map(_as_groups, axes[width:]))
        where = tuple(
            condition
            for name, wanted in self._wanted(check).items()
            for condition in conditions(self.axis(name), wanted)
        )
        if not where and len(by) == 1 and isinstance(by[0], CategoryAxis):
            return View(axes=tuple(axes[:width]), by=by[0])
        grouping = Grouping(axes=by, where=where) if by or where else None
        view = View(axes=tuple(axes[:width]), by=grouping)
        _require_groups(view)
        return view

    def _released_views(self, check: Check, release: Release) -> Iterator[View]:
        """The release's views of the check's columns that agree with what the policy declares."""
        names = self._counted(check)
        for released in release.views:
            if released.view.axes[0].column.lower() not in map(str.lower, names):
                continue
            view = released.view.without_spelling()
            axes = [*view.axes, *view.group_axes]
            if (
                _has_general_cells(view)
                and len(view.group_axes) == len(check.by_names)
                and [axis.column.lower() for axis in axes] == [name.lower() for name in names]
                and not set(self.names(check)) <= self.declared.keys()
                and all(map(self._agrees, names, axes))
                and self._has_filter_of(check, view, release)
            ):
                yield view

    def _has_filter_of(self, check: Check, view: View, release: Release) -> bool:
        """Whether a view's conditions are the check's `where`, on the policy's or its own cells."""
        wanted = self._wanted(check)
        if {each.axis.column.lower() for each in view.where} != set(map(str.lower, wanted)):
            return False
        for name, values in wanted.items():
            theirs = [each for each in view.where if each.axis.column.lower() == name.lower()]
            axes = [self.axis(name)]
            if name not in self.declared:
                lone = (v.view for v in release.views if describes_its_columns(v.view))
                axes += [a for v in lone for a in v.axes if a.column.lower() == name.lower()]
            if not any(_gives(axis, values, theirs) for axis in axes):
                return False
        return True

    def _agrees(self, name: str, axis: Axis) -> bool:
        mine = self.declared.get(name)
        return mine is None or View(axes=(mine,)).has_cells_of(View(axes=(axis,)))


def _counts_together(release: Release, names: Sequence[str]) -> bool:
    views = ((*v.view.axes, *v.view.group_axes) for v in release.views)
    wanted = {name.lower() for name in names}
    return any({axis.column.lower() for axis in axes} == wanted for axes in views)


def _as_groups(axis: Axis) -> GroupAxis:
    if not isinstance(axis, CategoryAxis | IntegerAxis | NumberAxis | DateAxis):
        raise InputError(
            f"`by` needs declared groups. Add [columns.{toml_key(axis.column)}] with "
            'type = "category" and its `values`, or as a date, integer or number with its `range`.'
        )
    return axis


def _require_groups(view: View) -> None:
    if view.grouping and view.groups > MOST_CELLS:
        raise InputError(
            f"`by` makes {view.grouping.declared_size:,} groups, which is too many. Declare fewer, "
            "wider cells, or name fewer columns."
        )
    if not selected_groups(view):
        raise InputError("`where` leaves none of the groups of `by`. Widen one of them.")


def _gives(axis: Axis, wanted: Wanted, released: Sequence[Condition]) -> bool:
    try:
        mine = Grouping(where=conditions(axis, wanted))
    except InputError:
        return False
    return mine.has_groups_of(Grouping(where=tuple(released)))


def describes_its_columns(view: View) -> bool:
    """False for counts made for one question: of some rows only, first digits, or one range."""
    return not view.where and _has_general_cells(view)


def _has_general_cells(view: View) -> bool:
    return not any(isinstance(axis, DigitAxis) or is_own_bin(axis) for axis in view.axes)


def _answers(release: Release, check: Check, view: View) -> bool:
    released = release.find(view)
    if released is None:
        return False
    # Spellings that a release has merged cannot be told apart again.
    pairs = zip(view.axes, released.view.axes, strict=True)
    merged = any(theirs.by_value and not wanted.by_value for wanted, theirs in pairs)
    return not merged and check.is_answered_by(ReleaseOracle(release, released))
