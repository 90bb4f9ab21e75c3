"""Reading the private tables, then charging them together, in one ledger transaction."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

from audit.doubts.unplaced import labelled, rows_of_column
from audit.pipeline.bind import BoundAudit, with_released_bins
from audit.pipeline.inputs import AuditInput, log
from audit.pipeline.old_releases import still_answers
from audit.pipeline.overlaps import refuse_private_references, warn_of_split_accounts
from audit.pipeline.plan import plan_audited, plan_compared, plan_if_audited
from audit.policy.model import exact
from sanitizers.errors import BudgetError, InputError
from sanitizers.ledger import Account, Ledger, Role, Transaction, default_path, units_in_words
from sanitizers.model.axes import AMBIGUOUS, VotingAxis
from sanitizers.model.plan import Plan
from sanitizers.model.release import Release
from sanitizers.tables import PrivateTable, RecordedRelease

# Past these totals, the guarantee of a dataset says very little.
WARNING_EPSILON, _WARNING_DELTA = 10, 1e-3


@dataclass(frozen=True)
class ScannedTables:
    """Every private table of a run, read and found sound. Nothing has been spent."""

    bound: BoundAudit
    sides: tuple[AuditInput, ...]  # The audited table or release, then those it is compared with.
    plans: Mapping[PrivateTable, Plan]  # Of the sides that are tables, in the same order.
    ledger: Ledger | None
    refusal: InputError | None  # Of a reference that turned out to have a private table's content.

    def transaction(self) -> AbstractContextManager[Transaction | None]:
        """An error inside undoes every charge, so none may depend on noise that was drawn in it."""
        return self.ledger.transaction() if self.ledger else nullcontext()


def open_ledger(location: object) -> Ledger | None:
    if location is False:
        return None
    if location is None:
        return Ledger(default_path())
    if not (isinstance(location, str) or hasattr(location, "__fspath__")) or location == "":
        raise InputError("`ledger` must be a path, or False for simulations on public data.")
    return Ledger(location)  # type: ignore[arg-type]


def scan_tables(bound: BoundAudit, others: Sequence[AuditInput]) -> ScannedTables:
    """Read the audited table and `others` whole, so that damage to any of them costs nothing."""
    audited = bound.audited
    if isinstance(audited, Release):
        bound = with_released_bins(bound, audited)
    plans = {o: plan_compared(bound, o) for o in others if isinstance(o, PrivateTable)}
    if isinstance(audited, PrivateTable):
        plans = {audited: plan_audited(bound), **plans}
    needs_ledger = plans or bound.public_labels
    ledger = open_ledger(bound.inputs.settings.get("ledger")) if needs_ledger else None
    refuse_private_references(bound, ledger)
    if ledger:
        ledger.verify()
    for table, plan in plans.items():
        log.info("Reading %s", table.source)
        table.scan(plan)
        if ledger and table is not audited and (wider := plan_if_audited(bound, table, plan)):
            table.scan_wider(plan, wider, ledger)
    # Again, now that their content is known. A refusal waits for the cap's, which costs as little.
    refusal = _refusal(bound, ledger) if plans else None
    log.info("Adding noise")
    return ScannedTables(bound, (audited, *others), plans, ledger, refusal)


def obtain_releases(
    scanned: ScannedTables, ledger: Transaction | None, role: Role = "audited"
) -> tuple[BoundAudit, list[RecordedRelease]]:
    """The audit, on any bins that were chosen, and a release for each of `scanned.sides`.

    Nothing of them may be shown until `ledger` has committed. `role` is the first table's.
    """
    if ledger and (cap := scanned.bound.policy.privacy.budget) is not None:
        for table in scanned.plans:
            _lower_cap(ledger, table.dataset, exact(cap))
    bound, made = _release_each(scanned.bound, scanned.plans, ledger, role)
    if ledger:
        _replace_misread(bound, made, ledger)
        warn_of_split_accounts(bound, scanned.plans, ledger)
        for table, recorded in made.items():
            account, release = ledger.account(table.dataset), recorded.release
            bound = replace(bound, notes=(*bound.notes, *_mixed_units_notes(release, account)))
            made[table] = replace(recorded, account=account.total_for(release.guarantee.unit))
    if scanned.refusal:
        raise scanned.refusal
    return bound, [
        RecordedRelease(side, "release file") if isinstance(side, Release) else made[side]
        for side in scanned.sides
    ]


def warn_of_large_totals(releases: Iterable[RecordedRelease]) -> None:
    for account in {r.account.dataset: r.account for r in releases if r.account}.values():
        if account.delta > _WARNING_DELTA or (
            account.epsilon > WARNING_EPSILON and account.cap is None
        ):
            log.warning(
                "The dataset %r has spent epsilon %g and delta %g in all. Past epsilon %d or "
                "delta %g the guarantee says little. Set a cap with `audit budget --set-cap`, and "
                "check stored releases instead.",
                *(account.dataset, account.epsilon, account.delta, WARNING_EPSILON, _WARNING_DELTA),
            )


def _refusal(bound: BoundAudit, ledger: Ledger | None) -> InputError | None:
    try:
        refuse_private_references(bound, ledger)
    except InputError as error:
        return error
    return None


def _lower_cap(ledger: Transaction, dataset: str, cap: Fraction) -> None:
    if (stored := ledger.account(dataset).cap) is not None and stored > cap:
        log.warning(
            "The policy's `budget` lowers the cap of %r from %g to %g.", dataset, stored, cap
        )
    ledger.lower_cap(dataset, cap)


def _mixed_units_notes(release: Release, account: Account) -> list[str]:
    """The note names no dataset, as that may be a path."""
    unit = release.guarantee.unit
    if not (others := account.other_units(unit)):
        return []
    effect = (
        "The total is for one row, and counts those twice. A whole unit has no bound any more."
        if unit is None
        else f"They put no bound on what is revealed of one {unit!r}, and are not in the total."
    )
    note = (
        f"This release of {release.source} protects {units_in_words(unit)}, but earlier ones of "
        f"its dataset protect {units_in_words(*others)}. {effect}"
    )
    log.warning("%s Keep to one --unit for a dataset; see `audit budget`.", note)
    return [note]


def _release_each(
    bound: BoundAudit, plans: Mapping[PrivateTable, Plan], ledger: Transaction | None, role: Role
) -> tuple[BoundAudit, dict[PrivateTable, RecordedRelease]]:
    """The audited table goes first, as the others are counted in the bins that it chooses."""
    made: dict[PrivateTable, RecordedRelease] = {}
    has_new_bins = False
    for table, plan in plans.items():
        can_reuse = partial(_can_reuse, bound, table)
        if table is bound.audited:
            # The batch is this table's alone. Nothing was declared of those it is compared with.
            batch = bound.policy.privacy.batch
            made[table] = first = table.release(plan, ledger, (), can_reuse, batch, role=role)
            bound = with_released_bins(bound, first.release)
            has_new_bins = bool(plan.explore) and first.origin != "reused"
            continue
        if ledger and has_new_bins:
            # Whether a stored release fits depends on the first table's new noise. A refusal must
            # not, as it undoes the charge for that noise.
            unit = plan.unit.column if plan.unit else None
            if plan.schedule:
                ledger.next_run(table.dataset, plan.schedule, unit)
            else:
                ledger.require_room(table.dataset, plan.epsilon, plan.delta, unit)
        taken = {recorded.release.id for recorded in made.values()}
        made[table] = table.release(
            plan_compared(bound, table),
            ledger,
            taken,
            can_reuse,
            role="compared",
            or_wider=partial(_is_no_other_side, bound),
        )
    return bound, made


def _is_no_other_side(bound: BoundAudit, release: Release) -> bool:
    """A release file of this run may be the very release that the ledger holds."""
    files = (side for side in (bound.audited, *bound.others) if isinstance(side, Release))
    return all(side.id != release.id for side in files)


def _replace_misread(
    bound: BoundAudit, made: dict[PrivateTable, RecordedRelease], ledger: Transaction
) -> None:
    """Pay for a compared table after all, if its release as an audited one is spelt otherwise.

    That depends on the first table's new noise, so it must lead to no refusal. It comes after all
    other charges, and where there is no room the stored release stays: its doubtful rows then
    widen the intervals.
    """
    for table, recorded in made.items():
        plan = plan_compared(bound, table) if table.gave_wider_release else None
        if plan and _is_misread(recorded.release, plan):
            taken = {each.release.id for each in made.values()}
            can_reuse = partial(_can_reuse, bound, table)
            with suppress(BudgetError, InputError):
                made[table] = table.release(plan, ledger, taken, can_reuse, role="compared")


def _is_misread(release: Release, plan: Plan) -> bool:
    """Whether it guessed at a decimal mark, where a new vote would heed the other table."""
    compared = {axis.column.lower() for axis in plan.voters}
    for axis in release.axes:
        if not (isinstance(axis, VotingAxis) and axis.column.lower() in compared):
            continue
        theirs = plan.spellings.get(axis.column.lower())
        if (axis.spelling, theirs) == ("plain", "comma"):
            return True
        if axis.spelling == "unknown" and theirs in ("plain", "point"):
            doubtful = rows_of_column(axis, release, labelled(AMBIGUOUS))
            if doubtful is None or doubtful.is_visible:
                return True
    return False


def _can_reuse(bound: BoundAudit, table: PrivateTable, release: Release) -> bool:
    """Whether a release of format 1 that the ledger holds can answer this run."""
    checks = (each for each in bound.checks if table in (bound.audited, each.against))
    return still_answers(release, ((each.check, each.view) for each in checks), bound.columns.rule)
