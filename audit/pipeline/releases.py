"""Reading the private tables, then charging them together."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Literal

from audit.pipeline.inputs import AuditInput, log
from audit.pipeline.overlaps import refuse_private_references, warn_of_split_accounts
from audit.pipeline.setup import Setup
from audit.policy.model import exact
from sanitizers.errors import InputError
from sanitizers.ledger import Account, Ledger, Transaction, default_path, units_in_words
from sanitizers.model.plan import Plan
from sanitizers.model.release import Release
from sanitizers.tables.private import PrivateTable, Receipt

# Past these totals, the guarantee of a dataset says very little.
WARNING_EPSILON, _WARNING_DELTA = 10, 1e-3


@dataclass(frozen=True)
class Obtained:
    release: Release
    origin: Literal["charged", "reused", "release file", "unrecorded"]
    account: Account | None = None


def open_ledger(location: object) -> Ledger | None:
    if location is False:
        return None
    if location is None:
        return Ledger(default_path())
    if not (isinstance(location, str) or hasattr(location, "__fspath__")) or location == "":
        raise InputError("`ledger` must be a path, or False for simulations on public data.")
    return Ledger(location)  # type: ignore[arg-type]


def obtain_releases(setup: Setup, others: Sequence[AuditInput]) -> list[Obtained]:
    """The releases of the subject and of `others`, all recorded before any is returned."""
    subject = setup.subject
    setup.notes += dict.fromkeys(task.note for task in setup.tasks if task.note)
    if isinstance(subject, Release):
        setup.adopt_bins(subject)
    plans = {other: setup.plan_for(other) for other in others if isinstance(other, PrivateTable)}
    if isinstance(subject, PrivateTable):
        plans = {subject: setup.plan(), **plans}
    needs_ledger = plans or setup.public_tables
    ledger = open_ledger(setup.settings.get("ledger")) if needs_ledger else None
    refuse_private_references(setup, ledger)
    if ledger:
        ledger.verify()
    for table, plan in plans.items():
        log.info("Reading %s", table.source)
        table.scan(plan)
    # Again, now that their content is known. A refusal waits for the cap's, which costs as little.
    refusal = _refusal(setup, ledger) if plans else None

    log.info("Adding noise")
    with ledger.transaction() if ledger else nullcontext() as transaction:
        if transaction and (cap := setup.policy.privacy.budget) is not None:
            for table in plans:
                _lower_cap(transaction, table.dataset, exact(cap))
        obtained = _release_each(setup, [subject, *others], plans, transaction)
        if refusal:
            raise refusal
    for account in {o.account.dataset: o.account for o in obtained if o.account}.values():
        if account.delta > _WARNING_DELTA or (
            account.epsilon > WARNING_EPSILON and account.cap is None
        ):
            log.warning(
                "The dataset %r has spent epsilon %g and delta %g in all. Past epsilon %d or "
                "delta %g the guarantee says little. Set a cap with `audit budget --set-cap`, and "
                "check stored releases instead.",
                *(account.dataset, account.epsilon, account.delta, WARNING_EPSILON, _WARNING_DELTA),
            )
    return obtained


def _refusal(setup: Setup, ledger: Ledger | None) -> InputError | None:
    try:
        refuse_private_references(setup, ledger)
    except InputError as error:
        return error
    return None


def _lower_cap(ledger: Transaction, dataset: str, cap: Fraction) -> None:
    if (stored := ledger.account(dataset).cap) is not None and stored > cap:
        log.warning(
            "The policy's `budget` lowers the cap of %r from %g to %g.", dataset, stored, cap
        )
    ledger.lower_cap(dataset, cap)


def _note_mixed_units(setup: Setup, release: Release, account: Account) -> None:
    """The note names no dataset, as that may be a path."""
    unit = release.guarantee.unit
    if not (others := account.other_units(unit)):
        return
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
    setup.notes.append(note)


def _release_each(
    setup: Setup,
    sides: Sequence[AuditInput],
    plans: dict[PrivateTable, Plan],
    ledger: Transaction | None,
) -> list[Obtained]:
    receipts: dict[PrivateTable, Receipt] = {}
    has_new_bins = False
    for table, plan in plans.items():
        can_reuse = partial(setup.can_reuse, table)
        if table is setup.subject:
            receipts[table] = first = table.release(plan, ledger, still_answers=can_reuse)
            setup.adopt_bins(first.release)
            has_new_bins = bool(plan.explore) and not first.reused
            continue
        if ledger and has_new_bins:
            # Whether a stored release fits depends on the first table's new noise. A refusal must
            # not, as it undoes the charge for that noise.
            unit = plan.unit.column if plan.unit else None
            ledger.require_room(table.dataset, plan.epsilon, plan.delta, unit)
        taken = {receipt.release.id for receipt in receipts.values()}
        receipts[table] = table.release(setup.plan_for(table), ledger, taken, can_reuse)
    if ledger:
        warn_of_split_accounts(setup, plans, ledger)
        for table, receipt in receipts.items():
            _note_mixed_units(setup, receipt.release, ledger.account(table.dataset))
    return [
        Obtained(side, "release file")
        if isinstance(side, Release)
        else _described(receipts[side], ledger.account(side.dataset) if ledger else None)
        for side in sides
    ]


def _described(receipt: Receipt, account: Account | None) -> Obtained:
    if account is None:
        return Obtained(receipt.release, "unrecorded")
    total = account.total_for(receipt.release.guarantee.unit)
    return Obtained(receipt.release, "reused" if receipt.reused else "charged", total)
