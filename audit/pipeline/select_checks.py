"""Which checks a run makes: the policy's, those that flags add, or a profile of each column."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import ValidationError

from audit.checks.base import Check
from audit.checks.closeness import Closeness
from audit.checks.distance import DistanceCheck
from audit.checks.distinct import Distinct
from audit.checks.entropy import Entropy
from audit.checks.rarity import Rarity
from audit.pipeline.columns import Columns, describes_its_columns
from audit.pipeline.inputs import AuditInput, log
from audit.policy.errors import fault
from audit.policy.model import Policy
from sanitizers.errors import InputError
from sanitizers.model.names import matches
from sanitizers.model.release import Release

DEFAULT_MAX_DISTANCE = 0.1
NEAR_CONSTANT_BITS = 0.1
SINGLED_OUT_SHARE = 0.1


class Agenda:
    """`columns` are those that flags and the profile apply to."""

    def __init__(
        self, policy: Policy, subject: AuditInput, names: Columns, settings: Mapping[str, Any]
    ) -> None:
        self.notes: list[str] = []
        self._policy, self._subject, self._names = policy, subject, names
        self._settings = settings
        self.selected = [names.name(typed) for typed in settings.get("columns") or ()]
        self.columns = list(dict.fromkeys(self.selected or self._default_columns()))

    def checks(self, against: AuditInput | None) -> list[Check]:
        checks = self._written() if self._policy.checks else self._profile()
        if against and not any(c.compares_tables and not c.other_table for c in checks):
            checks += self._comparisons(against)
        if "min_entropy" in self._settings and not any(isinstance(c, Entropy) for c in checks):
            checks += [Entropy(kind="entropy", column=column, min=0) for column in self.columns]
        checks = self._with_limit(checks, "min_entropy", Entropy, "min")
        checks = self._with_limit(checks, "max_distance", DistanceCheck, "max")
        if self._settings.get("strict"):
            return [check.model_copy(update={"gate": True}) for check in checks]
        return checks

    def _default_columns(self) -> list[str]:
        checks, subject = self._policy.checks, self._subject
        if checks or self._names.declared:
            named = [self._names.name(typed) for check in checks for typed in check.column_names]
            return [*self._names.declared, *named]
        if isinstance(subject, Release):
            views = (v.view for v in subject.views if describes_its_columns(v.view))
            return [view.columns[0] for view in views if len(view.axes) == 1 and not view.by]
        times = Counter(subject.columns)
        usable = [name for name in subject.columns if name and times[name] == 1]
        if skipped := len(subject.columns) - len(usable):
            self.notes.append(
                f"{skipped} of the columns had a blank or repeated name and went unchecked. "
                "Name them with --skip-rows 1 --names."
            )
        unit = self._policy.privacy.unit
        return [name for name in usable if unit is None or name != self._names.name(unit)]

    def _written(self) -> list[Check]:
        checks: list[Check] = [
            check
            for check in self._policy.checks
            if not self.selected or any(matches(c, self.selected) for c in check.column_names)
        ]
        if not checks:
            raise InputError("No check of the policy is about that --column. Leave the flag out.")
        return checks

    def _profile(self) -> list[Check]:
        if len(self.columns) > 1:
            self.notes.append(
                "Each column was checked alone. Together they may still single people out: to "
                "find out, write a `rarity` check on those that an outsider could know."
            )
        checks: list[Check] = []
        for column in self.columns:
            common: dict[str, Any] = {"column": column, "gate": False}
            checks += [
                Entropy(kind="entropy", name=f"{column} varies", min=NEAR_CONSTANT_BITS, **common),
                Distinct(kind="distinct", name=f"{column} holds values", min=1, **common),
                Rarity(
                    kind="rarity",
                    name=f"{column} singles out few rows",
                    max=SINGLED_OUT_SHARE,
                    **common,
                ),
            ]
        return checks

    def _comparisons(self, against: AuditInput) -> list[Check]:
        shared = [column for column in self.columns if matches(column, against.columns)]
        if not shared:
            raise InputError(
                f"{self._subject.source} and {against.source} have none of the checked columns in "
                "common. Check that both have a header, with the same names."
            )
        new = [column for column in self.columns if column not in shared]
        lost = [c for c in against.columns if c and not matches(c, self._subject.columns)]
        chosen = self.selected or self._policy.checks or self._names.declared
        for table, lacked in ((against, new), (self._subject, [] if chosen else lost)):
            if lacked:
                self.notes.append(
                    f"Not compared, as {table.source} lacks them: {', '.join(lacked)}."
                )
                log.warning(self.notes[-1])
        return [
            Closeness(
                kind="closeness", name=f"{column} matches", column=column, max=DEFAULT_MAX_DISTANCE
            )
            for column in shared
        ]

    def _with_limit(
        self, checks: Sequence[Check], setting: str, kind: type[Check], limit: str
    ) -> list[Check]:
        if setting not in self._settings:
            return list(checks)
        flag = f"--{setting.replace('_', '-')}"
        if not any(isinstance(check, kind) for check in checks):
            raise InputError(f"{flag} has no check to apply to. Add --against with another table.")
        changes = {limit: self._settings[setting], "gate": True}
        try:
            return [
                check.model_validate(dict(check) | changes) if isinstance(check, kind) else check
                for check in checks
            ]
        except ValidationError as error:
            raise InputError(f"{flag}: {fault(error.errors()[0])}") from None
