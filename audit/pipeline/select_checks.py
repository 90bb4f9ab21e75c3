"""Which checks a run makes: the policy's, those that flags add, or a profile of each column."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from audit.checks.base import Check
from audit.checks.distance import DistanceCheck
from audit.checks.distinct import Distinct
from audit.checks.drift import Drift
from audit.checks.entropy import Entropy
from audit.checks.fidelity import Fidelity
from audit.checks.rarity import Rarity
from audit.pipeline.columns import Columns, describes_its_columns
from audit.pipeline.inputs import AuditInput, Inputs, log
from audit.policy.errors import fault
from sanitizers.errors import InputError
from sanitizers.model.names import matches
from sanitizers.model.release import Release

DEFAULT_MAX_DISTANCE = 0.1
NEAR_CONSTANT_BITS = 0.1
SINGLED_OUT_SHARE = 0.1


_CHECKED_ALONE = (
    "Each column was checked alone. Together they may still single people out: to find out, write "
    "a `rarity` check on those that an outsider could know."
)


@dataclass(frozen=True)
class SelectedChecks:
    checks: tuple[Check, ...]
    columns: Columns
    covered: tuple[str, ...]  # The columns that flags and the profile apply to.
    notes: tuple[str, ...]


def select_checks(inputs: Inputs) -> SelectedChecks:
    """Reads the policy, the flags and the headers, and no row."""
    policy, settings = inputs.policy, inputs.settings
    columns = Columns(inputs.audited, policy)
    asked = _asked_columns(inputs, columns)
    names, notes = (asked, []) if asked else _default_columns(inputs, columns)
    covered = tuple(name for name in dict.fromkeys(names) if name not in inputs.ignored)
    if names and not covered:
        raise InputError("--ignore leaves no column to check. Ignore fewer columns.")

    checks = _about(policy.checks, asked) if policy.checks else _profile(covered)
    if not policy.checks and len(covered) > 1 and not inputs.against:
        notes.append(_CHECKED_ALONE)
    notes += _ignored_notes(inputs)
    if inputs.against and not any(map(uses_against, checks)):
        checks += _comparisons(inputs.audited, inputs.against, covered)
        lost, new = lost_and_new(inputs, covered)
        for table, lacked in ((inputs.against, new), (inputs.audited, lost)):
            if lacked:
                log.warning("Not compared, as %s lacks them: %s.", table.source, ", ".join(lacked))
    if "min_entropy" in settings and not any(isinstance(check, Entropy) for check in checks):
        checks += [Entropy(kind="entropy", column=column, min=0) for column in covered]
    checks = _with_limit(checks, settings, "min_entropy", Entropy, "min")
    checks = _with_limit(checks, settings, "max_distance", (DistanceCheck, Fidelity), "max")
    if settings.get("strict"):
        checks = [check.model_copy(update={"gate": True}) for check in checks]
    return SelectedChecks(tuple(checks), columns, covered, tuple(notes))


def uses_against(check: Check) -> bool:
    """Whether the check compares with the table that --against gives."""
    return check.compares_tables and check.other_table is None


def lost_and_new(inputs: Inputs, covered: Sequence[str]) -> tuple[list[str], list[str]]:
    """The columns that only --against has, and those of `covered` that it lacks.

    Where --column or a policy chose the columns, the others are of no interest.
    """
    audited, against, policy = inputs.audited, inputs.against, inputs.policy
    if against is None:
        return [], []
    new = [column for column in covered if not matches(column, against.columns)]
    wanted: Sequence[str] = () if policy.checks or policy.columns else against.columns
    if asked := inputs.settings.get("columns"):
        wanted = [against.columns[at] for typed in asked for at in matches(typed, against.columns)]
    # A release holds no counts of the column that names its units.
    unit = audited.guarantee.unit if isinstance(audited, Release) else None
    kept = [*audited.columns, *filter(None, [unit])]
    lost = [c for c in wanted if c and c not in inputs.ignored and not matches(c, kept)]
    return list(dict.fromkeys(lost)), new


def _asked_columns(inputs: Inputs, columns: Columns) -> list[str]:
    """What --column names. Beside one that can be compared, a lost one is a verdict."""
    typed = inputs.settings.get("columns") or ()
    lost = [] if inputs.policy.checks else lost_and_new(inputs, ())[0]
    return [columns.name(name) for name in [n for n in typed if not matches(n, lost)] or typed]


def _ignored_notes(inputs: Inputs) -> list[str]:
    if not inputs.ignored:
        return []
    names = {name.lower(): name for name in sorted(inputs.ignored)}.values()
    checks = f", and so {inputs.ignored_checks:,} of the policy's checks"
    return [f"Ignored: {', '.join(names)}{checks if inputs.ignored_checks else ''}."]


def _default_columns(inputs: Inputs, columns: Columns) -> tuple[list[str], list[str]]:
    """The columns to cover when no --column is given, and notes on any that are left out."""
    checks, audited = inputs.policy.checks, inputs.audited
    if checks or columns.declared:
        named = [columns.name(typed) for check in checks for typed in check.column_names]
        return [*columns.declared, *named], []
    if isinstance(audited, Release):
        views = (v.view for v in audited.views if describes_its_columns(v.view))
        return [view.columns[0] for view in views if len(view.axes) == 1 and not view.by], []
    times = Counter(audited.columns)
    usable = [name for name in audited.columns if name and times[name] == 1]
    notes = []
    if skipped := len(audited.columns) - len(usable):
        notes.append(
            f"{skipped} of the columns had a blank or repeated name and went unchecked. "
            "Name them with --skip-rows 1 --names."
        )
    unit = inputs.policy.privacy.unit
    return [name for name in usable if unit is None or name != columns.name(unit)], notes


def _about(written: Sequence[Check], asked: Sequence[str]) -> list[Check]:
    """The policy's checks of the columns that --column asks for, or all of them."""
    checks = [
        check
        for check in written
        if not asked or any(matches(column, asked) for column in check.column_names)
    ]
    if not checks:
        raise InputError("No check of the policy is about that --column. Leave the flag out.")
    return checks


def _profile(covered: Sequence[str]) -> list[Check]:
    checks: list[Check] = []
    for column in covered:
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


def _comparisons(audited: AuditInput, against: AuditInput, covered: Sequence[str]) -> list[Check]:
    shared = [column for column in covered if matches(column, against.columns)]
    if not shared:
        raise InputError(
            f"{audited.source} and {against.source} have none of the checked columns in "
            "common. Check that both have a header, with the same names."
        )
    return [
        Drift(kind="closeness", name=f"{column} matches", column=column, max=DEFAULT_MAX_DISTANCE)
        for column in shared
    ]


def _with_limit(
    checks: Sequence[Check],
    settings: Mapping[str, Any],
    setting: str,
    kind: type[Check] | tuple[type[Check], ...],
    limit: str,
) -> list[Check]:
    """If `setting` was given, it becomes the `limit` of each check of this kind."""
    if setting not in settings:
        return list(checks)
    flag = f"--{setting.replace('_', '-')}"
    if not any(isinstance(check, kind) for check in checks):
        raise InputError(f"{flag} has no check to apply to. Add --against with another table.")
    changes = {limit: settings[setting], "gate": True}
    try:
        return [
            check.model_validate(dict(check) | changes) if isinstance(check, kind) else check
            for check in checks
        ]
    except ValidationError as error:
        raise InputError(f"{flag}: {fault(error.errors()[0])}") from None
