"""Everything that can be settled from the policy and the headers, before a row is read."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from audit.checks.base import Check
from audit.checks.closeness import Closeness
from audit.policy.loading import PolicyLike, load_policy
from audit.policy.model import Policy
from audit.run.agenda import Agenda
from audit.run.columns import Columns
from audit.run.handover import curators_policy, privacy_notes
from audit.run.needs import make_plan
from audit.run.subjects import Opener, Subject, as_release
from audit.run.tasks import Binder, Task
from sanitizers.errors import InputError
from sanitizers.names import find_column
from sanitizers.plan import Plan, open_view
from sanitizers.private_table import PrivateTable
from sanitizers.release import Release


class Setup:
    """The subject, the tasks, and the plans of the releases that they need."""

    def __init__(
        self, subject: Subject, opener: Opener, against: object, settings: Mapping[str, Any]
    ) -> None:
        self.subject, self.policy, self.settings = subject, opener.policy, settings
        self.is_profile = not self.policy.checks
        other = None if against is None else opener.compared(against)
        self._columns = Columns(subject, self.policy)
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
        opener = Opener(*load_policy(policy, settings))
        return cls(release or opener.first(source), opener, against, settings)

    def require_other_sides(self) -> None:
        for task in self.tasks:
            if isinstance(task.check, Closeness) and task.against is None:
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
        return make_plan(
            self.policy.privacy,
            self._unit(self.subject),
            self.tasks,
            declared=[declared[name] for name in self._agenda.columns if name in declared],
            queryable=self.is_profile and not self.others,
            explore=explore,
        )

    def plan_for(self, other: PrivateTable) -> Plan:
        """What to release of a table that the subject is compared with."""
        tasks = [task for task in self.tasks if task.against is other]
        return make_plan(self.policy.privacy, self._unit(other), tasks)

    def adopt_bins(self, release: Release) -> None:
        """Compare on the bins that the subject's release chose, where it chose some."""
        for i, task in enumerate(self.tasks):
            is_open = task.view == open_view(task.view.columns[0])
            if self.is_profile and is_open and isinstance(task.against, PrivateTable):
                view = self._columns.choose_view(task.check, [release], prefer_bins=True)
                self.tasks[i] = replace(task, view=view)

    def _unit(self, table: Subject) -> str | None:
        unit = self.policy.privacy.unit
        return (
            None if unit is None else table.columns[find_column(unit, table.columns, table.source)]
        )

    def _bound(self, binder: Binder, other: Subject | None) -> list[Task]:
        tasks = []
        for check in self._agenda.checks(other):
            try:
                tasks.append(binder.bind(check, prefer_bins=self.is_profile))
            except InputError:
                if not self._is_optional(check):
                    raise
        if not tasks:
            raise InputError(
                f"{self.subject.source} has no column to profile. Give --policy with the checks "
                "to make, or --names with the names of its columns."
            )
        return tasks

    def _is_optional(self, check: Check) -> bool:
        """The profile of a release shows whatever that release happens to hold."""
        return self.is_profile and isinstance(self.subject, Release) and not check.gate
