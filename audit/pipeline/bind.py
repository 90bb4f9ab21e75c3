"""Binding each check to its cells and to what it is compared with.

Whatever could not be answered is refused here, before a private row is read or anything is spent.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from itertools import groupby

from audit.checks.base import Check
from audit.checks.distance import DistanceCheck
from audit.checks.drift import Drift
from audit.checks.metrics import METRICS
from audit.checks.uniformity import Uniformity
from audit.pipeline.columns import Columns
from audit.pipeline.handover import privacy_notes
from audit.pipeline.inputs import AuditInput, Inputs
from audit.pipeline.missing_texts import missing_text_notes
from audit.pipeline.select_checks import SelectedChecks
from audit.policy.model import Policy
from audit.testers.comparison import Reference
from sanitizers.errors import InputError
from sanitizers.model.axes import ChosenAxis, ChosenValuesAxis, OrderedAxis
from sanitizers.model.names import find_column, matches
from sanitizers.model.plan import open_view
from sanitizers.model.release import Release
from sanitizers.model.view import View
from sanitizers.tables import PrivateTable, PublicTable


@dataclass(frozen=True)
class BoundCheck:
    """`check` names no public table any more: that has been read into weights."""

    check: Check
    view: View
    reference: Reference | None = None
    against: AuditInput | None = None
    public_table: PublicTable | None = None
    note: str | None = None  # How that table was read, for the report.
    whole: Check | None = None  # The policy's check, if this is one of its `parts`.


@dataclass(frozen=True)
class BoundAudit:
    """A run's bound checks, and the tables that they are about."""

    inputs: Inputs
    checks: tuple[BoundCheck, ...]
    columns: Columns
    covered: tuple[str, ...]  # The columns that flags and the profile apply to.
    notes: tuple[str, ...] = ()  # For the report.
    release: Release | None = None  # Of the audited table, once `with_released_bins` has seen it.

    @property
    def audited(self) -> AuditInput:
        return self.inputs.audited

    @property
    def policy(self) -> Policy:
        return self.inputs.policy

    @property
    def is_profile(self) -> bool:
        return not self.policy.checks

    @property
    def others(self) -> list[AuditInput]:
        """Each table or release that a check compares with, once."""
        return list({id(c.against): c.against for c in self.checks if c.against}.values())

    @property
    def public_labels(self) -> list[str]:
        """The name of each public table that was read as a reference."""
        tables = (each.public_table for each in self.checks if each.public_table)
        return list({table.identity: table.label for table in tables}.values())

    @property
    def policy_as_run(self) -> Policy:
        """With the checks that flags made or changed, and with public tables as their counts."""
        checks = tuple(
            first.whole.with_parts([each.check for each in (first, *rest)])
            if first.whole
            else first.check
            for first, *rest in self.by_line
        )
        return self.policy.model_copy(update={"checks": checks})

    @property
    def by_line(self) -> list[list[BoundCheck]]:
        """For each line of the report: its one check, or the parts of it."""
        runs = groupby(self.checks, key=lambda each: id(each.whole or each))
        return [list(parts) for _, parts in runs]

    def has_chosen_bins(self, check: BoundCheck) -> bool:
        """Whether a comparison is on bins that the policy does not declare."""
        (axis, *joint), declared = check.view.axes, self.columns.declared
        is_binned = isinstance(axis, OrderedAxis | ChosenAxis) and not joint and not check.view.by
        return is_binned and check.against is not None and not matches(axis.column, list(declared))


def bind(selected: SelectedChecks, inputs: Inputs) -> BoundAudit:
    """Opens the further tables that checks name, and reads the public ones."""
    opener = inputs.opener
    open_other = cache(lambda written: opener.compared(opener.located(written)))
    # The profile of a release shows whatever that release happens to hold.
    may_skip = not inputs.policy.checks and isinstance(inputs.audited, Release)
    checks: list[BoundCheck] = []
    skipped: list[InputError] = []
    for check in selected.checks:
        try:
            parts = check.parts()
            whole = check.model_copy() if parts else None
            for part in parts or (check,):
                each = _bind_check(part, selected.columns, inputs, open_other)
                checks.append(replace(each, whole=whole))
        except InputError as error:
            title = f"check {check.name!r}" if check.name else f"{check.kind} check"
            skipped.append(InputError(f"The {title}: {error}"))
            if check.gate or not may_skip:
                raise skipped[-1] from None
    if not checks and skipped and selected.columns.declared:
        raise skipped[0]
    if not checks:
        raise InputError(
            f"{inputs.audited.source} has no column to profile. Give --policy with the checks "
            "to make, or --names with the names of its columns."
        )
    bound = BoundAudit(inputs, tuple(checks), selected.columns, selected.covered)
    notes = (
        *selected.notes,
        *privacy_notes(inputs.audited, bound.others, inputs.policy, inputs.settings),
        *missing_text_notes(inputs.audited, bound.others, inputs.policy),
        *map(public_reference_note, bound.public_labels),
        *dict.fromkeys(each.note for each in checks if each.note),
    )
    return replace(bound, notes=notes)


def require_other_tables(bound: BoundAudit) -> None:
    """A release can be made without them, but a verdict cannot."""
    for each in bound.checks:
        check = each.whole or each.check
        if check.compares_tables and each.against is None:
            raise InputError(
                f"The {check.kind} check of {', '.join(check.column_names)} has nothing to "
                "compare with. Give --against a table or a release, or set `against` in the policy."
            )


def with_released_bins(bound: BoundAudit, release: Release) -> BoundAudit:
    """A profile compares on the bins that the audited table's release chose, if it chose some."""

    def rebound(each: BoundCheck) -> BoundCheck:
        is_open = each.view == open_view(each.view.columns[0])
        if not (bound.is_profile and is_open and isinstance(each.against, PrivateTable)):
            return each
        view = bound.columns.choose_view(each.check, [release], prefer_bins=True)
        return replace(each, view=view)

    return replace(bound, checks=tuple(map(rebound, bound.checks)), release=release)


def _bind_check(
    check: Check, columns: Columns, inputs: Inputs, open_other: Callable[[str], AuditInput]
) -> BoundCheck:
    opener, against = inputs.opener, None
    if check.compares_tables:
        against = open_other(check.other_table) if check.other_table else inputs.against
    if against:
        for name in columns.names(check):
            find_column(name, against.columns, against.source)
    releases = [side for side in (against, inputs.audited) if isinstance(side, Release)]
    # A profile compares on a release's bins rather than on its exact values.
    prefer_bins = not inputs.policy.checks and against is not None
    view = columns.choose_view(check, releases, prefer_bins=prefer_bins)
    _refuse_unfit_cells(check, view)
    found = check.resolve_reference(view, lambda written: opener.public(opener.located(written)))
    if against and len(releases) == 1:
        # A table that is compared with a release is counted by the rule that made the release.
        view = columns.as_released(view, releases[0])
    return BoundCheck(found.check, view, found.shares, against, found.table, found.note)


def public_reference_note(label: str) -> str:
    return f"The reference {label} is treated as public: its exact counts are not protected."


def _refuse_unfit_cells(check: Check, view: View) -> None:
    """Chosen bins are even by design and have open ends. Chosen values are only the commonest."""
    metric = METRICS.get(check.metric) if isinstance(check, DistanceCheck) else None
    has_units = metric is not None and metric.has_units
    unfit = ChosenAxis if isinstance(check, Uniformity) or has_units else ChosenValuesAxis
    if isinstance(view.axes[0], unfit) and not isinstance(check, Drift):
        raise InputError(
            f"the release chose its own cells for {view.columns[0]}, and they cannot answer this. "
            "Declare the column under [columns], and have a new release made with this policy."
        )
