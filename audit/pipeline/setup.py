"""Everything that can be settled from the policy and the headers, before a row is read."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from audit.checks.base import Check
from audit.doubts.unplaced import labelled, rows_of_column
from audit.pipeline.bind import Binder, BoundCheck
from audit.pipeline.columns import Columns
from audit.pipeline.handover import curators_policy, privacy_notes
from audit.pipeline.inputs import AuditInput, InputOpener, as_release
from audit.pipeline.old_releases import still_answers
from audit.pipeline.plan import make_plan
from audit.pipeline.select_checks import Agenda
from audit.policy.loading import PolicyLike, load_policy
from audit.policy.model import Policy
from sanitizers.errors import InputError
from sanitizers.model.axes import OTHER, DeclaredAxis, OrderedAxis, VotingAxis
from sanitizers.model.names import find_column, matches
from sanitizers.model.plan import MeasurementRequest, Plan, open_view
from sanitizers.model.release import Release
from sanitizers.model.source import Unit
from sanitizers.model.view import View
from sanitizers.tables.private import PrivateTable

_WORDS_WEIGHT = 1.0


class Setup:
    """The subject, the tasks, and the plans of the releases that they need."""

    def __init__(
        self, subject: AuditInput, opener: InputOpener, against: object, settings: Mapping[str, Any]
    ) -> None:
        self.subject, self.policy, self.settings = subject, opener.policy, settings
        self.is_profile = not self.policy.checks
        other = None if against is None else opener.compared(against)
        self._columns = Columns(subject, self.policy)
        self.rule = self._columns.rule
        self._release: Release | None = None
        self._agenda = Agenda(self.policy, subject, self._columns, settings)
        binder = Binder(subject, self._columns, opener, other)
        self.tasks = self._bound(binder, other)
        self.public_tables = binder.public_tables
        self.others = list({id(t.against): t.against for t in self.tasks if t.against}.values())
        self.notes = self._agenda.notes + privacy_notes(subject, self.others, self.policy, settings)
        self.notes += [
            f"The reference {label} is treated as public: its exact counts are not protected."
            for label in self.public_tables.values()
        ]

    @property
    def policy_as_run(self) -> Policy:
        """With the checks that flags made or changed, and with public tables as their counts."""
        return self.policy.model_copy(update={"checks": tuple(task.check for task in self.tasks)})

    @classmethod
    def open(
        cls, source: object, policy: PolicyLike, against: object, settings: Mapping[str, Any]
    ) -> "Setup":
        if isinstance(source, str) and isinstance(against, str) and source == against == "-":
            raise InputError("Only one table can come from standard input. Save one to a file.")
        release = as_release(source)
        if release and policy is None:
            policy = curators_policy(release)
        opener = InputOpener(*load_policy(policy, settings))
        return cls(release or opener.first(source), opener, against, settings)

    def require_other_sides(self) -> None:
        for task in self.tasks:
            if task.check.compares_tables and task.against is None:
                raise InputError(
                    f"The closeness check of {', '.join(task.view.columns)} has nothing to compare "
                    "with. Give --against a table or a release, or set `against` in the policy."
                )

    def plan(self) -> Plan:
        """What to release of the subject."""
        declared, views = self._columns.declared, [task.view for task in self.tasks]
        binned = {view.columns[0].lower() for view in views if not view.is_open}
        explore = [
            column
            for column in self._agenda.columns
            if self.is_profile and column not in declared and column.lower() not in binned
        ]
        plan = make_plan(
            self.policy.privacy,
            self.tasks,
            declared=[declared[name] for name in self._agenda.columns if name in declared],
            queryable=self.is_profile and not self.others,
            explore=explore,
        )
        return self._read_like(plan, self.subject, self.others)

    def plan_for(self, other: PrivateTable) -> Plan:
        """What to release of a table that the subject is compared with."""
        tasks = [task for task in self.tasks if task.against is other]
        words = {
            open_view(task.view.columns[0]): MeasurementRequest(histogram=_WORDS_WEIGHT)
            for task in tasks
            if self._release and self.has_chosen_bins(task) and _has_words(self._release, task.view)
        }
        privacy = self.policy.privacy
        plan = make_plan(privacy, tasks, extra=words if privacy.delta else None)
        return self._read_like(plan, other, [self.subject])

    def has_chosen_bins(self, task: BoundCheck) -> bool:
        """Whether a comparison is on bins that the policy does not declare."""
        (axis, *joint), declared = task.view.axes, self._columns.declared
        is_binned = isinstance(axis, OrderedAxis) and not joint and not task.view.by
        return is_binned and task.against is not None and not matches(axis.column, list(declared))

    def adopt_bins(self, release: Release) -> None:
        """Compare on the bins that the subject's release chose, where it chose some."""
        self._release = release
        for i, task in enumerate(self.tasks):
            is_open = task.view == open_view(task.view.columns[0])
            if self.is_profile and is_open and isinstance(task.against, PrivateTable):
                view = self._columns.choose_view(task.check, [release], prefer_bins=True)
                self.tasks[i] = replace(task, view=view)

    def can_reuse(self, table: PrivateTable, release: Release) -> bool:
        """Whether a release of format 1 that the ledger holds can answer this run."""
        tasks = (task for task in self.tasks if table in (self.subject, task.against))
        return still_answers(release, ((task.check, task.view) for task in tasks), self.rule)

    def _read_like(self, plan: Plan, table: AuditInput, sides: Sequence[AuditInput]) -> Plan:
        """With the spellings and the choice of a unit's rows that the other sides have."""
        known = (self._release or side if side is self.subject else side for side in sides)
        releases = [side for side in known if isinstance(side, Release)]
        spellings = {
            axis.column.lower(): axis.spelling
            for release in releases
            for axis in release.axes
            if isinstance(axis, VotingAxis) and axis.spelling
        }
        return replace(plan, spellings=spellings, unit=self._unit(plan, table, sides))

    def _unit(self, plan: Plan, table: AuditInput, sides: Sequence[AuditInput]) -> Unit | None:
        privacy, header = self.policy.privacy, table.columns
        if privacy.unit is None or privacy.max_rows is None:
            return None
        column = header[find_column(privacy.unit, header, table.source)]
        ranked_by = self._ranking_columns(plan, table, sides)
        if ranked_by is not None:
            found = (matches(name, header) for name in ranked_by)
            ranked_by = tuple(sorted({header[at[0]] for at in found if len(at) == 1} - {column}))
        return Unit(column, privacy.max_rows, ranked_by, column.lower() in self.rule.exact)

    def _ranking_columns(
        self, plan: Plan, table: AuditInput, sides: Sequence[AuditInput]
    ) -> tuple[str, ...] | None:
        """The columns that choose a unit's rows: a release's, or those that all tables share."""
        for side in sides:
            if isinstance(side, Release) and side.trimming:
                return side.trimming.ranked_by
        if table is not self.subject:
            unit = self.plan().unit
            return unit.ranked_by if unit else None
        scanned = (axis.column for view in plan.needs for axis in (*view.axes, view.by) if axis)
        return tuple(name for name in scanned if all(matches(name, s.columns) for s in sides))

    def _bound(self, binder: Binder, other: AuditInput | None) -> list[BoundCheck]:
        tasks = []
        for check in self._agenda.checks(other):
            try:
                tasks.append(self._by_one_rule(binder.bind(check, prefer_bins=self.is_profile)))
            except InputError:
                if not self._is_optional(check):
                    raise
        if not tasks:
            raise InputError(
                f"{self.subject.source} has no column to profile. Give --policy with the checks "
                "to make, or --names with the names of its columns."
            )
        return tasks

    def _by_one_rule(self, task: BoundCheck) -> BoundCheck:
        """A table that is compared with a release is counted by the rule that made the release."""
        releases = [side for side in (self.subject, task.against) if isinstance(side, Release)]
        if task.against is None or len(releases) != 1:
            return task
        return replace(task, view=self._columns.as_released(task.view, releases[0]))

    def _is_optional(self, check: Check) -> bool:
        """The profile of a release shows whatever that release happens to hold."""
        return self.is_profile and isinstance(self.subject, Release) and not check.gate


def _has_words(release: Release, view: View) -> bool:
    """Whether chosen bins left rows in (other), which must then be compared by their values."""
    (axis,) = view.axes
    assert isinstance(axis, DeclaredAxis)
    rows = rows_of_column(axis, release, labelled(OTHER))
    return rows is not None and rows.is_visible
