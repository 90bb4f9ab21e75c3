"""What a policy's column names mean for one table, and which cells each check gets."""

from collections.abc import Iterator, Sequence
from itertools import product

from audit.checks.base import Check
from audit.oracles.release import ReleaseOracle
from audit.oracles.selection import is_own_bin
from audit.pipeline.inputs import AuditInput
from audit.pipeline.old_releases import ValueRule
from audit.policy.model import Policy
from audit.queries.contents import describe_axis
from audit.wording import in_words, toml_key
from sanitizers.errors import InputError
from sanitizers.model.axes import Axis, CategoryAxis, DigitAxis, OpenAxis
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
        """The check's columns, then its `by`."""
        names = [self.name(typed) for typed in (*check.column_names, check.by) if typed is not None]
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
        if refusal and not bases and not (releases and check.by):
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
        names = self.names(check)
        for release, name in product(releases, [name for name in names if name in self.declared]):
            theirs = [axis for axis in release.axes if axis.column.lower() == name.lower()]
            if theirs and not any(self._agrees(name, axis) for axis in theirs):
                return (
                    f"the policy and the release of {release.source} do not have the same cells "
                    f"for {name}. The policy has {describe_axis(self.declared[name])}; the "
                    f"release has {describe_axis(theirs[0])}."
                )
        for release, name in product(releases, names):
            theirs = [axis for axis in release.axes if axis.column.lower() == name.lower()]
            if name.lower() in self.rule.exact and any(axis.by_value for axis in theirs):
                return f"the release of {release.source} was made without `exact` for {name}."
        sources = " or ".join(release.source for release in releases)
        together = " together" * (len(names) > 1)
        return f"the release of {sources} does not hold counts of {in_words(names)}{together}."

    def _own_view(self, check: Check) -> View:
        axes = [self.axis(name) for name in self.names(check)]
        if check.by is None:
            return View(axes=tuple(axes))
        if not isinstance(by := axes.pop(), CategoryAxis):
            raise InputError(
                f"`by` needs declared groups. Add [columns.{toml_key(by.column)}] with "
                'type = "category" and its `values`.'
            )
        return View(axes=tuple(axes), by=by)

    def _released_views(self, check: Check, release: Release) -> Iterator[View]:
        """The release's views of the check's columns that agree with what the policy declares."""
        names = self.names(check)
        for released in release.views:
            view = released.view.without_spelling()
            axes = [*view.axes, *([view.by] if view.by else [])]
            if (
                describes_its_columns(view)
                and (view.by is None) == (check.by is None)
                and [axis.column.lower() for axis in axes] == [name.lower() for name in names]
                and not set(names) <= self.declared.keys()
                and all(map(self._agrees, names, axes))
            ):
                yield view

    def _agrees(self, name: str, axis: Axis) -> bool:
        mine = self.declared.get(name)
        return mine is None or View(axes=(mine,)).has_cells_of(View(axes=(axis,)))


def describes_its_columns(view: View) -> bool:
    """False for cells that were made for one question: first digits, or one range."""
    return not any(isinstance(axis, DigitAxis) or is_own_bin(axis) for axis in view.axes)


def _answers(release: Release, check: Check, view: View) -> bool:
    released = release.find(view)
    if released is None:
        return False
    # Spellings that a release has merged cannot be told apart again.
    pairs = zip(view.axes, released.view.axes, strict=True)
    merged = any(theirs.by_value and not wanted.by_value for wanted, theirs in pairs)
    return not merged and check.is_answered_by(ReleaseOracle(release, released))
