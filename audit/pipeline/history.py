"""A policy's checks over a dataset's stored releases. Pure post-processing: it only reads.

Each release is tested as `audit check` tests a release file, with the policy's whole failure
probability. So the confidence is for each release apart, and a verdict does not change as more
releases follow it. The exit code is that of the table that was audited last, never a baseline's.
"""

import datetime as dt
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import groupby, takewhile
from pathlib import Path
from typing import Any

from audit.checks.base import Check
from audit.pipeline.bind import BoundAudit, bind, public_reference_note
from audit.pipeline.disclosure import disclosure
from audit.pipeline.findings import released_table
from audit.pipeline.inputs import InputOpener, Inputs, as_release, log
from audit.pipeline.overlaps import refuse_private_tables
from audit.pipeline.releases import ScannedTables
from audit.pipeline.report_line import report_line
from audit.pipeline.select_checks import select_checks, uses_against
from audit.pipeline.verdicts import FOR_TOTALS, decide
from audit.policy.loading import PolicyLike, load_policy
from audit.testers.decision import SEVERITY, worst
from audit.version import __version__
from audit.wording import in_words
from reports import model
from sanitizers.errors import AuditError, InputError
from sanitizers.ledger import Account, Ledger, StoredRelease, default_path, units_in_words
from sanitizers.model.names import matches, suggestion
from sanitizers.model.release import Release
from sanitizers.tables import PublicTable, RecordedRelease

_NEEDS_A_RELEASE = (
    "A history reads no private table, so it compares with a release file only. Make one with "
    "`audit release`"
)
_BASELINES_LEFT_OUT = (
    "Releases that were made only to be compared with are left out. They count in the total."
)
_LATEST_UNKNOWN = (
    "An earlier version made the last releases together, and did not record which was the "
    "baseline, so the worst is shown as the latest. To settle it, run that `audit check` again."
)
# One run's releases are stored within this time. With no sign of a comparison, the same second.
_ONE_RUN = dt.timedelta(seconds=30)


@dataclass(frozen=True)
class _ReleaseOpener(InputOpener):
    """Opens no private table, and each other file only once."""

    ledger: Ledger
    releases: dict[object, Release] = field(default_factory=dict)
    references: dict[object, PublicTable] = field(default_factory=dict)

    def compared(self, source: object) -> Release:
        if (release := self.releases.get(source) or as_release(source)) is None:
            raise InputError(f"`against` names no release file. {_NEEDS_A_RELEASE}.")
        return self.releases.setdefault(source, release)

    def public(self, source: object) -> PublicTable:
        if source not in self.references:
            try:
                table = super().public(source)
                refuse_private_tables([table], (), self.ledger)
            except InputError as error:
                # No release is at fault, and the message is for the curator, not for a report.
                raise AuditError(str(error)) from None
            self.references[source] = table
        return self.references[source]


def run_history(
    policy_like: PolicyLike, against: str | None, settings: Mapping[str, Any], last: int | None
) -> model.History:
    """`last` keeps only so many of the latest releases."""
    policy, folder = load_policy(policy_like, settings)
    if not policy.checks:
        raise InputError("The policy has no [[checks]], so it has no history. Add one.")
    ledger = Ledger(settings.get("ledger") or default_path())
    name = _dataset_name(policy.privacy.dataset, ledger)
    if not (stored := ledger.releases(name)):
        raise InputError(f"The dataset {name!r} has no release yet. `audit check` stores one.")
    # Read after the releases, so that its total covers them all even if a run is adding one.
    account = next(each for each in ledger.accounts() if each.dataset == name)
    opener = _ReleaseOpener(policy, folder, ledger)
    baseline = _baseline(against, opener)
    timeline = _timeline(stored, _baseline_ids(opener))
    has_left_out = {s.release.id for s in stored} != {s.release.id for s in timeline}
    notes = [_BASELINES_LEFT_OUT] if has_left_out else []
    rivals = _may_be_latest(timeline, compares=policy.privacy.against_dataset == name)
    log.info("Testing")
    numbered = list(enumerate(timeline, start=1))[-max(last or len(timeline), rivals) :]
    runs = [_run(n, each, Inputs(each.release, baseline, opener, {})) for n, each in numbered]
    if len({run.verdict for run in runs[-rivals:]}) > 1:
        runs[-rivals:] = sorted(runs[-rivals:], key=lambda run: SEVERITY[run.verdict])
        notes.append(_LATEST_UNKNOWN)
    runs = runs[-(last or len(runs)) :]
    if not any(isinstance(check, model.Check) for run in runs for check in run.checks):
        raise InputError(
            f"No release of {name!r} can answer this policy. Of the latest: "
            f"{runs[-1].checks[0].reason}"
        )
    return _history(runs, [timeline[run.number - 1] for run in runs], account, opener, notes)


def _timeline(stored: Sequence[StoredRelease], baselines: set[str]) -> list[StoredRelease]:
    """The audited releases, in the order of their audits. All, if the dataset has only baselines.

    `baselines` holds the ids of the release files that the history compares with.
    """
    found = [each for each in stored if each.role != "compared"] or list(stored)
    while len(found) > 1 and found[-1].role == "exported" and found[-1].release.id in baselines:
        found.pop()
    # A release that was audited right after it was made keeps the time of its making.
    repeats = (list(same) for _, same in groupby(found, key=lambda each: each.release.id))
    return [replace(same[0], role=same[-1].role) for same in repeats]


def _baseline_ids(opener: _ReleaseOpener) -> set[str]:
    for written in filter(None, (check.other_table for check in opener.policy.checks)):
        with suppress(InputError):  # Each release reports it, as a check with no answer.
            opener.compared(opener.located(written))
    return {release.id for release in opener.releases.values()}


def _may_be_latest(timeline: Sequence[StoredRelease], *, compares: bool) -> int:
    """How many of the last releases may be one run's, in a ledger that did not record roles."""
    earliest = timeline[-1].time - _ONE_RUN * compares
    together = takewhile(lambda each: not each.role and each.time >= earliest, timeline[::-1])
    return max(len(list(together)), 1)


def _dataset_name(typed: str | None, ledger: Ledger) -> str:
    if typed is None:
        raise InputError("Say whose history to show, with --dataset. `audit budget` lists them.")
    known = [account.dataset for account in ledger.accounts()]
    if typed in known:
        return typed
    with suppress(OSError, ValueError, RuntimeError):
        if (path := str(Path(typed).resolve())) in known:
            return path
    if "://" in typed:
        raise InputError("Name a database's dataset as `audit budget` lists it, not by its URL.")
    mend = suggestion(typed, known) if known else "It is empty: is --ledger right?"
    raise InputError(f"The ledger {ledger.path} has no dataset {typed!r}. {mend}")


def _baseline(against: str | None, opener: _ReleaseOpener) -> Release | None:
    if against is None:
        return None
    if not any(map(uses_against, opener.policy.checks)):
        raise InputError(
            'No check of the policy compares with --against. Add one of kind = "closeness", with '
            "no `against` of its own, or leave the flag out."
        )
    if (release := as_release(against)) is None:
        raise InputError(f"--against is not a release file. {_NEEDS_A_RELEASE}.")
    return opener.releases.setdefault(against, release)


def _run(number: int, stored: StoredRelease, inputs: Inputs) -> model.Run:
    checks = _lines(inputs)
    table = _table(RecordedRelease(stored.release, "reused"), inputs.opener)
    return model.Run(
        number=number,
        time=stored.time.isoformat(),
        verdict=worst(check.verdict for check in checks if check.gate),
        checks=tuple(checks),
        batch=stored.batch,
        source=table.source,
        rows=table.rows,
        epsilon=table.privacy.epsilon,
        release_digest=table.release_digest,
    )


def _lines(inputs: Inputs) -> list[model.Check | model.Unanswered]:
    """One for each check of the policy. Those that the release cannot answer stop no other."""
    checks = inputs.policy.checks
    with suppress(InputError):
        return [*_tested(_bind_only(checks, inputs))]
    refusals = [_refusal(check, inputs) for check in checks]
    kept = [check for check, refusal in zip(checks, refusals, strict=True) if refusal is None]
    answers = iter(_tested(_bind_only(kept, inputs)) if kept else ())
    return [refusal or next(answers) for refusal in refusals]


def _refusal(check: Check, inputs: Inputs) -> model.Unanswered | None:
    try:
        _bind_only([check], inputs)
    except InputError as error:
        # The table may well have had a column that its release lacks.
        lacked = [repr(n) for n in check.column_names if not matches(n, inputs.audited.columns)]
        return model.Unanswered(
            name=check.name or f"{check.kind} of {in_words(check.column_names)}",
            kind=check.kind,
            columns=tuple(check.column_names),
            gate=check.gate,
            reason=f"The release has no counts of {in_words(lacked)}." if lacked else str(error),
        )
    return None


def _bind_only(checks: Sequence[Check], inputs: Inputs) -> BoundAudit:
    """The others keep their part of the failure probability, as noise may have ruled them out."""
    policy, compares = inputs.policy, any(map(uses_against, checks))
    if compares and inputs.against is None:
        raise InputError(
            f"There is nothing to compare with. {_NEEDS_A_RELEASE}, and give --against."
        )
    if len(checks) < len(policy.checks):
        failure = (1 - policy.privacy.confidence) * len(checks) / len(policy.checks)
        privacy = policy.privacy.model_copy(update={"confidence": 1 - failure})
        policy = policy.model_copy(update={"checks": tuple(checks), "privacy": privacy})
    opener = replace(inputs.opener, policy=policy)
    inputs = replace(inputs, opener=opener, against=inputs.against if compares else None)
    return bind(select_checks(inputs), inputs)


def _tested(bound: BoundAudit) -> list[model.Check]:
    sides = (bound.audited, *bound.others)
    releases = [RecordedRelease(side, "reused") for side in sides if isinstance(side, Release)]
    # With no table and no ledger, only a second look that a release already holds is used.
    _, tested = decide(ScannedTables(bound, sides, {}, None, None), bound, releases)
    return list(map(report_line, tested))


def _table(recorded: RecordedRelease, opener: InputOpener, parts: int = 1) -> model.Table:
    return released_table(recorded, FOR_TOTALS * (1 - opener.policy.privacy.confidence) / 2 / parts)


def _history(
    runs: Sequence[model.Run],
    stored: Sequence[StoredRelease],
    account: Account,
    opener: _ReleaseOpener,
    notes: list[str],
) -> model.History:
    latest, unit = stored[-1].release, stored[-1].release.guarantee.unit
    total = account.total_for(unit)
    table = _table(RecordedRelease(latest, "reused", total), opener)
    # A reader sees all the releases, so the guarantee is the dataset's total.
    amounts = {"epsilon": float(total.epsilon), "delta": float(total.delta)}
    privacy = table.privacy.model_copy(update=amounts)
    others = [RecordedRelease(release, "release file") for release in opener.releases.values()]
    answered = [[line for line in run.checks if isinstance(line, model.Check)] for run in runs]
    notes = notes + [public_reference_note(each.label) for each in opener.references.values()]
    if unit and (mixed := account.other_units(unit)):
        notes.append(
            f"Some releases of this dataset protect {units_in_words(*mixed)}. They put no bound "
            f"on what is revealed of one {unit!r}, and are not in the total."
        )
    is_place = any(mark in account.dataset for mark in "/\\")  # A report shows no path.
    return model.History(
        verdict=runs[-1].verdict,
        confidence=opener.policy.privacy.confidence,
        privacy=privacy,
        rows=table.rows,
        checks=tuple(answered[-1]),
        mode="policy",
        source=latest.source if is_place else account.dataset,
        bounding=table.bounding,
        against=tuple(_table(each, opener, len(others)) for each in others),
        notes=tuple(notes),
        disclosure=disclosure(
            privacy,
            [*(RecordedRelease(each.release, "reused", total) for each in stored), *others],
            [line for lines in answered for line in lines],
            has_other_table=bool(others),
            has_public_table=bool(opener.references),
        ),
        version=__version__,
        policy_digest=opener.policy.digest,
        release_digest=latest.digest,
        runs=tuple(runs),
    )
