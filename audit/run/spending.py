"""Reading the private tables, then charging them together."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from audit.policy.model import exact
from audit.run.setup import Setup
from audit.run.subjects import Subject, log
from sanitizers.errors import InputError
from sanitizers.ledger import Account, Ledger, Transaction, default_path
from sanitizers.plan import Plan
from sanitizers.private_table import PrivateTable, Receipt
from sanitizers.release import Release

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


def obtain_releases(setup: Setup, others: Sequence[Subject]) -> list[Obtained]:
    """The releases of the subject and of `others`, all recorded before any is returned."""
    subject = setup.subject
    if isinstance(subject, Release):
        setup.adopt_bins(subject)
    plans = {other: setup.plan_for(other) for other in others if isinstance(other, PrivateTable)}
    if isinstance(subject, PrivateTable):
        plans = {subject: setup.plan(), **plans}
    needs_ledger = plans or setup.public_tables
    ledger = open_ledger(setup.settings.get("ledger")) if needs_ledger else None
    _refuse_private_references(setup, ledger)
    if ledger:
        ledger.verify()
    for table, plan in plans.items():
        log.info("Reading %s", table.source)
        table.scan(plan)

    log.info("Adding noise")
    with ledger.transaction() if ledger else nullcontext() as transaction:
        if transaction and (cap := setup.policy.privacy.budget) is not None:
            for table in plans:
                _lower_cap(transaction, table.dataset, exact(cap))
        obtained = _release_each(setup, [subject, *others], plans, transaction)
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


def _lower_cap(ledger: Transaction, dataset: str, cap: Fraction) -> None:
    if (stored := ledger.account(dataset).cap) is not None and stored > cap:
        log.warning(
            "The policy's `budget` lowers the cap of %r from %g to %g.", dataset, stored, cap
        )
    ledger.lower_cap(dataset, cap)


def _refuse_private_references(setup: Setup, ledger: Ledger | None) -> None:
    """A reference is read without noise. Nothing of it has been shown or stored yet."""
    if not setup.public_tables:
        return
    accounts = {account.dataset: account for account in ledger.accounts()} if ledger else {}
    sides = (setup.subject, *setup.others)
    private = {side.identity for side in sides if isinstance(side, PrivateTable)}
    for identity, label in setup.public_tables.items():
        account = accounts.get(identity)
        if identity in private or (account and account.cap is not None):
            raise InputError(
                f"A reference is public and is read without noise, but {label} is a private table "
                'of this run, or has a cap in the ledger. Compare it with kind = "closeness".'
            )
        if account:
            log.warning("%s was audited as private before, and is now read without noise.", label)


def _release_each(
    setup: Setup,
    sides: Sequence[Subject],
    plans: dict[PrivateTable, Plan],
    ledger: Transaction | None,
) -> list[Obtained]:
    receipts: dict[PrivateTable, Receipt] = {}
    has_new_bins = False
    for table, plan in plans.items():
        if table is setup.subject:
            receipts[table] = first = table.release(plan, ledger)
            setup.adopt_bins(first.release)
            has_new_bins = bool(plan.explore) and not first.reused
            continue
        if ledger and has_new_bins:
            # Whether a stored release fits depends on the first table's new noise. A refusal must
            # not, as it undoes the charge for that noise.
            ledger.require_room(table.dataset, plan.epsilon, plan.delta)
        taken = {receipt.release.id for receipt in receipts.values()}
        receipts[table] = table.release(setup.plan_for(table), ledger, unlike=taken)
    return [
        Obtained(side, "release file")
        if isinstance(side, Release)
        else _described(receipts[side], ledger.account(side.dataset) if ledger else None)
        for side in sides
    ]


def _described(receipt: Receipt, account: Account | None) -> Obtained:
    if account is None:
        return Obtained(receipt.release, "unrecorded")
    return Obtained(receipt.release, "reused" if receipt.reused else "charged", account)
